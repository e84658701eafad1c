"""A laptop for `cabpulse drive`: its surroundings, and a whole drive on virtual time."""

from collections import deque
from datetime import datetime
from types import SimpleNamespace

import pytest

from edge.settings.table import defaults
from host_tools.laptop import pacing
from host_tools.laptop.logged_box import LoggedBox
from host_tools.recordings.formats.drive_log import Header
from host_tools.trip.times_of_day import box_time
from tests.support.strap import NAME

STARTED = datetime.fromisoformat("2026-03-02T10:00:00+01:00")


@pytest.fixture
def laptop(tmp_path, monkeypatch):
    """No sound card, no desktop and no Bluetooth, whatever this machine has. Gives the folder.

    Name a BlueZ fixture after this one, so that its bus takes the place of the missing one.
    """
    (tmp_path / "alsa.conf").write_text("")
    for name, value in {
        "ALSA_CONFIG_PATH": tmp_path / "alsa.conf",
        "PULSE_SERVER": f"unix:{tmp_path}/no-pulse",
        "DBUS_SESSION_BUS_ADDRESS": f"unix:path={tmp_path}/no-desktop",
        "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={tmp_path}/no-bus",
        "XDG_STATE_HOME": tmp_path / "state",
        "XDG_CONFIG_HOME": tmp_path / "config",
        "TERM": "xterm",
        "COLUMNS": 100,
        "LINES": 30,
    }.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def held(key, start_s, held_s, delay_s=0.5, every_s=0.033):
    """What a terminal sends for a key that is held down."""
    repeats = int((held_s - delay_s) / every_s)
    return [(start_s, key), *((start_s + delay_s + n * every_s, key) for n in range(repeats))]


class ItemFeed:
    """A strap's items, each at its time."""

    live = True

    def __init__(self, items):
        self._items = iter(items)
        self._next = next(self._items, None)

    def read(self, time_ms):
        found = []
        while (item := self._next) and item.at_ms <= time_ms:
            found.append((item.kind, (item.at_ms, item.value, item.detail)))
            self._next = next(self._items, None)
        return found

    def close(self, time_ms):
        return []


class VirtualDrive:
    """The real pacer and box. `typed` has (seconds, key), and `sleeps` has (seconds, length)."""

    def __init__(
        self, monkeypatch, feed, typed=(), sleeps=(), settings=None, receiver=None, **header
    ):
        self.now_ms, self.clock_error_s = 0, 0
        self.typed, self._sleeps = deque(sorted(typed)), deque(sleeps)
        self.keyboard = SimpleNamespace(typed=deque(), lost=False)
        source = {"source.type": "strap", "source.strap": NAME} if feed.live else {}
        settings = defaults() | {"alerts.button": True} | source | (settings or {})
        utc_s, offset_s = clock = header.pop("clock", box_time(STARTED))
        monkeypatch.setattr(pacing, "elapsed_ms", lambda: self.now_ms)
        monkeypatch.setattr(pacing, "time", SimpleNamespace(sleep=self._sleep))
        monkeypatch.setattr(
            pacing, "box_time", lambda: (utc_s + self.now_ms // 1000 + self.clock_error_s, offset_s)
        )
        self.box = LoggedBox(Header(NAME, STARTED, settings, clock, gps=bool(receiver), **header))
        self.lines = [self.box.header.line()]
        self.pacer = pacing.Pacer(
            self.box, feed, self.keyboard, self.lines.append, 10**8, receiver, not feed.live
        )

    def _sleep(self, seconds):
        self.now_ms += round(1000 * seconds) + self.now_ms % 7  # a real one is always a little late
        if self._sleeps and self._sleeps[0][0] * 1000 <= self.now_ms:
            self.now_ms += round(1000 * self._sleeps.popleft()[1])
        while self.typed and self.typed[0][0] * 1000 <= self.now_ms:
            time_s, key = self.typed.popleft()
            self.keyboard.typed.append((key, round(1000 * time_s)))

    def run(self, until_s):
        self.pacer.end_ms = round(1000 * until_s)
        while self.box.time_ms < self.pacer.end_ms:
            self.pacer.step()
        return self

    def run_to(self, event):
        """Until the next such event. Returns the real time."""
        events, self.pacer.end_ms = self.box.found.events, self.box.time_ms + 3_600_000
        seen = len(events)
        while not any(found.event == event for found in events[seen:]):
            assert self.box.time_ms < self.pacer.end_ms
            seen = len(events)
            self.pacer.step()
        return self.now_ms / 1000

    def times(self, event):
        return [found.time_s for found in self.box.found.events if found.event == event]

    def finish(self, log=None):
        self.pacer.finish()
        if log:
            log.write_bytes(b"".join(self.lines))
        return self.box.trip(None)
