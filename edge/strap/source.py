"""A strap as a source: stamped items and the passing of time become beats and seconds.

It reads no clock, and acts only at an item's time or at a whole second. So the same items give
the same beats and windows, however they are cut into reads.
"""

from collections import deque
from typing import TYPE_CHECKING, Any

from edge.hrv.series import WINDOW_S
from edge.records import GOOD, NOISY, STRAP_QUIET, Beat
from edge.strap import flaws, items
from edge.strap.audit import Audit
from edge.strap.faults import NO_INTERVALS, RADIO_DIED, REMEDIES
from edge.strap.items import Item, Link, printable
from edge.strap.packets import Measurement, parse
from edge.strap.selftest import SelfTest
from edge.strap.states import (
    BEATING,
    DISTRUSTED,
    NO_CONTACT,
    PULSE_ONLY,
    REPEATING,
    SEARCHING,
    SILENT,
)
from edge.strap.timeline import Timeline
from edge.timebase import TICKS_MASK, TICKS_PER_S

if TYPE_CHECKING:
    from edge.devices.panel import Panel
    from edge.monitor import Monitor
    from edge.settings.table import Settings

LOW_BATTERY_PERCENT = 20

_QUIET_AFTER_MS = 6000  # a packet that is 4 s late at a pulse of 30 is still in time
_MOST_REPEATS = 12  # equal intervals in a row; a worn strap's runs reach about four
_REPEATING_AFTER_MS = 5000  # some straps repeat an interval several times a second until the next
_HALVES_TO_TELL = 3  # packets that end in half an interval: more than an accident
_UNNOTICED_S = 20  # wrong intervals have usually been coming for less than this when they show
_PULSE_ONLY_AFTER_MS = 10_000  # a chest strap needs a few seconds to find its first interval
_AFTER_CHIRP_S = 2
_SECONDS_A_STEP = 64

_CONDITIONS = {BEATING: GOOD, DISTRUSTED: NOISY}  # the states that show a heartbeat


