"""A GPS receiver's sentences, and stand-ins that send them to a UART or a pseudo-terminal."""

import os
import select
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

from edge.clock.wall import EPOCH_UNIX_S

NOON = datetime(2030, 6, 15, 12, tzinfo=UTC)
LATITUDE, LONGITUDE = "4807.03817", "01131.52964"
# The position as it is sent, and as it begins in degrees.
POSITION_TEXTS = ("4807.03", "03817", "1131.52", "52964", "48.117", "11.525")


def box_seconds(when):
    return int(when.timestamp()) - EPOCH_UNIX_S


def framed(body):
    return b"$%s*%02X\r\n" % (body.encode(), reduce(xor, body.encode(), 0))


def rmc(kmh, when=NOON, status="A", mode="A"):
    """A sentence at this speed. With None, it has no fix."""
    if kmh is None:
        return framed(f"GPRMC,{when:%H%M%S}.00,V,,,,,,,{when:%d%m%y},,,N")
    place, knots = f"{LATITUDE},N,{LONGITUDE},E", (kmh + 0.1) / 1.852
    return framed(
        f"GNRMC,{when:%H%M%S}.00,{status},{place},{knots:.3f},84.4,{when:%d%m%y},,,{mode}"
    )


def burst(kmh, second, start=NOON):
    """All that a receiver sends in one second."""
    when = start + timedelta(seconds=second)
    fix = framed(f"GNGGA,{when:%H%M%S}.00,{LATITUDE},N,{LONGITUDE},E,1,08,0.9,545.4,M,46.9,M,,")
    return fix + rmc(kmh, when) + framed("GPGSV,1,1,02,01,40,083,46,02,17,308,41")


class Uart:
    """As much of a `machine.UART` as the box uses. Put what arrives into `waiting`."""

    def __init__(self):
        self.waiting = bytearray()

    def any(self):
        return len(self.waiting)

    def readinto(self, block, count):
        assert count <= len(self.waiting), "a real UART would wait"
        block[:count] = self.waiting[:count]
        del self.waiting[:count]
        return count

    def deinit(self):
        pass


class PtyReceiver:
    """Sends 20 bursts a second to `path` while it is plugged in. At a wrong rate they are noise.

    As on a real port, bytes arrive only once the port has been opened, and `heard` is all that
    comes back, by echo or otherwise.
    """

    def __init__(self, path, baud=9600, kmh=50):
        self.path, self.baud, self.kmh = path, baud, kmh
        self.heard = b""
        self._thread = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug(self):
        import termios

        self._unplugged = threading.Event()
        master, slave = os.openpty()
        os.set_blocking(master, False)
        unopened = termios.tcgetattr(slave)  # before the link, which may be opened at once
        self.path.symlink_to(os.ttyname(slave))
        self._thread = threading.Thread(target=self._send, args=(master, slave, unopened))
        self._thread.start()

    def unplug(self):
        if self._thread:
            self.path.unlink()
            self._unplugged.set()
            self._thread.join()
            self._thread = None

    def _send(self, master, slave, unopened):
        import termios

        second = 0
        while not self._unplugged.wait(0.05):
            mode = termios.tcgetattr(slave)
            if mode == unopened:
                continue
            data, second = burst(self.kmh, second), second + 1
            if mode[4] != getattr(termios, f"B{self.baud}"):
                data = bytes(byte * 37 % 256 for byte in data)
            with suppress(BlockingIOError):
                os.write(master, data)
            if select.select([master], [], [], 0)[0]:
                self.heard += os.read(master, 4096)
        os.close(master)
        os.close(slave)
