"""Puts the firmware on a Pico, so that at every moment the old or the new one is whole."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from mpremote.transport import TransportExecError

from edge.ports.rp2.tracebacks import LONG_NAMES_FILE, with_long_names
from host_tools.box.client import Box, NoAnswer
from host_tools.box.discovery import PICO_IDS, find_ports
from host_tools.errors import CabpulseError, InputError
from host_tools.pico.image import FOLDERS, Image, build_image, folder_in_use
from host_tools.pico.repl import LINK_ERRORS, Facts, Repl

Progress = Callable[[float], None]  # gets the share done

OLDEST_MICROPYTHON = (1, 24, 0)  # before it, `sleep_us` must not be called in a hard interrupt
LEAST_HEAP_BYTES = 212 * 1024  # `make test-pico` runs its heaviest case in this much
PATIENCE_S = 25.0  # three turns of the watchdog

_HELLO_S = 1.5
_RETRY_S = 0.2
_KNOCKS_PER_HELLO = 3  # a crashing firmware listens to Ctrl-C only now and then
_SPARE_BYTES = 16 * 1024  # littlefs needs free blocks to rewrite others
_MAIN = "/main.py"


@dataclass(frozen=True)
class Deployed:
    """A board that has restarted and answered."""

    port: str
    version: str
    micropython: str
    backup: str | None  # where someone else's main.py went


def deploy(port: str | None = None, progress: Progress = lambda share: None) -> Deployed:
    """Install or update the firmware on `port`, or else on the only Pico plugged in."""
    plain, fast = build_image(), build_image(machine_code=True)  # before the watchdog is counting
    other_ports = set(find_ports(PICO_IDS))
    chosen = port or _only_pico(sorted(other_ports))
    other_ports -= {chosen, str(Path(chosen).resolve())}

    def ports() -> list[str]:
        """A board that restarts may come back under another name."""
        now = set(find_ports(PICO_IDS)) - other_ports
        return [chosen] if port or chosen in now else sorted(now)

    repl = _break_in(ports)
    try:
        # A Pico 2 is fast enough without machine code, and may be running its RISC-V cores.
        image = fast if repl.facts.abi == fast.abi else plain
        _check_board(repl.facts, image)
        backup = _install(repl, image, progress)
    except TransportExecError as error:
        raise CabpulseError(
            f"The board failed with {_last_line(error.error_output)}. Run deploy again, and if "
            "that fails too, erase the board as docs/guides/install.md describes."
        ) from error
    except LINK_ERRORS as error:
        raise CabpulseError(
            f"The update of {chosen} stopped ({_last_line(str(error))}), and nothing on the board "
            "is lost. Check the cable and run deploy again."
        ) from error
    finally:
        repl.restart()
    with _await_firmware(ports) as box:
        return Deployed(box.port, box.hello["version"], _dotted(repl.facts.micropython), backup)


def _only_pico(ports: list[str]) -> str:
    if len(ports) > 1:
        raise InputError(f"There are Picos on {', '.join(ports)}. Choose one with --port.")
    if not ports:
        raise CabpulseError(
            "No Pico with MicroPython is plugged in. Use a USB data cable, and give a new board "
            "MicroPython first (docs/guides/install.md)."
        )
    return ports[0]


def _break_in(ports: Callable[[], list[str]]) -> Repl:
    """Reach the REPL: by Ctrl-C, or by asking a running firmware to step aside."""
    deadline_s = time.monotonic() + PATIENCE_S
    attempt = 0
    while time.monotonic() < deadline_s:
        for port in ports():
            with suppress(*LINK_ERRORS):
                return Repl(port)
            if attempt % _KNOCKS_PER_HELLO == 0:
                _ask_for_repl(port, first=attempt == 0)
        attempt += 1
        time.sleep(_RETRY_S)
    raise NoAnswer(
        "The board answers neither as MicroPython nor as cabpulse. Plug it in again, or erase it "
        "as docs/guides/install.md describes."
    )


def _ask_for_repl(port: str, first: bool) -> None:
    try:
        with Box(port, _HELLO_S) as box:
            board = box.hello.get("board")
            if board == "pico":
                box.request("update")
                return
    except CabpulseError as error:
        # Later on, a port that cannot be opened is only a board in the middle of a restart.
        if first and not isinstance(error, NoAnswer):
            raise
        return
    raise InputError(f"The box on {port} is not a Pico. Update a Pi with hardware/install.sh.")


def _check_board(facts: Facts, image: Image) -> None:
    version = _dotted(facts.micropython)
    if facts.platform != "rp2":
        raise InputError(
            f"This is a {facts.platform!r} board. The firmware needs a Pico or Pico 2."
        )
    if facts.micropython < OLDEST_MICROPYTHON:
        raise InputError(
            f"The board has MicroPython {version}, and the firmware needs "
            f"{_dotted(OLDEST_MICROPYTHON)} or later. Get the board's .uf2 file from "
            "micropython.org/download, hold BOOTSEL while you plug the board in, and copy the "
            "file to the drive that appears. Then run deploy again."
        )
    loaded, written = facts.abi & 0xFF, image.abi & 0xFF  # the .mpy versions
    if loaded != written:
        raise InputError(
            f"The board's MicroPython {version} loads .mpy version {loaded}, but "
            f"mpy-cross writes {written}. Install the mpy-cross of that release with pip."
        )
    if facts.heap_bytes < LEAST_HEAP_BYTES:
        raise InputError(
            f"The board has {facts.heap_bytes // 1024} kB of heap and the firmware needs "
            f"{LEAST_HEAP_BYTES // 1024}. Use a Pico 2, or a Pico with the build that has no Wi-Fi."
        )


def _install(repl: Repl, image: Image, progress: Progress) -> str | None:
    """Fill the folder not in use, then point main.py at it in one step."""
    names = repl.names()
    old = folder_in_use(repl.read(_MAIN)) if _MAIN in names else None
    for leftover in set(FOLDERS) & set(names) - {old}:
        repl.remove(leftover)
    new = next(folder for folder in FOLDERS if folder != old)
    _check_room(repl, image)
    _copy(repl, image, new, progress)
    _try_loading(repl, image, new)
    repl.write(_MAIN + ".new", image.main(new))

    backup = None
    if _MAIN in names and old is None:
        choices = (f"{_MAIN}.bak{number or ''}" for number in count())
        backup = next(name for name in choices if name not in names)
        repl.rename(_MAIN, backup)
    repl.rename(_MAIN + ".new", _MAIN)
    if old and old in names:
        repl.remove(old)
    return backup


def _check_room(repl: Repl, image: Image) -> None:
    lacking_kb = (image.flash_bytes + _SPARE_BYTES - repl.free_bytes()) // 1024
    if lacking_kb > 0:
        raise CabpulseError(
            f"The board's flash lacks {lacking_kb} kB for the firmware. Remove other files from "
            "it, or download and erase the journal."
        )


def _copy(repl: Repl, image: Image, folder: str, progress: Progress) -> None:
    repl.run(f"os.mkdir({folder!r})")
    files, done = image.files, 0
    total = sum(map(len, files.values()))

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress(done / total)

    for name, content in files.items():
        repl.write(f"{folder}/{name}", content, advance)


def _try_loading(repl: Repl, image: Image, folder: str) -> None:
    try:
        repl.run(f"sys.path.insert(0, {folder!r})\nfrom loader import load")
        repl.run(f"load({folder!r})")
    except TransportExecError as error:
        repl.empty_heap()  # it may be full
        repl.remove(folder)
        table = image.files[LONG_NAMES_FILE].decode().splitlines()
        traceback = with_long_names(error.error_output, table)
        raise CabpulseError(
            f"The new firmware does not load ({_last_line(traceback)}), so the board "
            "keeps what it ran before. Try the latest MicroPython."
        ) from error


def _await_firmware(ports: Callable[[], list[str]]) -> Box:
    deadline_s = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline_s:
        time.sleep(_RETRY_S)
        for port in ports():
            with suppress(CabpulseError):
                return Box(port, _HELLO_S)
    raise NoAnswer(
        "The firmware is on the board but has not answered since the restart. Plug the board in "
        "again and run cabpulse status."
    )


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def _last_line(text: str) -> str:
    """The end of a board's traceback, fit for a terminal."""
    line = text.strip().rpartition("\n")[2]
    return "".join(character for character in line if character.isprintable())[:120]
