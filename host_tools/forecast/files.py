"""Writes a forecast as a table and as a picture."""

from collections.abc import Iterable
from pathlib import Path

from host_tools.analysis.drawing import INK, RED, picture
from host_tools.forecast.day import Forecast
from host_tools.output import staged
from host_tools.trip.sleepiness import CAUTION_KSS, FATIGUE_KSS, KSS_WORDS
from host_tools.trip.times_of_day import hh_mm

TABLE, PICTURE = "forecast.csv", "forecast.png"
_AMBER = "#d99a00"


def save_forecast(day: Forecast, folder: Path, inputs: Iterable[Path] = ()) -> None:
    rows = [f"{hh_mm(m)},{kss:.2f}\n" for m, kss in zip(day.minutes, day.kss, strict=True)]
    with staged(folder, inputs) as scratch:
        (scratch / TABLE).write_text("".join(["clock,kss\n", *rows]), encoding="utf-8")
        _draw(day, scratch / PICTURE)


def _draw(day: Forecast, path: Path) -> None:
    with picture(path, day.title, 5) as figure:
        axes = figure.subplots()
        axes.plot(day.minutes, day.kss, color=INK, linewidth=2.5)
        for label, colour, spans in (
            ("Take care", _AMBER, day.spans(CAUTION_KSS, FATIGUE_KSS)),
            ("Do not drive", RED, day.spans(FATIGUE_KSS)),
        ):
            for index, span in enumerate(spans):
                named = None if index else label
                axes.axvspan(*span, color=colour, alpha=0.22, linewidth=0, label=named)
        first, last = day.minutes.start, day.minutes.stop
        ticks = range(first + -first % 120, last + 1, 120)
        axes.set_xticks(ticks, map(hh_mm, ticks))
        axes.set_yticks(range(1, 10), [f"{KSS_WORDS.get(n, '')}  {n}" for n in range(1, 10)])
        axes.set(xlim=(first, last), ylim=(1, max(9, *day.kss) + 0.2))
        axes.set(xlabel="Time of day, with no further sleep", ylabel="Karolinska Sleepiness Scale")
        axes.grid(alpha=0.3)
        if max(day.kss) >= CAUTION_KSS:
            axes.legend(loc="lower left", ncols=2)
