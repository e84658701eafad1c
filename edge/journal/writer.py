"""Turns windows and events into the records of a trip, and writes them in batches."""

from edge import __version__, framing, records
from edge.causes import code_of
from edge.disk import explain
from edge.journal.files import JournalFiles, file_name
from edge.recent_signal import INDEX_MASK
from edge.timebase import SAMPLE_RATE_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.boards import Board
    from edge.disk import Disk
    from edge.recent_signal import RecentSignal
    from edge.settings.table import Settings

FORMAT = "cabpulse-journal"
VERSION = 1

# Attributes of a Window, in the order stored. Each header repeats them, so the list may change.
WINDOW_FIELDS = (
    "state", "reason", "hr_milli", "sdnn_milli", "rmssd_milli", "lf_milli", "hf_milli",
    "lf_hf_milli", "baevsky_milli", "k_amplitude_milli", "k_phase_milli", "quality_milli",
    "drowsiness_milli", "stress_milli", "recent_hr_milli", "kss_milli", "next_check_in_s",
    "next_check_cause",
)  # fmt: skip

_WINDOW_STEP_S = 10
_EMPTY_CAB_S = 30 * 60  # ends a trip, so that a parked box does not write over its history
_DAY_S = 24 * 3600  # ends a trip too; and by then the chip's clock may be 20 minutes out
_AFTER_ALERT_S = 10  # a driver may well stop and switch off after an alert, so it is saved early
_ALERT_SPACING_S = 60  # but on a Pico not more often than this
_RETRY_S = 30  # after a disk error
_BATCH_BYTES = 4096  # one flash block
_BACKLOG_BYTES = 8192  # the most that waits for a failing disk
_LEAST_PART_KB = 16  # holds a header, the settings and a full backlog
_EVENT = b'$["event"'
_DETAIL_CHARS = 300
_NO_MEMORY = "The box is short of memory. Use lighter settings."


