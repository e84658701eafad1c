"""A GPS receiver on a serial port of Linux, macOS or Windows: the Pi's and the laptop's.

A thread does all that can wait, since even opening a port may take seconds. Nothing is ever written
to the port, and pyserial turns the terminal's echo off as it opens it.
"""

import errno
import threading
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from edge.clock.wall import EPOCH_UNIX_S
from edge.gps.rmc import RmcParser

if TYPE_CHECKING:
    import serial

BAUD_RATES = (9600, 4800, 38400, 115200, 57600, 19200)  # the commonest first
_LISTEN_S = 2.5  # at each rate. The slowest receivers speak every 2 s.
_KEEP_S = 10.0  # a rate that has worked is given up after this long without a sentence
_RETRY_S = 1.0
_READ_S = 0.1
_READ_BYTES = 1024  # with _READ_S, as much as the fastest rate brings
_CAUSES = {
    errno.ENOENT: "is not there",
    errno.EACCES: "may not be opened by this user",
    errno.EPERM: "may not be opened by this user",
    errno.EBUSY: "is in use by another program",
    errno.EAGAIN: "is in use by another program",
}


def _cause(error: Exception) -> str:
    if isinstance(error, ImportError):
        return "cannot be read without pyserial"
    number = getattr(error, "errno", None)
    # On Windows, pyserial gives the system's error only within its own message.
    if "FileNotFoundError(" in str(error):
        number = errno.ENOENT
    elif "PermissionError(" in str(error):
        number = errno.EBUSY
    return _CAUSES.get(number or 0, "cannot be read")


class SerialReceiver:
    """A `Receiver` on the first port that gives RMC sentences, of those that `find_ports` lists.

    It asks for that list again whenever it has none, so the receiver may be plugged in at any time.
    """

    def __init__(self, find_ports: Callable[[], Sequence[str]]) -> None:
        self.speed_kmh: int | None = None
        self.utc_s: int | None = None
        self.detail = ""
        self._find_ports = find_ports
        self._rates = list(BAUD_RATES)
        self._lock = threading.Lock()
        self._unread: tuple[float, int | None, int | None] | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="gps", daemon=True)
        self._thread.start()

    def poll(self) -> bool:
        with self._lock:
            reading, self._unread = self._unread, None
        if reading is None:
            return False
        read_s, self.speed_kmh, self.utc_s = reading
        return time.monotonic() - read_s < _LISTEN_S  # an older one is no evidence of now

    def offset_s(self, utc_s: int) -> int:
        """That of the system's time zone at that moment."""
        if hasattr(time, "tzset"):  # the zone may have been changed since the start
            time.tzset()
        return time.localtime(utc_s + EPOCH_UNIX_S).tm_gmtoff

    def close(self) -> None:
        self._closed.set()
        self._thread.join(3 * _READ_S)

    def _run(self) -> None:
        while not self._closed.is_set():
            names = self._find_ports()
            if not names:
                self.detail = "no serial port is found"
            for name in names:
                try:
                    self._search(name)
                except Exception as error:  # pyserial lets termios.error and ValueError through
                    self.detail = f"{name} {_cause(error)}"
            self._closed.wait(_RETRY_S)

    def _search(self, name: str) -> None:
        """Try each rate once, and stay with one for as long as it works."""
        import serial  # here, so that a Pi without it still monitors, and says what it lacks

        with serial.Serial(name, self._rates[0], timeout=_READ_S, exclusive=True) as port:
            self.detail = f"no RMC sentence has come from {name}"
            for rate in list(self._rates):
                port.baudrate = rate
                if self._listen(port, rate):
                    return

    def _listen(self, port: "serial.Serial", rate: int) -> bool:
        """Pass sentences on until they stop. True if there were any."""
        parser, heard = RmcParser(), False
        deadline_s = time.monotonic() + _LISTEN_S
        while time.monotonic() < deadline_s and not self._closed.is_set():
            data = port.read(_READ_BYTES)
            if not parser.feed(data, len(data)):
                continue
            if not heard:
                heard = True
                self.detail = f"{port.name} at {rate} baud"
                self._rates.remove(rate)
                self._rates.insert(0, rate)  # the first to try after a replug
            with self._lock:
                self._unread = time.monotonic(), parser.speed_kmh, parser.utc_s
            deadline_s = time.monotonic() + _KEEP_S
        return heard