class StrapSource:
    """See `Source` in `edge.port_contract`."""

    def __init__(self, wanted: str, monitor: "Monitor", link: Link) -> None:
        """`wanted` is only shown. It is the link that chooses the strap."""
        self.fault = self.remedy = ""
        self._detail = ""
        self._monitor = monitor
        self._link = link
        self._audit = Audit()
        self._timeline = Timeline()
        self._beat = Beat()
        self._items: deque[Item] = deque()
        self._now_ms = 0
        self._second = 0
        self._name = printable(wanted)
        self._address: str | None = None
        self._state = SEARCHING
        self._reason = ""  # of the latest disconnection
        self._pulse: int | None = None
        self._battery: int | None = None
        self._warn_of_battery = False
        self._heartbeat_ms = 0  # when the latest usable interval came
        self._pulse_since_ms: int | None = None  # when a pulse first came with no interval
        self._has_intervals = False
        self._latest: tuple[int, ...] = ()  # the intervals of the latest packet that had any
        self._repeats = 0
        self._changed_ms = 0  # when the latest interval came that was no repeat
        self._halves = 0
        self._flaw = ""  # why the state is DISTRUSTED, while it is
        self._told: set[str] = set()  # the flaws that have had their event
        self._counters = dict.fromkeys(("packets", "torn", "connections", "process_restarts"), 0)
        self._test: SelfTest | None = None

    def poll(self) -> bool:
        new, self._now_ms = self._link.read()
        self._items.extend(new)
        return True

    def deliver(self) -> bool:
        for _ in range(_SECONDS_A_STEP):
            end_ms = 1000 * (self._second + 1)
            while self._items and self._items[0].at_ms < end_ms:
                self._take(self._items.popleft())
            if self._now_ms < end_ms:
                return False
            self._end_second()
        return True

    def configure(self, settings: "Settings") -> None:
        """A strap has no setting that can change while it runs."""

    def start_test(self, now_ms: int) -> None:
        self._test = SelfTest(now_ms)

    def test_result(self, now_ms: int, panel: "Panel") -> list[dict[str, Any]] | None:
        assert self._test
        return self._test.poll(now_ms, self.fault, self.status()["strap"], panel)

    def status(self) -> dict[str, Any]:
        return {
            "detail": self._detail,
            **dict.fromkeys(("chip", "rate_millihz", "realtime", "handler_error")),
            "counters": {"samples": 0, "lost": 0, **self._counters, "gaps": self._timeline.gaps},
            "strap": {
                "name": self._name,
                "address": self._address,
                "connected": self._state != SEARCHING,
                "state": self._state,
                "reason": self._reason or None,
                "pulse": self._pulse if self._state in (BEATING, DISTRUSTED, PULSE_ONLY) else None,
                "flaws": self._flaws(),
                "battery": self._battery,
                "battery_low": self._battery is not None and self._battery <= LOW_BATTERY_PERCENT,
            },
        }

    def finish(self) -> None:
        while self.deliver():
            pass
        self._timeline.cut()
        self._give_beats(float("inf"))
        self._monitor.finish()

    def close(self) -> None:
        self._link.close()

    def _end_second(self) -> None:
        self._second += 1
        self._timeline.settle(self._second)
        self._give_beats(self._second)
        quiet_ms = 1000 * self._second - self._heartbeat_ms
        if self._state in _CONDITIONS and quiet_ms > _QUIET_AFTER_MS:
            self._state = SILENT
        self._monitor.end_second(_CONDITIONS.get(self._state, STRAP_QUIET))
        if self._state == DISTRUSTED:
            self._monitor.withhold(_UNNOTICED_S)
        for flaw in self._flaws():
            if flaw not in self._told:
                self._told.add(flaw)
                self._monitor.say("strap", flaw, flaws.WORDS[flaw])
        if self._warn_of_battery and self._second >= _AFTER_CHIRP_S:
            self._warn_of_battery = False
            self._monitor.alerts.battery_low()

    def _flaws(self) -> list[str]:
        """Those that are being mended, and then those that keep the heart from being judged."""
        found = list(self._audit.mended)
        if self._halves >= _HALVES_TO_TELL:
            found.append(flaws.HALF_INTERVAL)
        if self._state == DISTRUSTED:
            found.append(self._flaw)
        elif self._state == BEATING and self._monitor.reason in flaws.WORDS:
            found.append(self._monitor.reason)
        return found

    def _give_beats(self, until_s: float) -> None:
        beats, beat = self._timeline.beats, self._beat
        while beats and beats[0].time_s <= until_s:
            time_s, beat.after_gap = beats.popleft()
            beat.ticks = round(time_s * TICKS_PER_S) & TICKS_MASK
            self._monitor.add_beat(beat)

    def _take(self, item: Item) -> None:
        if item.kind == items.PACKET:
            self._take_packet(item.at_ms, bytes.fromhex(item.value))
        elif item.kind == items.BATTERY:
            if self._battery is None:
                self._warn_of_battery = int(item.value) <= LOW_BATTERY_PERCENT
            self._battery = int(item.value)
        elif item.kind == items.CONNECTED:
            if self._address != printable(item.value):  # it may be another strap
                self._audit = Audit()
                self._halves = 0
            self._address = printable(item.value)
            self._name = printable(item.detail) or self._name
            self._counters["connections"] += 1
            self._change_link(SILENT)
        else:
            self._change_link(SEARCHING)
            if item.kind == items.DISCONNECTED:
                self._reason = printable(item.detail)
            elif item.kind == items.PROBLEM:
                self._counters["process_restarts"] += item.value == RADIO_DIED
                self._set_fault(item.value, printable(item.detail))

    def _change_link(self, state: str) -> None:
        self._timeline.cut()
        self._audit.restart()
        self._state = state
        self._pulse_since_ms = None
        if state != SEARCHING:
            self._reason = ""
        if self.fault != NO_INTERVALS:  # the same sensor will be no better next time
            self._set_fault("")

    def _set_fault(self, fault: str, detail: str = "") -> None:
        self.fault, self.remedy, self._detail = fault, REMEDIES.get(fault, ""), detail

    def _take_packet(self, at_ms: int, packet: bytes) -> None:
        self._counters["packets"] += 1
        measurement = parse(packet)
        if measurement is None or self._is_torn(measurement):
            self._counters["torn"] += 1
            self._timeline.add_torn()
            return
        self._pulse = measurement.pulse
        if measurement.intervals:
            self._count_repeats(at_ms, measurement.intervals)
        stuck = self._repeats >= _MOST_REPEATS and at_ms - self._changed_ms >= _REPEATING_AFTER_MS
        if measurement.contact is False or stuck:
            self._timeline.cut()
            self._audit.restart()
            self._state = NO_CONTACT if measurement.contact is False else REPEATING
            self._pulse_since_ms = None
            return
        self._take_intervals(at_ms, measurement)

    def _take_intervals(self, at_ms: int, measurement: Measurement) -> None:
        intervals_s, repeats_s, afresh = self._audit.take(at_ms / 1000, measurement)
        if afresh:
            self._monitor.withhold(WINDOW_S)
        if afresh or self._audit.flaw:
            self._timeline.take_back(at_ms / 1000)
        if not self._audit.flaw:
            self._timeline.add(at_ms / 1000, intervals_s, repeats_s)
        if intervals_s or repeats_s:
            self._flaw = self._audit.flaw
            if self._audit.reading == flaws.REPEATS and not self._timeline.can_tell_repeats():
                self._flaw = self._flaw or flaws.UNCLEAR_REPEATS
                self._monitor.withhold(WINDOW_S)
            self._state = DISTRUSTED if self._flaw else BEATING
            self._heartbeat_ms = at_ms
            self._has_intervals = True
            self._set_fault("")
        elif not self._has_intervals:
            self._wait_for_intervals(at_ms, measurement)

    def _is_torn(self, measurement: Measurement) -> bool:
        """Half an interval alone is a lost one, unless this strap ends all its packets so."""
        if not measurement.half_interval:
            return False
        self._halves += bool(measurement.intervals)
        return not measurement.intervals and self._halves < _HALVES_TO_TELL

    def _count_repeats(self, at_ms: int, intervals: tuple[int, ...]) -> None:
        same = intervals == self._latest or set(intervals) == set(self._latest[-1:])
        self._repeats = self._repeats + len(intervals) if same else 1
        self._latest = intervals
        if not same:
            self._changed_ms = at_ms

    def _wait_for_intervals(self, at_ms: int, measurement: Measurement) -> None:
        if not measurement.pulse:
            self._pulse_since_ms = None
        elif self._pulse_since_ms is None:
            self._pulse_since_ms = at_ms
        elif at_ms - self._pulse_since_ms >= _PULSE_ONLY_AFTER_MS:
            self._state = PULSE_ONLY
            self._set_fault(NO_INTERVALS, self._name)
