"""The box's one folder of files, on a file system that commits a file when it is closed."""

import errno
import os

_FULL, _READ_ONLY = 28, 30  # ENOSPC and EROFS, which MicroPython does not name


class Disk:
    """Files by bare name. A failure raises OSError, and the folder is made at the first write."""

    def __init__(self, folder: str, reserve_kb: int | None = None) -> None:
        """With `reserve_kb`, old trips make way so that this much of the disk stays free."""
        self.folder = folder
        self.writing = False  # set by each change, for a port to clear
        self._reserve_kb = reserve_kb

    def names(self) -> "list[str]":
        try:
            return os.listdir(self.folder)
        except OSError as error:
            if is_missing(error):
                return []
            raise

    def size(self, name: str) -> int:
        return os.stat(self._path(name))[6]

    def spare_kb(self) -> int | None:
        """Free space beyond the reserve; None where free space is not the journal's concern."""
        if self._reserve_kb is None:
            return None
        self._make_folder()
        facts = os.statvfs(self.folder)
        return facts[1] * facts[4] // 1024 - self._reserve_kb

    def read(self, name: str, offset: int, size: int) -> bytes:
        with open(self._path(name), "rb") as file:
            file.seek(offset)
            return file.read(size)

    def append(self, name: str, pieces: "list[bytes]") -> None:
        self._write(name, "ab", pieces)

    def replace(self, name: str, content: bytes) -> None:
        """Whenever the power fails, the file holds either its old content or the new."""
        self._write(name + ".new", "wb", [content])
        os.rename(self._path(name + ".new"), self._path(name))

    def replace_soon(self, name: str, content: bytes) -> None:
        """The same, but a slow disk may do it after returning, and raise at the next call."""
        self.replace(name, content)

    def remove(self, name: str) -> None:
        self.writing = True
        os.remove(self._path(name))

    def close(self) -> None:
        """Return once all that was written is safe."""

    def _write(self, name: str, mode: str, pieces: "list[bytes]") -> None:
        self.writing = True
        self._make_folder()
        with open(self._path(name), mode) as file:
            for piece in pieces:
                file.write(piece)

    def _make_folder(self) -> None:
        try:
            os.stat(self.folder)
        except OSError:
            os.mkdir(self.folder)

    def _path(self, name: str) -> str:
        return self.folder + "/" + name


def is_missing(error: OSError) -> bool:
    return error.errno == errno.ENOENT


def explain(error: OSError) -> str:
    """A disk error's cause and remedy, without the path."""
    if error.errno == _FULL:
        return "The box's disk is full. Erase trips or free some space."
    if error.errno in (_READ_ONLY, errno.EACCES, errno.EPERM):
        return "The box's state folder is read-only. Make it writable, or replace a worn card."
    return "The box's disk failed with error %s. Check its card and state folder." % error.errno
