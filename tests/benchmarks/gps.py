"""The RMC parser against pynmeagps, and the motion against the speeds, on real receivers' logs."""

import re
from collections import Counter
from datetime import time

import numpy as np
from pynmeagps import NMEAReader

from edge.gps.motion import Motion
from edge.gps.rmc import RmcParser
from edge.records import MOVING, STANDING
from tests.support import data

SET_ASIDE = ("garage", "tunnels")  # no threshold was chosen on these
_SENTENCE = re.compile(rb"\$[A-OQ-Z][A-Z]RMC,[^$*\r\n]*\*\w\w")


def reference(sentence):
    """The second of the day and the speed in km/h, or None if pynmeagps refuses the sentence."""
    try:
        said = NMEAReader.parse(sentence + b"\r\n")
    except Exception:
        return None
    if said is None:
        return None
    at, fix = said.time, said.status == "A" and getattr(said, "posMode", "") not in list("EMNS")
    day_s = at.hour * 3600 + at.minute * 60 + at.second if isinstance(at, time) else None
    return day_s, said.spd * 1.852 if fix and said.spd != "" else None


def compare(content):
    """How many sentences both read alike, only one of them reads, and they read differently."""
    parser, counts, done = RmcParser(), Counter(), 0
    for found in _SENTENCE.finditer(content):
        piece, done = content[done : found.end()], found.end()
        ours, theirs = parser.feed(piece, len(piece)), reference(found[0])
        if ours and theirs:
            day_s, kmh = theirs
            if kmh is None or parser.speed_kmh is None:
                same_speed = kmh is parser.speed_kmh
            else:
                same_speed = 0 <= kmh - parser.speed_kmh < 1.02  # ours is rounded down
            counts["alike" if same_speed and day_s == parser.day_s else "different"] += 1
        else:
            counts["only ours" if ours else "only theirs" if theirs else "refused by both"] += 1
    return counts


def speeds(content):
    """The last valid speed in each second of a log, or None."""
    parser, by_second, first_s = RmcParser(), {}, None
    for sentence in _SENTENCE.findall(content):
        if parser.feed(sentence, len(sentence)) and None not in (parser.day_s, parser.speed_kmh):
            first_s = parser.day_s if first_s is None else first_s
            last_s = (parser.day_s - first_s) % 86400
            by_second[last_s] = parser.speed_kmh
    return [by_second.get(second) for second in range(last_s + 1)]


def delays_s(kmh, values):
    """From each stop of 20 s or more to STANDING, and from passing 15 km/h after it to MOVING."""
    edges = np.flatnonzero(np.diff(np.r_[0, kmh < 3, 0])).reshape(-1, 2)
    to_stand, to_move = [], []
    for start, stop in edges[np.diff(edges)[:, 0] >= 20]:
        to_stand.append(np.argmax(np.r_[values[start:stop] == STANDING, True]))
        if (kmh[stop : stop + 20] > 15).any():
            fast = stop + np.argmax(kmh[stop:] > 15)
            to_move.append(np.argmax(np.r_[values[fast:] == MOVING, True]))
    return to_stand, to_move


def score_motion(path):
    motion, values, readings = Motion(), [], speeds(path.read_bytes())
    for reading in readings:
        motion.end_second(reading)
        values.append(motion.value)
    kmh, values = np.array(readings, float), np.array(values)
    for _ in range(2):  # some receivers leave seconds out
        kmh[1:] = np.where(np.isnan(kmh[1:]), kmh[:-1], kmh[1:])
    to_stand, to_move = delays_s(kmh, values)
    starts = np.flatnonzero((values[1:] == MOVING) & (values[:-1] != MOVING)) + 1
    slow_starts = sum(np.nanmax(kmh[start - 2 : start + 30]) < 15 for start in starts)
    print(
        f"{path.stem}{' (set aside)' * (path.stem in SET_ASIDE)}: {len(kmh) / 3600:.1f} h, "
        f"{len(to_stand)} stops known within {max(to_stand)} s, "
        f"{len(to_move)} departures within {max(to_move)} s, "
        f"{slow_starts} of {len(starts)} changes to moving with no 15 km/h in the next 30 s"
    )


if __name__ == "__main__":
    roads = data.require() / "roads"
    for pattern in ("*.nmea", "receivers/*.nmea"):
        paths = sorted(roads.glob(pattern))
        total = sum((compare(path.read_bytes()) for path in paths), Counter())
        print(f"{len(paths)} logs of roads/{pattern}: {dict(total)}")
    for path in sorted(roads.glob("*.nmea")):
        score_motion(path)
