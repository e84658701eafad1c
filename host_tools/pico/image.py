"""Compiles the box's code into the files that go onto a Pico."""

import ast
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import edge
from edge.ports.rp2.loader import ARCHIVE_FILE, INDEX_FILE, NAMES_FILE, ORDER_FILE
from edge.ports.rp2.tracebacks import LONG_NAMES_FILE
from host_tools.errors import CabpulseError
from host_tools.pico.link import after_its_needs
from host_tools.pico.minify import shrink
from host_tools.pico.syntax import is_interned, source_of, strip

# A board holds the firmware in one of these, and an update goes into the other.
FOLDERS = ("/firmware-a", "/firmware-b")
BLOCK_BYTES = 4096  # littlefs gives whole blocks to a file, and two to a folder

_FIRMWARE = "edge.ports.rp2.firmware"
_NOT_ON_A_PICO = ("edge.ports.linux", "edge.strap")
_FOLDER_LINE = re.compile(rb'^FOLDER = "(/firmware-[ab])"', re.MULTILINE)
_SHORT_TEXT_BYTES = 10  # the compiler interns these by itself


@dataclass(frozen=True)
class Image:
    """The firmware: what goes into its folder, by name, and the source of main.py."""

    files: dict[str, bytes]
    main_source: bytes
    at_start: list[str]  # the modules that the loader runs first, in their order
    on_demand: list[str]
    abi: int  # what `sys.implementation._mpy` must be, of which plain bytecode has only the version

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


def edge_sources() -> dict[str, str]:
    """The installed `edge` package, by its modules' dotted names."""
    package = Path(edge.__file__).parent
    sources = {}
    for path in sorted(package.rglob("*.py")):
        parts = path.relative_to(package.parent).with_suffix("").parts
        sources[".".join(parts).removesuffix(".__init__")] = path.read_text(encoding="utf-8")
    return {name: text for name, text in sources.items() if not name.startswith(_NOT_ON_A_PICO)}


def build_image(
    sources: Mapping[str, str] | None = None, first: str = _FIRMWARE, machine_code: bool = False
) -> Image:
    """Compile the function `run` of module `first`, with all that it can reach.

    Any board loads the plain image. One with `machine_code` is for a first Pico alone.
    """
    _compiler()  # before the long work
    sources = sources or edge_sources()
    shrunk = shrink(sources, first, machine_code)
    archive, starts, abi = b"", {}, 0
    for module, source in shrunk.sources.items():
        if source.strip():  # or it held only constants
            starts[module] = len(archive)
            code = _compile(module, source)
            archive += b"".join(_texts(source)) + b"\n" + code
            abi = max(abi, int.from_bytes(code[1:3], "little"))

    def in_order(module: str) -> list[str]:
        return [name for name in after_its_needs(module, shrunk.needs) if name in starts]

    at_start = in_order(first)
    on_demand = [module for module in shrunk.sources if module not in at_start]
    index = ""
    for module in on_demand:
        late = [f"{name}:{starts[name]}" for name in in_order(module) if name not in at_start]
        index += " ".join([module, *late]) + "\n" if late else ""
    files = {
        "loader.mpy": _compile_unlinked("edge.ports.rp2.loader", sources),
        "tracebacks.mpy": _compile_unlinked("edge.ports.rp2.tracebacks", sources),
        LONG_NAMES_FILE: "".join(_long_names(shrunk.names.long_names)).encode(),
        ARCHIVE_FILE: archive,
        NAMES_FILE: "\n".join(shrunk.names.table).encode(),
        ORDER_FILE: "\n".join(str(starts[module]) for module in at_start).encode(),
        INDEX_FILE: index.encode(),
    }
    main = sources["edge.ports.rp2.main"].encode()
    return Image(files, main, at_start, [module for module in on_demand if module in starts], abi)


def _long_names(sections: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    for heading, names in sections.items():
        yield heading + "\n"
        yield from (f"{short} {long}\n" for short, long in names.items())


def _texts(source: str) -> Iterator[bytes]:
    """A line for each of the texts that the loader is to intern."""
    values = (node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant))
    for text in dict.fromkeys(value for value in values if isinstance(value, str)):
        if is_interned(text) and len(text.encode()) > _SHORT_TEXT_BYTES:
            yield text.encode() + b"\n"


def _compiler() -> ModuleType:
    try:
        import mpy_cross
    except ImportError as error:
        raise CabpulseError(
            "deploy needs the compiler mpy-cross, which is not installed. Try pip install "
            "mpy-cross. It has no build for Windows on ARM, so there use an x64 Python, or deploy "
            "from another computer. No other command needs it."
        ) from error
    return mpy_cross


def _compile_unlinked(module: str, sources: Mapping[str, str]) -> bytes:
    return _compile(module, source_of(strip(ast.parse(sources[module]))))


def _compile(module: str, source: str) -> bytes:
    """Tracebacks give the module's name within `edge`, in place of a file's."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "module.py").write_text(source, encoding="utf-8")
        options = ["-march=armv6m", "-s", module.removeprefix("edge."), "module.py"]
        compiler = _compiler().run(*options, cwd=scratch, stderr=subprocess.PIPE, text=True)
        complaint = " ".join(compiler.communicate()[1].split())
        if compiler.returncode:
            raise CabpulseError(
                f"mpy-cross cannot compile {module} ({complaint}). Reinstall cabpulse."
            )
        return Path(scratch, "module.mpy").read_bytes()