class Journal:
    """No disk error leaves this class unless a host asked for the work; it goes into `problem`."""

    def __init__(
        self, disk: "Disk", board: "Board", recent: "RecentSignal", settings: "Settings"
    ) -> None:
        self.files = JournalFiles(disk, board)
        self.problem = ""
        self.trip: int | None = None  # given at the trip's first write
        self.due = False  # `do_due` has work
        self._trip_over = self._day_over = False
        self._board = board
        self._recent = recent
        self._settings = settings
        self._now_s = 0
        self._driver_at_s = 0  # the last sign of one
        self._motion = records.UNKNOWN
        self._motion_detail = ""
        self._written_at_s = -_ALERT_SPACING_S
        self._due_s = 0
        self._clock: tuple[int, str] | None = None
        self._origin_s: int | None = None  # the start of the trip; None between trips
        # MicroPython keeps the room of an emptied buffer, and later it may have none in one piece.
        self._batch = bytearray(_BATCH_BYTES + _DETAIL_CHARS)
        self._batch[:] = b""
        self._part = 0
        self._room_bytes = 0  # left in the part
        self._opening: list[bytes] = []  # what the part must start with, until that is written
        self._raw = False
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        changed = {key: value for key, value in settings.items() if value != self._settings[key]}
        if changed:
            self._add("settings", self._now_s, changed)
        if "journal.max_kb" in changed:
            self._room_bytes = 0  # a new part applies the new cap
        self._settings = settings
        enabled = settings["journal.enabled"]
        self._raw = enabled and settings["journal.raw_ecg"] and self._board.stores_ecg
        if self._raw:
            self._recent.start()
        if not enabled:
            self.end_trip()
        elif self._origin_s is None:
            self._begin_trip()

    def set_clock(self, utc: str) -> None:
        """Note the host's time. Headers carry it, so a trip that had none gets a new part."""
        if self._clock is None:
            self._room_bytes = 0
        known, self._clock = self._clock, (self._now_s, utc)
        if known is None:
            self._add("clock", self._now_s, utc)

    def add_window(self, window: records.Window) -> None:
        values = [getattr(window, field) for field in WINDOW_FIELDS]
        self._add("window", window.end_s, values)
        if self._origin_s is not None and window.end_s - self._origin_s >= _DAY_S:
            self.due = self._trip_over = self._day_over = True

    def add_event(self, time_s: int, event: str, detail: str, cause: str = "") -> None:
        if event == "motion":
            self._motion, self._motion_detail = cause, detail
        self._add("event", time_s, [event, detail[:_DETAIL_CHARS], code_of(event, cause)])
        if event == "alert" and not self.problem:
            soon_s = max(time_s + _AFTER_ALERT_S, self._written_at_s + _ALERT_SPACING_S)
            self._due_s = min(self._due_s, soon_s)

    def end_second(self, time_s: int, condition: str, at_wheel: bool = False) -> None:
        self._now_s = time_s
        if at_wheel or condition == records.GOOD or condition == records.NOISY:
            self._driver_at_s = time_s
            if self._origin_s is None and self._settings["journal.enabled"]:
                self._begin_trip()
        if self._origin_s is None:
            return
        if self._raw:
            self._add_ecg(time_s)
        if time_s - self._driver_at_s >= _EMPTY_CAB_S:
            self.due = self._trip_over = True
        elif time_s >= self._due_s or (len(self._batch) >= _BATCH_BYTES and not self.problem):
            self.due = self.due or bool(self._batch)

    def do_due(self) -> None:
        """Do a step's worth of the work on the disk, which `due` announces.

        It waits for this call because the chain's own calls fill most of a Pico's stack.
        """
        if self._flush_some():
            return
        if self._trip_over:
            self.end_trip()
        if self._day_over:
            self._begin_trip()
        self.due = self._trip_over = self._day_over = False

    def flush(self) -> None:
        while self._flush_some():
            pass

    def _flush_some(self) -> bool:
        """Make room for the batch, or write it. True if there is more to do."""
        if not self._batch:
            return False
        try:
            if self._prepare_part():
                return True
            pieces: list[Any] = self._opening + [self._batch]
            self.files.append(self.trip or 0, self._part, pieces)
        except (OSError, MemoryError) as error:
            self.problem = explain(error) if isinstance(error, OSError) else _NO_MEMORY
            self._due_s = self._now_s + max(_RETRY_S, self._board.flush_s)
        else:
            self._room_bytes -= sum(map(len, pieces))
            self.problem, self._opening = "", []
            self._batch[:] = b""
            self._written_at_s = self._now_s
        return False

    def end_trip(self) -> None:
        # A trip with no record gets no file, or a box that keeps crashing would crowd out the rest.
        if self.trip is not None or self._batch:
            self._add("end", self._now_s, None)
            self.flush()
        self._drop_trip()

    def erase(self, trip: int | None, most_files: int) -> bool:
        """Erase one trip or all, a few files at a call. True when done. Monitoring goes on."""
        running = self._origin_s is not None and trip in (None, self.trip)
        if running:
            self._drop_trip()
        try:
            return self.files.erase(trip, most_files)
        finally:
            if running:
                self._begin_trip()

    def _begin_trip(self) -> None:
        self._origin_s = self._now_s - self._now_s % _WINDOW_STEP_S
        self._driver_at_s = self._now_s
        if self._clock and self._now_s - self._clock[0] > _DAY_S:
            self._clock = None
        if self._motion != records.UNKNOWN:  # each trip can be read without those before it
            motion = ["motion", self._motion_detail, code_of("motion", self._motion)]
            self._add("event", self._now_s, motion)

    def _drop_trip(self) -> None:
        self.trip = self._origin_s = None
        self._batch[:] = b""
        self._part = self._room_bytes = 0
        self._opening = []

    def _add_ecg(self, time_s: int) -> None:
        wanted = (time_s - 1) % (INDEX_MASK + 1) * SAMPLE_RATE_HZ & INDEX_MASK
        first, count, packed = self._recent.samples(wanted, SAMPLE_RATE_HZ)
        if (first, count) == (wanted, SAMPLE_RATE_HZ):
            self._add("ecg", time_s, [self._settings["ecg.gain"], packed])

    def _add(self, kind: str, time_s: int, content: "Any") -> None:
        if self._origin_s is None:
            return
        if time_s <= self._origin_s and kind in ("window", "ecg"):
            return  # its span ended before the trip began
        if not self._batch and not self.problem:
            self._due_s = self._now_s + self._board.flush_s
        try:
            self._batch.extend(framing.encode([kind, time_s - self._origin_s, content]))
        except MemoryError:  # a record is not worth the monitoring
            self.problem = _NO_MEMORY
        while len(self._batch) > _BACKLOG_BYTES:
            self._drop_oldest()

    def _drop_oldest(self) -> None:
        """Events are the last to go."""
        batch, start = self._batch, 0
        while batch[start : start + len(_EVENT)] == _EVENT:
            start = batch.find(b"\n", start) + 1
        start %= len(batch)
        batch[start : batch.find(b"\n", start) + 1] = b""

    def _prepare_part(self) -> bool:
        """Work toward a part with room for the batch. False if there is one already."""
        if self.trip is None:
            self.trip = self.files.next_trip()
        if self.problem and self._room_bytes > 0:
            self._measure_part(file_name(self.trip, self._part))
        if self._room_bytes >= len(self._batch) + sum(map(len, self._opening)):
            return False
        if self.files.make_room(self._part_kb(), self._settings["journal.max_kb"]):
            self._part += 1
            self._room_bytes = self._part_kb() * 1024
            self._opening = self._header()
        return True

    def _measure_part(self, name: str) -> None:
        """After a failed write, of which any amount may have landed."""
        disk = self.files.disk
        used = disk.size(name) if name in disk.names() else 0
        if not used:
            self._opening = self._header()
        self._room_bytes = self._part_kb() * 1024 - used

    def _part_kb(self) -> int:
        """A sixteenth of the cap in whole blocks, so that pruning takes little at a time."""
        share_kb = self._settings["journal.max_kb"] // 64 * 4
        return max(_LEAST_PART_KB, min(share_kb, self._board.part_kb))

    def _header(self) -> "list[bytes]":
        """Each part can be read without those before it."""
        origin_s, clock = self._origin_s or 0, self._clock
        header = {
            "format": FORMAT,
            "version": VERSION,
            "cabpulse": __version__,
            "board": self._board.name,
            "trip": self.trip,
            "part": self._part,
            "clock": clock and [clock[0] - origin_s, clock[1]],
            "window": WINDOW_FIELDS,
        }
        time_s = self._now_s - origin_s
        return [
            framing.encode(["header", time_s, header]),
            framing.encode(["settings", time_s, self._settings]),
        ]
