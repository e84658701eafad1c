"""The close-ups of the report: ECG strips, the spectrum and the longest sinus stretches."""

from typing import Any

import numpy as np

from edge import records
from edge.hrv.series import WINDOW_S
from host_tools.recordings.model import EcgRecording, Floats
from host_tools.report.timeline import pack
from host_tools.trip.durations import clock, span
from host_tools.trip.record import TripRecord
from host_tools.trip.sinus_stretches import INTERVALS, average_beat, find_stretches
from host_tools.trip.summary import alerts

MOST_STRIPS = 12
MOST_STRETCHES = 3
_STRIP_S = 8
_STRIP_MOST_HZ = 1000
_LOOK_BACK_S = 120  # how far before a lost-monitoring alert the signal's end is sought
_NOTICED_AFTER_S = 2  # a signal passes as good until a beat is overdue
_MOST_WINDOWS = 60  # per state, evenly spread
_MOST_RHYTHM_POINTS = 3000
_SPECTRUM_HZ = np.arange(0.01, 0.5001, 0.005)


def _spread(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def _strip(trip: TripRecord, ecg: EcgRecording, title: str, centre_s: float) -> dict[str, Any]:
    length = round(_STRIP_S * ecg.fs)
    start = max(min(round(centre_s * ecg.fs) - length // 2, ecg.length - length), 0)
    stop = min(start + length, ecg.length)
    stride = max(int(ecg.fs // _STRIP_MOST_HZ), 1)
    marks = {}
    for wave, column in (("R", "time_s"), ("P", "p_s"), ("T", "t_s")):
        times = trip.beats[column]
        marks[wave] = times[(times >= start / ecg.fs) & (times < (stop - stride) / ecg.fs)].tolist()
    return {
        "title": title,
        "start": start / ecg.fs,
        "step": stride / ecg.fs,
        "mv": pack(ecg.read(start, stop)[::stride]),
        "marks": marks,
    }


def _telling_moment(trip: TripRecord, alert: dict[str, Any]) -> float:
    """The alert's time or, for lost monitoring, the moment when the signal went."""
    now = int(alert["time_s"])
    if alert["kind"] in ("lost", "fault"):
        for second in range(min(now, len(trip.conditions)), max(now - _LOOK_BACK_S, 0), -1):
            if trip.conditions[second - 1] == records.GOOD:
                return max(second - _NOTICED_AFTER_S, 0)
    return now


def strips(trip: TripRecord) -> list[dict[str, Any]]:
    """A strip for each alert, or one from the middle of a trip that had none."""
    ecg = trip.recording
    if not isinstance(ecg, EcgRecording) or ecg.length < 2:
        return []
    raised = alerts(trip)
    if not raised:
        return [_strip(trip, ecg, "The middle of the trip", trip.duration_s / 2)]
    chosen = []
    for index in _spread(len(raised), MOST_STRIPS):
        alert = raised[index]
        title = f"Alert {index + 1} of {len(raised)} at {clock(alert['time_s'])}: {alert['kind']}"
        moment_s = _telling_moment(trip, alert)
        if alert["time_s"] - moment_s > _STRIP_S / 2:
            title += ", as the signal went"
        chosen.append(_strip(trip, ecg, title, moment_s))
    return chosen


def power_density(ends_s: Floats, rr_ms: Floats) -> Floats:
    """ms²/Hz of one window, as a Hann-tapered Fourier sum over the beats themselves."""
    time_s, step_s = ends_s - ends_s[0], rr_ms / 1000
    taper = np.sin(np.pi * time_s / time_s[-1]) ** 2
    change_ms = rr_ms - np.polyval(np.polyfit(time_s, rr_ms, 1, w=np.sqrt(taper * step_s)), time_s)
    sums = np.exp(-2j * np.pi * np.outer(_SPECTRUM_HZ, time_s)) @ (change_ms * taper * step_s)
    density = 2 * np.abs(sums) ** 2 / np.sum(taper**2 * step_s)
    return np.where(0.5 / step_s.mean() >= _SPECTRUM_HZ, density, np.nan)  # beats cannot show more


def spectra(trip: TripRecord) -> list[dict[str, Any]]:
    """The mean spectrum of the windows in each state."""
    ends_s, rr_ms = trip.intervals["end_s"], trip.intervals["rr_ms"]
    found = []
    for state in (records.LEARNING, records.AWAKE, records.DROWSY, records.STRESS):
        scored = (trip.windows["state"] == state) & np.isfinite(trip.windows["lf_ms2"])
        window_ends_s = trip.windows["end_s"][scored]
        powers = []
        for end_s in window_ends_s[_spread(len(window_ends_s), _MOST_WINDOWS)]:
            inside = slice(*np.searchsorted(ends_s, (end_s - WINDOW_S, end_s)))
            if len(ends_s[inside]) > 10:
                powers.append(power_density(ends_s[inside], rr_ms[inside]))
        if powers:
            power = pack(np.mean(powers, axis=0))
            found.append(
                {"state": state, "count": len(powers), "hz": pack(_SPECTRUM_HZ), "power": power}
            )
    return found


def stretches(trip: TripRecord) -> list[dict[str, Any]]:
    """The longest stretches of sinus rhythm, each with its averaged beat and its intervals."""
    if not isinstance(trip.recording, EcgRecording):
        return []
    longest = sorted(find_stretches(trip.beats), key=lambda stretch: -stretch.duration_s)
    found = []
    for stretch in longest[:MOST_STRETCHES]:
        beat = average_beat(trip.recording, stretch)
        shown = _spread(len(stretch.r_s) - 1, _MOST_RHYTHM_POINTS)
        spreads = (
            "{} {:.0f} ± {:.0f}".format(name, *stretch.spread_ms(name)) for name in INTERVALS
        )
        found.append(
            {
                "title": f"{clock(stretch.start_s)} to {clock(stretch.end_s)}: "
                f"{span(stretch.duration_s)}, {len(stretch.r_s):,} beats",
                "spread": f"{', '.join(spreads)} ms",
                "beat_ms": pack(beat.time_ms),
                "beat_mv": pack(beat.mean_mv),
                "times": pack(stretch.r_s[1:][shown]),
                "rr": pack(stretch.intervals_ms["RR"][shown]),
            }
        )
    return found


def why_missing(trip: TripRecord) -> dict[str, str]:
    """What each part of the page says when it has nothing to draw."""
    if not trip.replayed:
        no_beats = "a journal holds windows and events, not beats."
        replay = "To see this, turn on journal.raw_ecg and replay the downloaded record."
        text = f"{no_beats.capitalize()} {replay}"
        return {"beats": no_beats, "strips": text, "spectra": text, "stretches": text}
    no_ecg = "The input holds no ECG."
    has_ecg = isinstance(trip.recording, EcgRecording)
    return {
        "beats": "no beats were found.",
        "strips": no_ecg,
        "spectra": "No two minutes in a row had enough good beats.",
        "stretches": "No run of beats had a steady rhythm with clear P and T waves."
        if has_ecg
        else no_ecg,
    }
