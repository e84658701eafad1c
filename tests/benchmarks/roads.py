"""How many of the box's sounds begin while a real car stands, with a receiver and without.

An awake heart is laid over each log, and a driver answers every check. In a second run the
heartbeat stops after ten minutes, as when a strap's battery is flat.
"""

import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

import cabpulse
from host_tools.sim.gps_log import read_gps_log
from tests.support import data
from tests.support.cab import BUTTON

STANDING_S = 15  # of readings under 3 km/h
MOVING_KMH = 15
LOST_FROM_S = 600


def speeds_kmh(log):
    """One for each second. A second without a sentence has the speed of the one before it."""
    readings, speeds = read_gps_log(log).speeds_kmh, [None]
    for second in range(max(readings)):
        speeds.append(readings.get(second, speeds[-1] if second - 1 in readings else None))
    return np.array(speeds[1:], float)


def write_heart(path, rr_ms, duration_s, lost):
    rr_ms = np.resize(rr_ms, 3 * duration_s)
    times_s = np.cumsum(rr_ms) / 1000
    rows = [row for row in zip(times_s, rr_ms, strict=True) if row[0] < duration_s]
    if lost:  # the last beats only give the file its length
        rows = [row for row in rows if row[0] < LOST_FROM_S] + rows[-2:]
    path.write_text("time_s,rr_ms\n" + "".join(f"{time_s:.3f},{rr:.0f}\n" for time_s, rr in rows))


def drive(log, heart, gps):
    """The checks and alerts, those begun while standing, and the most motion between checks."""
    kmh = speeds_kmh(log)
    events = cabpulse.replay(heart, settings=BUTTON, answer_until=len(kmh), gps=gps).events
    sounds_s = [int(event.time_s) for event in events if event.event in ("check", "alert")]
    standing = sum((kmh[max(0, at - STANDING_S) : at] < 3).all() for at in sounds_s)
    # A break starts the interval to the next check afresh, but only a receiver can vouch for it.
    ends = ("check", "break") if gps else ("check",)
    ends_s = [0, *(int(event.time_s) for event in events if event.event in ends), len(kmh)]
    unasked_s = max((kmh[start:end] > MOVING_KMH).sum() for start, end in pairwise(ends_s))
    return len(sounds_s), standing, unasked_s


def main():
    folder = data.require()
    logs = sorted((folder / "roads").glob("*.nmea"))
    rr_ms = np.loadtxt(folder / "state/fantasia-y2.csv", delimiter=",", skiprows=1)[:, 1]
    for lost in (False, True):
        results = {"without": [], "with": []}
        for log in logs:
            with tempfile.TemporaryDirectory() as scratch:
                heart = Path(scratch) / "heart.csv"
                write_heart(heart, rr_ms, len(speeds_kmh(log)), lost)
                results["without"].append(drive(log, heart, None))
                results["with"].append(drive(log, heart, log))
        for name, rows in results.items():
            sounds, standing, unasked_s = zip(*rows, strict=True)
            print(
                f"heart {'lost' if lost else 'followed'}, {name} a receiver: {sum(standing)} of "
                f"{sum(sounds)} checks and alerts began while standing; at most "
                f"{max(unasked_s) / 60:.0f} min of motion without a check"
            )


if __name__ == "__main__":
    main()
