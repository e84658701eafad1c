"""The box's whole program: the main loop, with stored settings, journal and USB link around it."""

from edge.alerts.patterns import SETTINGS_FALLBACK
from edge.boards import Board
from edge.journal.writer import WINDOW_FIELDS, Journal
from edge.link.requests import Requests
from edge.link.server import Server
from edge.loop import Loop
from edge.recent_signal import RecentSignal
from edge.records import Beat, Sink, Window
from edge.settings.store import SettingsStore
from edge.settings.table import TABLE
from edge.settings.validate import SettingError, validated
from edge.shift_store import ShiftStore
from edge.timebase import elapsed_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from edge.port_contract import Port
    from edge.settings.table import Settings

_SHIFT_EVERY_S = 10  # or less often, where the journal is written less often
_BUSY_WAIT_MS = 2  # between steps while a host is talking
_LONG_STEP_MS = 50
_UPDATE_REPLY_MS = 1000  # how long an update waits for its reply to be read


class Program(Sink):
    """A port calls `step` over and over until `stop_reason` is set, and `close` at the end."""

    def __init__(self, port: "Port") -> None:
        self.board = Board(port.name)
        self.store = SettingsStore(port.disk)
        self.stop_reason = ""
        self.condition: str | None = None  # of the signal in the last second
        self.window: dict[str, Any] | None = None  # a copy, as the chain refills its own
        self.checks: dict[str, Any] = {"asked": 0, "answered": 0, "last": None}
        self.alert: tuple[int, str] | None = None  # time and detail of the latest
        self.recent = RecentSignal(self.board.recent_samples)
        self.server: Server = Server(port.link, Requests(self).answer, self.board.usb_piece_bytes)
        self._window = dict.fromkeys(WINDOW_FIELDS)  # made now, while a Pico's heap is tidy
        self._port = port
        self._update_asked_ms: int | None = None
        self._host_heard_ms: int | None = None
        self._loop_rests = False
        while not self._start_loop():
            pass
        clock = self.loop.monitor.clock
        if clock.offset_s is None and self.settings["gps.receiver"] != "none":
            clock.offset_s = self.store.offset_s
        every_s = max(_SHIFT_EVERY_S, self.board.flush_s)
        self.shift_store = ShiftStore(port.disk, self.loop.monitor, every_s)
        if self.store.problem:
            self.loop.announce(SETTINGS_FALLBACK)
            self.on_event(0, "settings_fallback", self.store.source + ": " + self.store.problem, "")

    def _start_loop(self) -> bool:
        """Valid settings can still be too much for a board. Then fall back, and return False."""
        self.settings = self.store.settings
        try:
            self.journal = Journal(self._port.disk, self.board, self.recent, self.settings)
            self.loop: Loop = Loop(self._port, self.settings, self)
        except Exception as error:
            problem = "The stored settings failed with %s." % type(error).__name__
            if not self.store.fall_back(problem):
                raise
            return False
        return True

    def step(self) -> int:
        """Do what is due, without blocking. Returns the ms that may pass before the next step."""
        wait_ms, now_ms = 1, self._port.now_ms()
        if not self._loop_rests:
            wait_ms, began_ms = self.loop.step(), now_ms
            now_ms = self._port.now_ms()
            # The disk and a request can take long too, so they then get the next step instead.
            disk_due = self.journal.due or self.shift_store.due
            if disk_due or elapsed_ms(now_ms, began_ms) > _LONG_STEP_MS:
                self._loop_rests = True
                return 1
        self._loop_rests = False
        if self.journal.due:
            self.journal.do_due()
            if self._shift_goes_with_journal() and not self.journal.due:
                self.shift_store.due = True
            return 1
        if self.shift_store.due:
            self.shift_store.save()
            return 1
        if self.server.step():
            self._host_heard_ms = now_ms
        asked_ms = self._update_asked_ms
        if asked_ms is not None and (
            not self.server.sending or elapsed_ms(now_ms, asked_ms) > _UPDATE_REPLY_MS
        ):
            self.stop_reason = "update"
        heard_ms = self._host_heard_ms
        if heard_ms is not None and elapsed_ms(now_ms, heard_ms) < self.board.busy_for_ms:
            return min(wait_ms, _BUSY_WAIT_MS)
        self._host_heard_ms = None
        return wait_ms

    def _shift_goes_with_journal(self) -> bool:
        """Each write costs a Pico samples, so it makes them together."""
        return self.board.writes_cost_samples and self.settings["journal.enabled"]

    def close(self) -> None:
        """Silence the buzzer, finish the journal and store the shift."""
        try:
            self.loop.close()
        finally:
            self.journal.end_trip()
            if self.loop.monitor.time_s:
                self.shift_store.save()
            self._port.disk.close()

    def stop_for_update(self) -> None:
        self._update_asked_ms = self._port.now_ms()

    def change_settings(self, changes: "Settings") -> None:
        """Check, apply and store. If any of the three fails, the old settings stay in force."""
        stored, before = validated(changes, self.store.settings), self.settings
        if stored == self.store.settings and not self.store.problem:
            return
        if stored["source.type"] == "strap" and not self.board.runs_cpython:
            raise SettingError("A Pico cannot use a chest strap. Use a Pi or a laptop.")
        if stored["gps.receiver"] == "usb" and not self.board.runs_cpython:
            raise SettingError('A Pico cannot use a USB receiver. Wire one to GP1, and set "pins".')
        running = {s.key: (before if s.restart else stored)[s.key] for s in TABLE}
        try:
            self.loop.configure(running)
            self.store.save(stored, last_good=before)
        except Exception:
            self.loop.configure(before)
            raise
        self.settings = running
        if running["ecg.gain"] != before["ecg.gain"]:
            self.recent.forget_samples()
        self.journal.configure(running)

    def awaiting_restart(self) -> "list[str]":
        """The keys that are stored but not yet in force."""
        return [s.key for s in TABLE if self.store.settings[s.key] != self.settings[s.key]]

    def on_samples(self, samples: "array[int]", count: int) -> None:
        self.recent.add_samples(samples, count)

    def on_beat(self, beat: Beat) -> None:
        self.recent.add_beat(beat.ticks)

    def on_second(self, time_s: int, condition: str) -> None:
        self.condition = condition
        self.journal.end_second(time_s, condition, self.loop.monitor.alerts.shift.at_wheel())
        self.shift_store.end_second(time_s, not self._shift_goes_with_journal())

    def on_window(self, window: Window) -> None:
        for name in WINDOW_FIELDS:
            self._window[name] = getattr(window, name)
        self.window = self._window
        self.journal.add_window(window)

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        if event == "alert":
            self.alert = (time_s, detail)
        elif event == "check":
            self.checks["asked"] += 1
            self.checks["last"] = [time_s, detail, None]
        elif event == "answered":
            self.checks["answered"] += 1
            self.checks["last"][2] = detail
        self.journal.add_event(time_s, event, detail, cause)
