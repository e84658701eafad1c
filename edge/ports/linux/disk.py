"""The state folder on Linux: private to its owner, and synced without holding up the alerts."""

import os
import threading

from edge.disk import Disk

_CLOSE_WAIT_S = 5  # a dying card must not keep the service from stopping


class PosixDisk(Disk):
    """An SD card can take seconds over an fsync, so what can wait is synced on a thread."""

    def __init__(self, folder: "str | os.PathLike[str]") -> None:
        super().__init__(os.fspath(folder))
        self._lock = threading.Lock()
        self._unsynced: set[str] = set()
        self._syncer: threading.Thread | None = None
        self._sync_error: OSError | None = None
        self._unwritten: dict[str, bytes] = {}
        self._write_error: OSError | None = None

    def append(self, name: str, pieces: list[bytes]) -> None:
        error, self._sync_error = self._sync_error, None
        if error:
            raise error
        created = not os.path.exists(self._path(name))
        self._write(name, "ab", pieces)
        with self._lock:
            self._unsynced.add(self._path(name))
            if created:
                self._unsynced.add(self.folder)
            self._start_syncer()

    def replace(self, name: str, content: bytes) -> None:
        draft = name + ".new"
        self._write(draft, "wb", [content])
        _sync(self._path(draft))
        os.replace(self._path(draft), self._path(name))
        _sync(self.folder)

    def replace_soon(self, name: str, content: bytes) -> None:
        error, self._write_error = self._write_error, None
        with self._lock:
            self._unwritten[name] = content
            self._start_syncer()
        if error:
            raise error

    def close(self) -> None:
        syncer = self._syncer
        if syncer:
            syncer.join(_CLOSE_WAIT_S)

    def _write(self, name: str, mode: str, pieces: list[bytes]) -> None:
        os.makedirs(self.folder, mode=0o700, exist_ok=True)
        with open(self._path(name), mode, opener=_open_private) as file:
            file.write(b"".join(pieces))

    def _start_syncer(self) -> None:
        if self._syncer is None:
            syncer = threading.Thread(target=self._sync_all, daemon=True)
            syncer.start()
            self._syncer = syncer

    def _sync_all(self) -> None:
        while True:
            with self._lock:
                paths, self._unsynced = self._unsynced, set()
                files, self._unwritten = self._unwritten, {}
                if not (paths or files):
                    self._syncer = None
                    return
            for path in paths:
                try:
                    _sync(path)
                except FileNotFoundError:
                    pass  # erased in the meantime
                except OSError as error:
                    self._sync_error = error
            for name, content in files.items():
                try:
                    self.replace(name, content)
                except OSError as error:
                    self._write_error = error


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _sync(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
