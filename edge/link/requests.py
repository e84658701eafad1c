"""What each request does. Arguments are numbers and setting values: never code, never a path."""

import gc
import os
from binascii import b2a_base64, hexlify

from edge import __version__
from edge.clock.sleep import OLDEST_TOLD_S
from edge.clock.wall import utc_seconds
from edge.disk import explain, is_missing
from edge.journal.files import file_name
from edge.link.rare_modules import SELFTEST, check_fit, load_next, needed_for
from edge.link.server import PROTOCOL, NotYet, Refusal
from edge.recent_signal import INDEX_MASK
from edge.settings.table import TABLE
from edge.settings.validate import SettingError, check, has_shape, is_offset
from edge.timebase import CLOCK_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.link.contract import Program
    from edge.link.server import Message
    from edge.settings.table import Settings

_SETTINGS_PER_REPLY = 24
_FREQUENT = ("signal", "status", "read", "selftest_result")
_BEATS_PER_REPLY = 64
_UTC_SHAPE = "0000-00-00T00:00:00Z"
_CLOCK_SLACK_S = 60
_CLOCK_KEYS = ("utc_s", "offset_s", "source", "rtc_ahead_s", "rtc_written")


class Requests:
    """One `do_` method for each request. Each can be repeated safely if its reply was lost."""

    def __init__(self, program: "Program") -> None:
        self._program = program
        self._run = hexlify(os.urandom(4)).decode()  # tells a host that the box has restarted
        self._batch: int | None = None
        self._staged: Settings = {}
        self._scans: Any = None

    def answer(self, request: "Message") -> "Message":
        name = request["do"]
        # A table, since looking up a stranger's names would intern them on MicroPython.
        if not isinstance(name, str) or name not in _HANDLERS:
            raise Refusal("unknown", "This box does not know that request. Update its software.")
        if self._program.board.small_heap and name not in _FREQUENT:
            gc.collect()  # what is made among garbage, and kept, breaks the free heap into pieces
        try:
            return _HANDLERS[name](self, request)
        except SettingError as error:
            raise Refusal("setting", str(error))
        except OSError as error:
            raise Refusal("disk", explain(error))

    def do_hello(self, request: "Message") -> "Message":
        return {
            "product": "cabpulse",
            "protocol": PROTOCOL,
            "version": __version__,
            "board": self._program.board.name,
            "run": self._run,
        }

    def do_update(self, request: "Message") -> "Message":
        if not self._program.board.updates_over_usb:
            raise Refusal("unsupported", "Only a Pico is updated over USB. Rerun the installer.")
        self._program.stop_for_update()
        return {}

    def do_clock(self, request: "Message") -> "Message":
        utc = request.get("utc")
        if not (isinstance(utc, str) and has_shape(utc, _UTC_SHAPE)):
            raise Refusal("argument", "utc must look like 2030-01-31T08:00:00Z.")
        offset_s = request.get("offset_s")
        if offset_s is not None and not is_offset(offset_s):
            raise Refusal("argument", "offset_s must be a whole number from -43200 to 50400.")
        monitor = self._program.loop.monitor
        date = [int(utc[:4])] + [int(utc[at : at + 2]) for at in range(5, 18, 3)]
        utc_s = utc_seconds(date)
        if utc_s is not None:
            monitor.clock.set(utc_s, offset_s, "host")
            if monitor.clock.set_rtc and offset_s is not None:
                monitor.clock.set_rtc(date, offset_s)
        if offset_s is not None and not self._program.board.has_time_zone:
            self._program.store.keep_zone(offset_s)
        self._program.journal.set_clock(utc)
        return {}

    def do_slept(self, request: "Message") -> "Message":
        start_s, end_s = _number(request, "start_s"), _number(request, "end_s")
        monitor = self._program.loop.monitor
        now_s = monitor.clock.utc_s
        if now_s is None or monitor.clock.offset_s is None:
            raise Refusal("no_clock", "The box does not know the local time.")
        if not now_s - OLDEST_TOLD_S <= start_s < end_s <= now_s + _CLOCK_SLACK_S:
            raise Refusal("argument", "The sleep must be over, and have begun within 48 hours.")
        monitor.sleep.tell(start_s, end_s)
        self._program.shift_store.save_soon()
        return {}

    def do_status(self, request: "Message") -> "Message":
        program = self._program
        clock, sleep = program.loop.monitor.clock, program.loop.monitor.sleep
        if sleep.catch_up():
            raise NotYet
        alerts, journal = program.loop.monitor.alerts, program.journal
        status = program.loop.status()
        status["counters"]["rejected_lines"] = program.server.rejected
        status["signal"] = program.condition
        status["alert"] = program.alert
        status["window"] = program.window
        status.update(alerts.status())
        status["checks"] = program.checks
        status["shift"] = {"problem": program.shift_store.problem or None}
        status["clock"] = {key: getattr(clock, key) for key in _CLOCK_KEYS}
        status["sleep"] = {
            "model": program.settings["sleep.model"],
            "usual": program.settings["sleep.usual"],
            "kss_milli": sleep.kss_milli,
            "told": sleep.told(),
        }
        status["settings"] = {
            "source": program.store.source,
            "problem": program.store.problem or None,
            "restart": bool(program.awaiting_restart()),
        }
        status["journal"] = {
            "enabled": program.settings["journal.enabled"],
            "trip": journal.trip,
            "problem": journal.problem or None,
        }
        return status

    def do_settings(self, request: "Message") -> "Message":
        start = _number(request, "start", 0)
        stop = start + _SETTINGS_PER_REPLY
        stored, waiting = self._program.store.settings, self._program.awaiting_restart()
        revision = _number(request, "revision", 1)
        values = {s.key: stored[s.key] for s in TABLE[start:stop] if s.revision <= revision}
        return {
            "values": values,
            "restart": [key for key in waiting if key in values],
            "next": stop if stop < len(TABLE) else None,
        }

    def do_stage(self, request: "Message") -> "Message":
        batch, values = _number(request, "batch"), request.get("values")
        if not isinstance(values, dict):
            raise Refusal("argument", "values must be an object of settings.")
        for key, value in values.items():
            check(key, value)
        if batch != self._batch:
            self._batch, self._staged = batch, {}
        self._staged.update(values)
        return {"count": len(self._staged)}

    def do_commit(self, request: "Message") -> "Message":
        batch, count = _number(request, "batch"), _number(request, "count")
        staged = self._staged if batch == self._batch else {}
        if count != len(staged):
            raise Refusal("incomplete", "Some settings did not reach the box. Push them again.")
        if self._program.board.small_heap:
            check_fit(self._program.store.settings, staged)
        if load_next(needed_for(staged)):
            raise NotYet
        self._program.change_settings(staged)
        return {"restart": self._program.awaiting_restart()}

    def do_selftest(self, request: "Message") -> "Message":
        try:
            if load_next(SELFTEST):
                raise NotYet
        except MemoryError:
            pass  # the self-test's result says so
        self._program.loop.start_selftest()
        return {}

    def do_selftest_result(self, request: "Message") -> "Message":
        return {"checks": self._program.loop.selftest_result()}

    def do_signal(self, request: "Message") -> "Message":
        program, recent = self._program, self._program.recent
        recent.start()
        sample = _number(request, "sample", recent.next_sample) & INDEX_MASK
        beat = _number(request, "beat", recent.next_beat) & INDEX_MASK
        first, count, packed = recent.samples(sample, program.board.payload_bytes // 4)
        next_beat, beats = recent.beats(beat, _BEATS_PER_REPLY)
        return {
            "run": self._run,
            "gain": program.settings["ecg.gain"],
            "first": first,
            "count": count,
            "samples": packed,
            "more": (first + count) & INDEX_MASK != recent.next_sample
            or next_beat != recent.next_beat,
            "beats": beats,
            "next_beat": next_beat,
        }

    def do_straps(self, request: "Message") -> "Message":
        if not self._program.board.has_radio:
            raise Refusal("unsupported", "Only a Raspberry Pi can use a strap.")
        if not self._scans:
            from edge.strap.scan import Scans  # not in a Pico's image

            self._scans = Scans()
        reply: Message = self._scans.answer(_number(request, "scan"))
        return reply

    def do_trips(self, request: "Message") -> "Message":
        journal, after = self._program.journal, _number(request, "after", 0)
        if request.pop("flush", None) is True:
            journal.due = True
            raise NotYet
        trips = journal.files.trips(after, self._program.board.files_per_step)
        return {"trips": trips, "running": journal.trip}

    def do_read(self, request: "Message") -> "Message":
        name = file_name(_number(request, "trip"), _number(request, "part"))
        offset, size = _number(request, "offset", 0), self._program.board.payload_bytes
        try:
            data = self._program.journal.files.disk.read(name, offset, size)
        except OSError as error:
            if is_missing(error):
                raise Refusal("missing", "The journal has no such trip or part.")
            raise
        return {"data": b2a_base64(data).decode().rstrip(), "more": len(data) == size}

    def do_erase(self, request: "Message") -> "Message":
        trip = None if request.get("trip") == "all" else _number(request, "trip")
        done = self._program.journal.erase(trip, self._program.board.files_per_step)
        return {"more": not done}


_HANDLERS = {
    "hello": Requests.do_hello,
    "update": Requests.do_update,
    "clock": Requests.do_clock,
    "slept": Requests.do_slept,
    "status": Requests.do_status,
    "settings": Requests.do_settings,
    "stage": Requests.do_stage,
    "commit": Requests.do_commit,
    "selftest": Requests.do_selftest,
    "selftest_result": Requests.do_selftest_result,
    "signal": Requests.do_signal,
    "straps": Requests.do_straps,
    "trips": Requests.do_trips,
    "read": Requests.do_read,
    "erase": Requests.do_erase,
}


def _number(request: "Message", name: str, default: int | None = None) -> int:
    value = request.get(name, default)
    if type(value) is not int or not 0 <= value <= CLOCK_MASK:
        raise Refusal("argument", "%s must be a whole number from 0 to %d." % (name, CLOCK_MASK))
    return value
