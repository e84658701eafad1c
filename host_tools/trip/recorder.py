"""Collects what the monitor reports, with its wrapping integer times turned into seconds."""

from typing import Any

from edge.causes import code_of
from edge.records import Beat, Sink, Window
from edge.timebase import TICKS_MASK, TICKS_PER_MS, TICKS_PER_S, ticks_diff
from host_tools.trip.events import coded
from host_tools.trip.record import (
    BEAT_COLUMNS,
    INTERVAL_COLUMNS,
    WINDOW_COLUMNS,
    Event,
    make_table,
    window_row,
)


class Recorder(Sink):
    """Rows in the column orders of `host_tools.trip.record`."""

    def __init__(self) -> None:
        self.beats: list[tuple[Any, ...]] = []
        self.intervals: list[tuple[float, float, bool]] = []
        self.windows: list[tuple[Any, ...]] = []
        self.events: list[Event] = []
        self.conditions: list[str] = []
        self._now_ticks = 0
        self._last_beat_ticks: int | None = None

    def results(self) -> dict[str, Any]:
        """As the fields of a `TripRecord`."""
        return {
            "beats": make_table(BEAT_COLUMNS, self.beats),
            "intervals": make_table(INTERVAL_COLUMNS, self.intervals),
            "windows": make_table(WINDOW_COLUMNS, self.windows),
            "events": sorted(self.events, key=lambda event: event.time_s),
            "conditions": self.conditions,
        }

    def _unwrap(self, ticks: int) -> int:
        return self._now_ticks + ticks_diff(ticks, self._now_ticks & TICKS_MASK)

    def on_beat(self, beat: Beat) -> None:
        ticks, last = self._unwrap(beat.ticks), self._last_beat_ticks
        self._last_beat_ticks = ticks
        self.beats.append(
            (
                ticks / TICKS_PER_S,
                None if last is None or beat.after_gap else (ticks - last) / TICKS_PER_MS,
                beat.label,
                None if beat.pr_ticks is None else (ticks - beat.pr_ticks) / TICKS_PER_S,
                None if beat.rt_ticks is None else (ticks + beat.rt_ticks) / TICKS_PER_S,
                beat.sinus,
                None if beat.quality is None else beat.quality / 100,
            )
        )

    def on_interval(self, end_ticks: int, rr_ticks: int, repaired: bool) -> None:
        end_s = self._unwrap(end_ticks) / TICKS_PER_S
        self.intervals.append((end_s, rr_ticks / TICKS_PER_MS, repaired))

    def on_second(self, time_s: int, condition: str) -> None:
        self._now_ticks = time_s * TICKS_PER_S
        self.conditions.append(condition)

    def on_window(self, window: Window) -> None:
        self.windows.append(window_row(vars(window)))

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        self.events.append(coded(float(time_s), event, detail, code_of(event, cause)))

    def on_pin(self, time_s: float, high: bool) -> None:
        self.events.append(Event(time_s, "buzzer_on" if high else "buzzer_off", ""))
