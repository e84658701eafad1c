"""A drive's log and the stored shift. A thread writes both, so no disk can hold up an alarm."""

import os
import threading
from collections import deque
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import platformdirs

from host_tools.recordings.formats.drive_log import SUFFIX, is_finished

_WRITE_EVERY_S = 0.5
_WRITES_A_SYNC = 4
_CLOSE_WAIT_S = 5
_STATE_FILES = ("shift",)
_MAX_STATE_BYTES = 8192


def state_folder() -> Path:
    return platformdirs.user_state_path("cabpulse", appauthor=False)


def stored_state(folder: Path) -> dict[str, str]:
    """The box's files from the last drive. The box itself judges whether they are whole."""
    files = {}
    for name in _STATE_FILES:
        with suppress(OSError), (folder / name).open("rb") as file:
            files[name] = file.read(_MAX_STATE_BYTES).decode(errors="replace")
    return files


def killed_drive(folder: Path) -> Path | None:
    """The latest log in a folder, if its drive never ended."""
    with suppress(OSError, ValueError):
        latest = max(folder.glob(f"drive-*{SUFFIX}"), key=lambda path: path.stat().st_mtime)
        return None if is_finished(latest) else latest
    return None


class Storage:
    """What cannot be written is kept, and tried again until the drive ends."""

    def __init__(self, out: Path, started: datetime, state: Path) -> None:
        """The log gets a name that no file in `out` has."""
        self.log_problem = self.state_problem = ""
        self._state_folder = state
        self._lines: deque[bytes] = deque()
        self._unwritten = bytearray()
        self._state: dict[str, bytes] = {}
        for number in count(1):
            name = f"drive-{started:%Y%m%d-%H%M%S}"
            if number > 1:
                name += f"-{number}"
            self.log_path = out / (name + SUFFIX)
            with suppress(FileExistsError):
                self._log = open(self.log_path, "xb", 0, opener=_open_private)  # noqa: SIM115
                break
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._write_all, daemon=True)
        self._writer.start()

    def add_line(self, line: bytes) -> None:
        self._lines.append(line)

    def keep(self, name: str, content: bytes) -> None:
        """Store a file of the box for the next drive."""
        if name in _STATE_FILES:
            self._state[name] = content

    def close(self) -> None:
        self._closing.set()
        self._writer.join(_CLOSE_WAIT_S)

    def _write_all(self) -> None:
        with self._log:
            for turn in count():
                closing = self._closing.wait(_WRITE_EVERY_S if turn else 0)
                self._write_log(sync=closing or turn % _WRITES_A_SYNC == 0)
                self._write_state()
                if closing:
                    return

    def _write_log(self, sync: bool) -> None:
        while self._lines:
            self._unwritten += self._lines.popleft()
        try:
            while self._unwritten:
                del self._unwritten[: self._log.write(self._unwritten)]
            if sync:
                os.fsync(self._log.fileno())
            self.log_problem = ""
        except OSError as error:
            self.log_problem = error.strerror or str(error)

    def _write_state(self) -> None:
        for name in list(self._state):
            content, draft = self._state.pop(name), self._state_folder / f"{name}.{os.getpid()}"
            try:
                self._state_folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                with open(draft, "wb", opener=_open_private) as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                os.replace(draft, self._state_folder / name)
                self.state_problem = ""
            except OSError as error:
                self._state.setdefault(name, content)
                self.state_problem = error.strerror or str(error)


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
