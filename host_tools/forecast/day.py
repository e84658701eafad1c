"""The predicted rating for 24 hours from waking, and the same in words."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

from edge.clock.sleep import STATE_SIZE, SleepModel
from edge.clock.wall import DAY_S, WallClock
from edge.settings.validate import day_span
from host_tools.trip.sleepiness import CAUTION_KSS, FATIGUE_KSS, SCALE, advice, rounded
from host_tools.trip.times_of_day import Span, hh_mm, last_sleep, sleep_in_words

STEP_MIN = 15
_ANY_DAY_S = 30 * DAY_S
_BAR_STEPS = 4  # characters to a point of the scale


@dataclass(frozen=True)
class Forecast:
    """`minutes` count on from the midnight before waking, past 1440."""

    slept: Span
    usual: str
    minutes: range
    kss: list[float]

    @property
    def title(self) -> str:
        return f"Predicted sleepiness after sleeping {sleep_in_words(self.slept)}"

    def spans(self, lowest: float, below: float = 99) -> list[Span]:
        """The stretches with a rating in this range. A step counts as the worse of its two ends."""
        worse = map(max, self.kss, [*self.kss[1:], self.kss[-1]])
        steps = zip(self.minutes, worse, strict=True)
        runs = [list(run) for kept, run in groupby(steps, lambda s: lowest <= s[1] < below) if kept]
        return [(run[0][0], run[-1][0] + STEP_MIN) for run in runs]


def forecast_day(slept: Span | None, settings: dict[str, Any]) -> Forecast:
    """After a week of the usual hours and then this sleep, with no further sleep."""
    slept = slept or day_span(settings["sleep.usual"])
    assert slept
    clock = WallClock()
    model = SleepModel({**settings, "sleep.model": True}, clock, [0] * STATE_SIZE)
    minutes = range(slept[1], slept[1] + 1440, STEP_MIN)
    kss = []
    for minute in minutes:
        now_s = _ANY_DAY_S + 60 * minute
        clock.set(now_s, 0, "host")
        model.tell(*last_sleep(slept, now_s))
        while model.catch_up():
            pass
        assert model.kss_milli is not None
        kss.append(model.kss_milli / 1000)
    return Forecast(slept, settings["sleep.usual"], minutes, kss)


def describe(day: Forecast) -> str:
    """A bar for each hour, and the hours not to drive."""
    lines = [day.title, SCALE, ""]
    for minute, kss in list(zip(day.minutes, day.kss, strict=True))[:: 60 // STEP_MIN]:
        bar = "#" * round((kss - 1) * _BAR_STEPS)
        lines.append(
            f"{hh_mm(minute)}  {rounded(kss)}  {bar:{9 * _BAR_STEPS}}{advice(kss)}".rstrip()
        )
    worst = max(day.kss)
    return "\n".join(
        [
            *lines,
            "",
            f"Do not drive ({FATIGUE_KSS} or more): {_listed(day, day.spans(FATIGUE_KSS))}.",
            f"Take care ({CAUTION_KSS} to {FATIGUE_KSS}): "
            f"{_listed(day, day.spans(CAUTION_KSS, FATIGUE_KSS))}.",
            f"The worst is {rounded(worst)}, at {hh_mm(day.minutes[day.kss.index(worst)])}.",
            f"This assumes earlier sleeps of {day.usual} (sleep.usual), and no further sleep.",
            "It is for an average person. If you feel sleepy, stop, whatever the forecast says.",
        ]
    )


def _listed(day: Forecast, spans: list[Span]) -> str:
    parts = [
        f"from {hh_mm(start)} "
        + (f"to {hh_mm(end)}" if end < day.minutes.stop else "until you have slept")
        for start, end in spans
    ]
    return ", and ".join(parts) or "at no time in these 24 hours"
