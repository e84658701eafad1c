"""Runs the box in real time: what happens becomes entries, for the box and for the log alike."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from host_tools.laptop.awake import elapsed_ms
from host_tools.laptop.feeds import Feed
from host_tools.laptop.keyboard import Keyboard
from host_tools.laptop.keys import SKIP, Keys
from host_tools.laptop.logged_box import LoggedBox
from host_tools.recordings.formats import drive_log
from host_tools.recordings.formats.drive_log import Entry
from host_tools.trip.durations import clock, span
from host_tools.trip.times_of_day import box_time

if TYPE_CHECKING:
    from edge.port_contract import Receiver

_LATE_MS = 200  # a step that is later than this is not made up for; the box's clock jumps
_ASLEEP_MS = 3000
_ALIVE_EVERY_MS = 2000  # so that a log shows how long a drive with no signal went on
_CLOCK_EVERY_MS = 10_000
_CLOCK_SLACK_S = 5
_RECEIVER_EVERY_MS = 500  # each second gets a reading, and a fast receiver does not swell the log


class Pacer:
    """The box's time moves in the steps that it asks for, and this keeps it with the real time."""

    def __init__(
        self,
        box: LoggedBox,
        feed: Feed,
        keyboard: Keyboard | None,
        log: Callable[[bytes], None],
        end_ms: int,
        receiver: "Receiver | None",
        may_skip: bool,
    ) -> None:
        """`may_skip` is for a drive whose every input is played, and so can be hurried."""
        self.end_ms = end_ms
        self.skipping = False  # to the recording's next sound
        self.pause_note = ""  # on the last time that the laptop slept
        self._box = box
        self._feed = feed
        self._keyboard = keyboard
        self._receiver = receiver
        self._may_skip = may_skip
        self._keys = Keys()
        self._log = log
        self._zero_ms = elapsed_ms()
        self._button: bool | None = False
        self._clock = box.header.clock
        self._logged_ms = self._clock_read_ms = self._receiver_read_ms = 0

    def add(self, kind: str, *values: Any) -> None:
        entry = Entry(self._box.time_ms, kind, values)
        self._log(entry.line())  # first, so that an entry that breaks the box is in the log
        self._logged_ms = entry.time_ms
        self._box.take(entry)

    def step(self) -> None:
        """Wait until the box's next step is due, and take it."""
        box = self._box
        self._wait()
        if box.time_ms >= self.end_ms:
            return
        for kind, values in self._feed.read(box.time_ms):
            self.add(kind, *values)
        if self._keyboard:
            self._read_keys(self._keyboard)
        if self._receiver and box.time_ms - self._receiver_read_ms >= _RECEIVER_EVERY_MS:
            self._read_receiver(self._receiver)
        if self._feed.live and box.time_ms - self._clock_read_ms >= _CLOCK_EVERY_MS:
            self._read_clock()
        if box.time_ms - self._logged_ms >= _ALIVE_EVERY_MS:
            self.add(drive_log.ALIVE)
        known = len(box.found.events)
        box.step()
        for event in box.found.events[known:]:
            if event.event in ("state", "check", "alert"):
                self.add(drive_log.EVENT, int(event.time_s), event.code)

    def finish(self) -> None:
        """Give the box the feed's last beats, and end the log."""
        end_ms = min(self._box.time_ms, self.end_ms)
        entries = [Entry(end_ms, *found) for found in self._feed.close(end_ms)]
        entries.append(Entry(end_ms, drive_log.END))
        self._log(b"".join(entry.line() for entry in entries))
        for entry in entries:
            self._box.take(entry)

    def _wait(self) -> None:
        box = self._box
        if self.skipping and box.buzzing:
            self.skipping = False
        # The keys go by the real time, so a skip would turn a tap into a long hold.
        hurrying = self.skipping and not self._button
        if not hurrying:
            time.sleep(max(0, self._zero_ms + box.time_ms - elapsed_ms()) / 1000)
        late_ms = elapsed_ms() - self._zero_ms - box.time_ms
        if late_ms >= _ASLEEP_MS:
            self.pause_note = (
                f"The laptop slept or stood still for {span(late_ms / 1000)}, from "
                f"{clock(box.time_ms / 1000)} into the drive. Nobody was monitored meanwhile."
            )
            self.add(drive_log.NOTE, self.pause_note)
        if late_ms > _LATE_MS and self._feed.live:
            self.add(drive_log.PAUSE, min(late_ms, self.end_ms - box.time_ms))
        elif late_ms > _LATE_MS or hurrying:
            self._zero_ms += late_ms

    def _read_keys(self, keyboard: Keyboard) -> None:
        keys, now_ms = self._keys, elapsed_ms()
        while keyboard.typed:
            keys.type(*keyboard.typed.popleft())
        button = None if keyboard.lost else keys.button_down(now_ms)
        if button != self._button:
            self._button = button
            self.add(drive_log.BUTTON, button)
        for command in keys.commands(now_ms):
            if command == SKIP:
                self.skipping = self._may_skip
            else:
                self.add(command)

    def _read_receiver(self, receiver: "Receiver") -> None:
        if receiver.poll():
            self._receiver_read_ms = self._box.time_ms
            speed_kmh = receiver.speed_kmh
            if speed_kmh is not None:
                speed_kmh = min(speed_kmh, drive_log.TOP_SPEED_KMH)
            self.add(drive_log.SPEED, speed_kmh)

    def _read_clock(self) -> None:
        """Follow a clock that is corrected, a change of time zone, and summer time."""
        self._clock_read_ms = self._box.time_ms
        if hasattr(time, "tzset"):  # Windows has none
            time.tzset()
        utc_s, offset_s = box_time()
        start_s = utc_s - (elapsed_ms() - self._zero_ms) // 1000
        if abs(start_s - self._clock[0]) > _CLOCK_SLACK_S or offset_s != self._clock[1]:
            self._clock = (start_s, offset_s)
            self.add(drive_log.CLOCK, *self._clock)
