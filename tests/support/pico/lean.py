"""Runs the compiled firmware in the 32-bit WebAssembly MicroPython, to measure heap and work.

Unlike the mock board's, these stand-ins check nothing and cost next to nothing: the chip is its
registers and a file of frames, and what is written to flash is dropped.
"""

import gc
import io
import os
import sys

import vfs

_PERIOD_US = 4000
_TICKS_MASK = (1 << 30) - 1


class Flash:
    """A root folder with the firmware, whose files lie flat under /input, and no other file."""

    def __init__(self):
        self._input = vfs.VfsPosix("/input")

    def stat(self, path):
        name = "/" + path.replace("/", "-")
        try:
            return self._input.stat(name)
        except OSError:
            self._input.stat(name + "-__init__.mpy")
            return (0x4000,) + (0,) * 9

    def open(self, path, mode):
        return self._input.open("/" + path.replace("/", "-"), mode) if "r" in mode else Drain()

    def ilistdir(self, path):
        return iter(())

    def statvfs(self, path):
        return (4096, 4096, 352, 256, 256)

    def _ignore(self, *arguments):
        pass

    mount = mkdir = rename = remove = _ignore


class Drain(io.IOBase):
    def write(self, data):
        return len(data)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass


class Board:
    """Every module, pin, bus and stream at once."""

    IN = OUT = PULL_UP = IRQ_FALLING = 0

    def __init__(self, frames, requests):
        self.stdin = self.stdout = self.buffer = self.Pin = self.SPI = self.PWM = self
        self.ended = False
        self._frames, self._requests = frames, requests
        self._registers = bytearray(b"\x73" + bytes(11))
        self._now_us = self._now_ms = self._sent = 0
        self._handler, self._converting, self._request = None, False, b""

    def __call__(self, *arguments, **options):
        return self

    def value(self, level=None):
        pass

    def init(self, mode, value):
        pass

    sleep_us = sleep_ms = collect = value

    def irq(self, handler, trigger=0, hard=False):
        self._handler = handler

    def ticks_us(self):
        return self._now_us

    def ticks_ms(self):
        return self._now_ms

    def write_readinto(self, request, reply):
        opcode = request[0]
        if opcode == 0x12:
            self.ended = not self._frames.readinto(reply)
        elif opcode == 0x20:
            for address in range(12):
                reply[2 + address] = self._registers[address]
        elif opcode == 0x41:
            self._registers[1:] = request[2:]
        else:
            self._converting = opcode == 0x08

    def idle(self, duration_ms):
        for _ in range(-(-duration_ms * 1000 // _PERIOD_US)):
            self._now_us = (self._now_us + _PERIOD_US) & _TICKS_MASK
            self._now_ms += _PERIOD_US // 1000
            if self._converting:
                self._handler(self)
            if self._now_ms % 1000 == 0:
                self._request, self._sent = self._requests.readline().lstrip(), 0

    def has_input(self):
        return self._sent < len(self._request)

    def readinto(self, byte):
        byte[0] = self._request[self._sent]
        self._sent += 1

    def write(self, byte):
        sys.stdout.buffer.write(byte)


class Poll:
    def __init__(self, board):
        self._board = board

    def register(self, stream, event):
        self._for_input = event == Select.POLLIN

    def ipoll(self, timeout_ms):
        if timeout_ms:
            self._board.idle(timeout_ms)
        return (None,) if not self._for_input or self._board.has_input() else ()


class Select:
    POLLIN, POLLOUT = 1, 4

    def __init__(self, board):
        self.poll = lambda: Poll(board)


class Os:
    urandom = bytes  # this build has no source of randomness

    def __getattr__(self, name):
        return getattr(os, name)


class Run:
    """The firmware, a step at a time, with the collector off except in `weigh`.

    This build's collector overlooks the locals of all but the smallest running functions, so it
    may only run when called from the top level.
    """

    def __init__(self):
        gc.disable()
        self.board = Board(open("/input/frames", "rb"), open("/input/requests", "rb"))  # noqa: SIM115
        flash = Flash()
        vfs.umount("/")
        vfs.mount(flash, "/")
        sys.path[:] = ["/firmware"]
        board = self.board
        sys.modules.update(machine=board, time=board, sys=board, os=Os(), select=Select(board))
        self.port = self.program = None
        self.own_bytes = self.live_bytes = self.step_bytes = self.steps = 0

    def start(self):
        from edge.ports.rp2 import loader

        loader.gc = self.board  # it may not collect here
        loader.load("/firmware")
        from edge.ports.rp2.firmware import PicoPort, Program

        self.port = PicoPort()
        self.program = Program(self.port)

    def step(self):
        self.port.link.wait(self.program.step())

    def weighed_step(self):
        before = gc.mem_alloc()
        self.step()
        self.step_bytes = max(self.step_bytes, gc.mem_alloc() - before)
        self.steps += 1

    def weigh(self):
        gc.collect()
        self.live_bytes = max(self.live_bytes, gc.mem_alloc() - self.own_bytes)
        return self.live_bytes
