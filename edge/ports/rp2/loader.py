"""Loads the firmware from its archive, from the bottom up, one module at a time.

`cabpulse deploy` has linked the modules: they import nothing from each other, and no two of their
globals have the same name. All those globals go into `builtins`, where any code finds them. One
table takes far less heap than a table for each module.

As files of their own, the modules would take five times the flash, since littlefs gives each a
whole block.
"""

import builtins
import errno
import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Any

# `cabpulse deploy` writes these.
ARCHIVE_FILE = "modules"  # for each module: a line for each long text, an empty line, and its .mpy
NAMES_FILE = "names.txt"  # a line for each global
ORDER_FILE = "order.txt"  # a line for each module to load at the start: where it begins
INDEX_FILE = "index.txt"  # a line for each other module: its name, then NAME:START of all it needs


class _Archive:
    """As much of a file system as `import` needs. Its one file, m.mpy, is the module to load."""

    def __init__(self, folder: str) -> None:
        self.folder = folder + "/"
        self._start = 0

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        if path != "/m.mpy":
            raise OSError(errno.ENOENT)
        return (0x8000,) * 10

    def open(self, path: str, mode: str) -> "IO[bytes]":
        """An .mpy tells its own length, so its reader never runs on into the next."""
        file = open(self.folder + ARCHIVE_FILE, "rb")  # noqa: SIM115
        file.seek(self._start)
        # Looking a name up interns it. An interned text is smaller, and all modules share it.
        while text := file.readline()[:-1]:
            hasattr(None, text.decode())
        gc.collect()  # or the module would be strewn among the garbage of those before
        return file

    def run(self, start: int) -> "Any":
        """Load a module, and return its function `run` if it has one.

        Every module is imported as `m`, since MicroPython keeps each path for ever.
        """
        self._start = start
        try:
            table = __import__("m").__dict__
        finally:
            sys.modules.pop("m", None)
        for name in table:
            if name[:2] != "__":
                setattr(builtins, name, table[name])
        run = table.get("run")
        table.clear()
        return run

    def require(self, module: str) -> None:
        """Load a module that the start left out, after those that it needs."""
        if module in sys.modules:
            return
        with open(self.folder + INDEX_FILE) as index:
            for line in index:
                if line.startswith(module + " "):
                    break
            else:
                line = ""
        for entry in line.split()[1:]:
            name, start = entry.split(":")
            if name not in sys.modules:
                self.run(int(start))
                sys.modules[name] = builtins
        sys.modules[module] = builtins


def load(folder: str) -> "Any":
    """Returns the function that runs the firmware."""
    import vfs  # here, since the host reads this module's constants

    archive = _Archive(folder)
    vfs.mount(archive, "/m")
    sys.path[:] = ["/m"]
    # The table gets its full size now. An interrupt would not find its globals while it grew.
    with open(archive.folder + NAMES_FILE) as names:
        for line in names:
            name = line.strip()
            setattr(builtins, name, getattr(builtins, name, None))
    builtins.require = archive.require  # type: ignore[attr-defined]
    with open(archive.folder + ORDER_FILE) as order:
        for line in order:
            run = archive.run(int(line))
    gc.collect()
    return run
