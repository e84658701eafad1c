"""The keyboard and the screen on stand-ins for Windows. Neither has met the real thing."""

import importlib.util
import os
import sys
import time
from collections import deque, namedtuple
from types import SimpleNamespace

import pytest
import rich.console

from host_tools.laptop import keyboard
from host_tools.laptop.keys import Keys
from host_tools.laptop.screen import Screen
from host_tools.laptop.view import CALM, URGENT, View

DELETE, END, SHIFT_TAB, ALT_F7 = "\xe0S", "\xe0O", "\x00\x0f", "\x00n"


def until(done):
    deadline_s = time.monotonic() + 30
    while not done():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


class Msvcrt:
    """As getch.cpp and getwch.cpp of the Universal C Runtime behave under CPython's msvcrt.

    A key with two halves leaves the second in the push-back buffer of `getwch`, which holds one
    character. `kbhit` looks only at the console's queue and at the buffer of `getch`.
    """

    def __init__(self, keys):
        self.queue = deque(keys)
        self._pushed_back = None

    def kbhit(self):
        return bool(self.queue)

    def getwch(self):
        if self._pushed_back is not None:
            character, self._pushed_back = self._pushed_back, None
            return character
        assert self.queue, "this would block, and then take the driver's next key"
        first, *second = self.queue.popleft()
        self._pushed_back = second[0] if second else None
        return first

    def ungetwch(self, character):
        if self._pushed_back is not None:
            raise OSError(0, "Error")
        self._pushed_back = character


def typed_on_windows(monkeypatch, keys):
    """What the keyboard notes of these keys. Each is read before the next is struck."""
    runtime = Msvcrt([])
    spec = importlib.util.spec_from_file_location("windows_keyboard", keyboard.__file__)
    module = importlib.util.module_from_spec(spec)
    import ctypes  # noqa: F401 (it must not be loaded for the wrong system)

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setitem(sys.modules, "msvcrt", runtime)
        spec.loader.exec_module(module)
    board = module.Keyboard(lambda: 0)
    with board.listening():
        for count, key in enumerate(keys, 1):
            runtime.queue.append(key)
            until(lambda count=count: len(board.typed) >= count)
    return [key for key, _ in board.typed]


@pytest.mark.parametrize("key", [DELETE, END, SHIFT_TAB, ALT_F7, "à"])
def test_no_other_key_becomes_a_command_or_swallows_the_space_after_it(monkeypatch, key):
    first, second = typed_on_windows(monkeypatch, [key, " "])
    keys = Keys()
    keys.type(first, 0)
    assert keys.commands(3000) == [] and not keys.button_down(3000)
    assert second == " "


def test_letters_arrive_as_they_are_typed(monkeypatch):
    assert typed_on_windows(monkeypatch, "sàN ") == list("sàN ")


class ClassicConsole:
    """Takes the calls of rich's own renderer for the console that knows no escape codes."""

    def __init__(self):
        self.lines, self.row = [""], 0

    def write_text(self, text):
        for character in text.replace("\r", ""):
            if character == "\n":
                self.row += 1
                self.lines.append("")
            else:
                self.lines[self.row] += character

    def write_styled(self, text, style):
        self.write_text(text)

    def erase_line(self):
        self.lines[self.row] = ""

    def move_cursor_up(self):
        self.row -= 1

    def hide_cursor(self):
        pass

    def show_cursor(self):
        pass

    @property
    def text(self):
        return "\n".join(self.lines)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_the_classic_console_is_redrawn_in_place_and_gets_no_escape_code(monkeypatch):
    console = ClassicConsole()
    win32 = SimpleNamespace(
        LegacyWindowsTerm=lambda file: console,
        WindowsCoordinates=namedtuple("WindowsCoordinates", "row col"),
    )
    monkeypatch.setitem(sys.modules, "rich._win32_console", win32)
    monkeypatch.setattr(rich.console, "WINDOWS", True)
    monkeypatch.setattr(rich.console, "detect_legacy_windows", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    master, slave = os.openpty()
    os.set_blocking(master, False)
    before = os.dup(1)
    os.dup2(slave, 1)
    try:
        with open(1, "w", closefd=False) as stdout, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stdout)
            screen = Screen("Ctrl-C: end")
            for headline, urgency in (("Watching.", CALM), ("WAKE UP.", URGENT)):
                screen.show(View("strap", 0, headline, urgency, {"State": "awake"}, ()))
                until(lambda headline=headline: headline in console.text)
            drawn = console.text
            screen.close()
        assert os.isatty(1), "the summary is still to be printed"
        with pytest.raises(BlockingIOError):
            os.read(master, 1)  # nothing went past the renderer
    finally:
        os.dup2(before, 1)
        for descriptor in (before, master, slave):
            os.close(descriptor)
    assert drawn.count("cabpulse: strap") == 1
    assert "Watching." not in drawn and "\x1b" not in drawn
