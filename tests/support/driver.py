"""Made-up drivers, as windows for the judge or as beats for the whole monitor."""

import numpy as np

from edge.records import Window


def window(end_s, hr_bpm=70.0, hf_ms2=300.0, reason="", **figures_milli):
    made = Window()
    made.end_s, made.reason = end_s, reason
    if not reason:
        made.hr_milli = made.recent_hr_milli = round(1000 * hr_bpm)
        made.hf_milli, made.lf_milli, made.baevsky_milli = round(1000 * hf_ms2), 800_000, 90_000
        vars(made).update(figures_milli)
    return made


def course(*points):
    """A function of seconds that runs straight between (minute, value) points."""
    minutes, values = zip(*points, strict=True)
    return lambda time_s: float(np.interp(time_s / 60, minutes, values))


def rr_ms(minutes, hr_bpm, breath_ms=lambda time_s: 25, seed=0):
    """Intervals with breathing, a blood-pressure wave and a little noise."""
    rng = np.random.default_rng(seed)
    time_s, intervals = 0.0, []
    while time_s < 60 * minutes:
        waves = np.sin(2 * np.pi * np.array([0.25, 0.1]) * time_s) @ [breath_ms(time_s), 20]
        intervals.append(60_000 / hr_bpm(time_s) + waves + rng.normal(0, 5))
        time_s += intervals[-1] / 1000
    return np.array(intervals)


def write_rr(path, *args, **options):
    np.savetxt(path, rr_ms(*args, **options), "%.1f")
    return path
