"""Runs `cabpulse drive` in a pseudo-terminal."""

import fcntl
import os
import re
import select
import signal
import subprocess
import termios
import time

from tests.support.command import CABPULSE

_PATIENCE_S = 60


class InTerminal:
    """`cabpulse drive` with a pseudo-terminal as its controlling terminal."""

    def __init__(self, *args):
        self.master, self.slave = os.openpty()
        self.mode_before = termios.tcgetattr(self.slave)
        self.raw = ""
        self.process = subprocess.Popen(
            [CABPULSE, "drive", *map(str, args)],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self.slave),
            start_new_session=True,
            preexec_fn=self._take_terminal,
        )

    @staticmethod
    def _take_terminal():
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()
        os.close(self.slave)

    @property
    def text(self):
        return re.sub(r"\x1b\[[0-?]*[@-~]", "", self.raw)

    def type(self, keys):
        os.write(self.master, keys.encode())

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
        self.master = None

    def until(self, done):
        deadline_s = time.monotonic() + _PATIENCE_S
        while not done():
            assert time.monotonic() < deadline_s, self.text[-3000:]
            self._read(0.05)

    def see(self, words):
        start = len(self.text)
        self.until(lambda: words in self.text[start:] or self.process.poll() is not None)
        assert words in self.text[start:], self.text[-3000:]

    def wait(self):
        self.until(lambda: self.process.poll() is not None)
        while self._read(0):
            pass
        return self.process.returncode

    def _read(self, wait_s):
        ready = select.select([] if self.master is None else [self.master], [], [], wait_s)[0]
        if ready:
            self.raw += os.read(self.master, 1 << 16).decode(errors="replace")
        return ready
