"""Compiles the box's code into the files that go onto a Pico."""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mpy_cross

import edge
from host_tools.errors import CabpulseError

# A board holds the firmware in one of these, and an update goes into the other.
FOLDERS = ("/firmware-a", "/firmware-b")
BLOCK_BYTES = 4096  # littlefs gives whole blocks to a file, and two to a folder

_MAIN = "edge/ports/rp2/main.py"
_NOT_COMPILED = (_MAIN, "edge/ports/linux/", "edge/ports/contract.py")
_FOLDER_LINE = re.compile(rb'^FOLDER = "(/firmware-[ab])"', re.MULTILINE)


@dataclass(frozen=True)
class Image:
    """The firmware: compiled modules by relative path, and the source of main.py."""

    modules: dict[str, bytes]
    main_source: bytes

    @property
    def mpy_version(self) -> int:
        """Without machine code, this is all of the format that a board has to match."""
        return self.modules["edge/__init__.mpy"][1]

    @property
    def packages(self) -> list[str]:
        """The folders, each before those within it."""
        return sorted({name.rpartition("/")[0] for name in self.modules})

    @property
    def flash_bytes(self) -> int:
        """The most room that it takes on a board."""
        files = [self.main_source, *self.modules.values()]
        # Each further block of a file spends a few bytes on links to those before it.
        file_blocks = sum(len(content) // (BLOCK_BYTES - 16) + 1 for content in files)
        return (file_blocks + 2 * (len(self.packages) + 1)) * BLOCK_BYTES

    def main(self, folder: str) -> bytes:
        """The main.py that starts the firmware in `folder`."""
        return _FOLDER_LINE.sub(f'FOLDER = "{folder}"'.encode(), self.main_source)


def folder_in_use(main: bytes) -> str | None:
    """Where a main.py takes its firmware from; None if it is someone else's."""
    match = _FOLDER_LINE.search(main)
    return match[1].decode() if match else None


def build_image() -> Image:
    """Compile the `edge` package that is installed here."""
    root = Path(edge.__file__).parents[1]
    sources = sorted(path.relative_to(root).as_posix() for path in root.glob("edge/**/*.py"))
    with tempfile.TemporaryDirectory() as scratch:
        modules = {
            source.removesuffix(".py") + ".mpy": _compile(root, source, Path(scratch, "out.mpy"))
            for source in sources
            if not source.startswith(_NOT_COMPILED)
        }
    return Image(modules, (root / _MAIN).read_bytes())


def _compile(root: Path, source: str, output: Path) -> bytes:
    compiler = mpy_cross.run("-o", str(output), source, cwd=root, stderr=subprocess.PIPE, text=True)
    complaint = " ".join(compiler.communicate()[1].split())
    if compiler.returncode:
        raise CabpulseError(f"mpy-cross cannot compile {source} ({complaint}). Reinstall cabpulse.")
    return output.read_bytes()
