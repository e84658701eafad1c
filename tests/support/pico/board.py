"""A mock Pico on a pseudo-terminal: real MicroPython, REPL and littlefs, with stand-in hardware."""

import json
import os
import pty
import queue
import select
import socket
import subprocess
import tempfile
import threading
import tty
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np

from host_tools.pico.deploy import deploy
from host_tools.pico.image import build_image
from tests.support.micropython import ROOT, UNIX

FLASH_KB = 1408
# With pointers twice the size the firmware takes half as much again, so this is a Pico's 210 kB.
HEAP_KB = 315
_HARNESS_KB = 400
_PATIENCE_S = 200


class Board:
    """Powered while its `with` block lasts. A reset or the watchdog boots it again.

    `sounds` lists the changes on the buzzer's pin as (ms since boot, 0 or 1 or a frequency), and
    `halts` why each boot ended.
    """

    def __init__(self, folder, flash=None, ecg_mv=(), **setup):
        self.flash = Path(folder) / "flash"
        self.flash.write_bytes(flash or b"\xff" * FLASH_KB * 1024)
        np.asarray(ecg_mv, np.float32).tofile(Path(folder) / "ecg")
        self.setup = {
            "repository": str(ROOT),
            "flash": str(self.flash),
            "ecg": str(Path(folder) / "ecg"),
            "heap_kb": HEAP_KB,
            "wrap_after_s": 0,
            "platform": "rp2",
            "implementation": {},
            "erase_ms": 45,
            **setup,
        }
        self.sounds, self.halts = [], []
        self.now_ms = self.watchdog_ms = 0
        self.at_repl = False
        self.output = bytearray()  # all that it has sent on USB
        self.tamper = lambda data: data  # what the cable does to the host's bytes
        self._answers = queue.Queue()
        self._lock = threading.RLock()
        self._master, self._slave = pty.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)

    def __enter__(self):
        self._powered = True
        self._boot()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._powered = False
        self._thread.join()
        self._halt()
        os.close(self._master)
        os.close(self._slave)

    def ask(self, expression):
        """Evaluate something about `world` or `chip`; None if the boot ended meanwhile."""
        with self._lock:
            assert not self.at_repl, self.output[-2000:].decode(errors="replace")
            self._answers = answers = queue.Queue()
            self._orders.sendall(expression.encode() + b"\n")
        return answers.get(timeout=_PATIENCE_S)

    def set(self, name, value):
        self.ask(f"setattr(world, {name!r}, {value})")

    def run(self, seconds):
        """Let virtual time pass, or as much as the present boot lasts."""
        self.ask(f"world.run({round(seconds * 1000)})")

    def power_cycle(self):
        with self._lock:
            self._halt()
            self._boot()

    def _boot(self, soft_reset=False):
        self._usb, usb = socket.socketpair()
        self._orders, orders = socket.socketpair()
        self._usb.setblocking(False)
        self._reports = self._to_board = b""
        self.at_repl = False
        if not soft_reset:
            self.watchdog_ms = 0
        setup = self.setup | {
            "orders_fd": orders.fileno(),
            "soft_reset": soft_reset,
            "watchdog_ms": self.watchdog_ms,
        }
        heap = f"heapsize={setup['heap_kb'] + _HARNESS_KB}k"
        command = [UNIX, "-X", heap, "-i", Path(__file__).with_name("boot.py")]
        environment = os.environ | {"MOCK_PICO": json.dumps(setup)}
        with usb, orders:
            self._process = subprocess.Popen(
                command,
                stdin=usb,
                stdout=usb,
                stderr=usb,
                env=environment,
                pass_fds=[orders.fileno()],
            )

    def _halt(self):
        self._process.kill()
        self._process.wait()
        self._usb.close()
        self._orders.close()
        self._answers.put(None)

    def _serve(self):
        while self._powered:
            with suppress(OSError, ValueError):  # `power_cycle` may close these meanwhile
                host = [] if self._to_board else [self._master]
                room = [self._usb] if self._to_board else []
                select.select([self._usb, self._orders, *host], room, [], 0.05)
            with self._lock:
                self._carry_usb()
                self._take_reports()

    def _carry_usb(self):
        with suppress(BlockingIOError, ConnectionError):
            self._to_board = self._to_board or self.tamper(os.read(self._master, 4096))
            self._to_board = self._to_board[self._usb.send(self._to_board) :]
        with suppress(BlockingIOError, ConnectionError):
            data = self._usb.recv(4096)
            self.output += data
            if data:
                os.write(self._master, data)
            elif self.at_repl:
                self._soft_reset()
            elif not self._take_reports():  # the harness itself has failed
                self._powered, self.at_repl = False, True
                self._answers.put(None)

    def _soft_reset(self):
        """Ctrl-D ends this build's process, where a board would come back to the raw REPL."""
        self._halt()
        self._boot(soft_reset=True)
        os.write(self._master, b"MPY: soft reboot\r\n")
        self._to_board = b"\x01"

    def _take_reports(self):
        with suppress(BlockingIOError, ConnectionError):
            self._reports += self._orders.recv(65536, socket.MSG_DONTWAIT)
        *lines, self._reports = self._reports.split(b"\n")
        for kind, self.now_ms, value in map(json.loads, lines):
            if kind == "buzzer":
                self.sounds.append((self.now_ms, value))
            elif kind == "watchdog":
                self.watchdog_ms = value
            elif kind == "answer":
                self._answers.put(value)
            elif kind == "repl":
                self.at_repl = True
                self._answers.put(None)
            else:
                with suppress(BlockingIOError, ConnectionError):  # its last words may be under way
                    self.output += self._usb.recv(1 << 16)
                self.halts.append(value)
                self.power_cycle()
        return bool(lines)


image = cache(build_image)


@cache
def deployed_flash():
    """What the flash holds after `deploy`, before the firmware has written anything."""
    with tempfile.TemporaryDirectory() as folder, Board(folder) as board:
        with mock.patch("host_tools.pico.deploy.build_image", lambda **_: image()):
            deploy(board.port)
        return board.flash.read_bytes()
