"""Compiles the box's code into the files that go onto a Pico."""

import ast
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate
from pathlib import Path

import mpy_cross

import edge
from edge.ports.rp2.loader import ARCHIVE_FILE, INDEX_FILE, ORDER_FILE
from host_tools.errors import CabpulseError
from host_tools.pico.minify import shrink

# A board holds the firmware in one of these, and an update goes into the other.
FOLDERS = ("/firmware-a", "/firmware-b")
BLOCK_BYTES = 4096  # littlefs gives whole blocks to a file, and two to a folder

_MAIN = "edge.ports.rp2.main"
_FIRMWARE = "edge.ports.rp2.firmware"
_LOADER = "edge/ports/rp2/loader.mpy"
_NOT_COMPILED = (
    _MAIN,
    "edge.ports.linux.",
    "edge.strap.",
    "edge.port_contract",
    "edge.link.contract",
)
_FOLDER_LINE = re.compile(rb'^FOLDER = "(/firmware-[ab])"', re.MULTILINE)


@dataclass(frozen=True)
class Image:
    """The firmware: each module's .mpy by its relative path, their order, and main.py's source."""

    modules: dict[str, bytes]
    load_order: list[str]
    main_source: bytes

    @property
    def mpy_version(self) -> int:
        """Without machine code, this is all of the format that a board has to match."""
        return self.modules[_LOADER][1]

    @property
    def files(self) -> dict[str, bytes]:
        """What goes into the firmware's folder, by name."""
        packed = {path: code for path, code in self.modules.items() if path != _LOADER}
        starts = accumulate(map(len, packed.values()), initial=0)
        index = (f"/{path} {start}\n" for path, start in zip(packed, starts, strict=False))
        return {
            "loader.mpy": self.modules[_LOADER],
            ARCHIVE_FILE: b"".join(packed.values()),
            INDEX_FILE: "".join(index).encode(),
            ORDER_FILE: "\n".join(self.load_order).encode(),
        }

    @property
    def flash_bytes(self) -> int:
        """The most room that it takes on a board."""
        contents = [self.main_source, *self.files.values()]
        # Each further block of a file spends a few bytes on links to those before it.
        file_blocks = sum(len(content) // (BLOCK_BYTES - 16) + 1 for content in contents)
        return (file_blocks + 2) * BLOCK_BYTES

    def main(self, folder: str) -> bytes:
        """The main.py that starts the firmware in `folder`."""
        return _FOLDER_LINE.sub(f'FOLDER = "{folder}"'.encode(), self.main_source)


def folder_in_use(main: bytes) -> str | None:
    """Where a main.py takes its firmware from; None if it is someone else's."""
    match = _FOLDER_LINE.search(main)
    return match[1].decode() if match else None


def build_image() -> Image:
    """Compile the `edge` package that is installed here."""
    package = Path(edge.__file__).parent
    paths = {
        ".".join(("edge", *path.relative_to(package).with_suffix("").parts)): path
        for path in sorted(package.rglob("*.py"))
    }
    sources = {
        module: path.read_text(encoding="utf-8")
        for module, path in paths.items()
        if not module.startswith(_NOT_COMPILED)
    }
    shrunk = shrink(sources)
    with tempfile.TemporaryDirectory() as scratch:
        modules = {
            module.replace(".", "/") + ".mpy": _compile(module, source, Path(scratch))
            for module, source in shrunk.items()
            if not (module.endswith("__init__") and len(ast.parse(source).body) == 1)  # a docstring
        }
    return Image(modules, _load_order(shrunk), paths[_MAIN].read_bytes())


def _load_order(sources: Mapping[str, str]) -> list[str]:
    """The modules that the firmware needs at its start, each after those that it imports."""
    imports: dict[str, list[str]] = {}
    waiting = [_FIRMWARE]
    while waiting:
        module = waiting.pop()
        if module not in imports:
            imports[module] = [name for name in _imports(sources[module]) if name in sources]
            waiting += imports[module]
    return list(TopologicalSorter(imports).static_order())


def _imports(source: str) -> Iterator[str]:
    """What may be modules. An import within a function is meant to wait until it is needed."""
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield str(statement.module)
            yield from (f"{statement.module}.{alias.name}" for alias in statement.names)


def _compile(module: str, source: str, scratch: Path) -> bytes:
    """Tracebacks give the module's name, which the board holds anyway, in place of a file's."""
    (scratch / "module.py").write_text(source, encoding="utf-8")
    name = module.removesuffix(".__init__")
    compiler = mpy_cross.run(
        "-s", name, "module.py", cwd=scratch, stderr=subprocess.PIPE, text=True
    )
    complaint = " ".join(compiler.communicate()[1].split())
    if compiler.returncode:
        raise CabpulseError(f"mpy-cross cannot compile {module} ({complaint}). Reinstall cabpulse.")
    return (scratch / "module.mpy").read_bytes()
