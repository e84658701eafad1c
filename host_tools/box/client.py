"""Talks to a box over a serial port: one request, one reply, asked again if it is lost."""

import errno
import os
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, Self

import serial

from edge import framing
from edge.link.server import PROTOCOL
from edge.ports.linux.tty_close import close_promptly
from edge.timebase import CLOCK_MASK
from host_tools.box.discovery import find_ports, is_pi
from host_tools.errors import CabpulseError, InputError
from host_tools.trip.times_of_day import box_time

if sys.platform != "win32":
    import fcntl

Message = dict[str, Any]

PATIENCE_S = 8.0  # outlasts a slow card's fsync and a Pico's start-up
_PROBE_S = 3.0
_APPEAR_S = 5.0  # for a simulator that is still starting, or a box that has just been plugged in
_RESEND_S = 2.0
_POLL_S = 0.05
_MAX_REPLY_BYTES = 20_000


class NoAnswer(CabpulseError):
    """Nothing that speaks the protocol is there, or it has gone."""


class Refused(CabpulseError):
    """The box declined a request."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Box:
    """An open link. `connect` makes one."""

    def __init__(self, port: str, patience_s: float = PATIENCE_S) -> None:
        self.port = port
        self._serial = _open(port, patience_s)
        self._id = secrets.randbelow(CLOCK_MASK)  # so that no reply to another client fits
        try:
            self.hello = self._exchange({"do": "hello"}, patience_s)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        close_promptly(self._serial.close)

    def request(self, name: str, **arguments: Any) -> Message:
        """The `ok` part of the reply. docs/reference/protocol.md lists the requests."""
        return self._exchange({"do": name, **arguments}, PATIENCE_S)

    def _exchange(self, request: Message, patience_s: float) -> Message:
        self._id = (self._id + 1) & CLOCK_MASK
        line = framing.encode({"v": PROTOCOL, "id": self._id, **request})
        try:
            with _turn(self.port, patience_s):
                reply = self._ask(line, time.monotonic() + patience_s)
        except serial.SerialTimeoutException:  # a Pi takes no bytes until its service has started
            reply = None
        except OSError as error:  # pyserial's errors are among these
            raise NoAnswer(f"The link to {self.port} broke. Check the USB cable.") from error
        if reply is None:
            raise NoAnswer(
                f"No box answers on {self.port}. If it has just got power, wait for its chirp. "
                "If none comes, cabpulse is not running: read `journalctl -u cabpulse` on a Pi, "
                "or run `cabpulse deploy` for a Pico."
            )
        if "ok" in reply:
            return dict(reply["ok"])
        code, message = str(reply["error"]), _printable(reply.get("message"))
        if code == "setting":
            raise InputError(f"The box refused the settings. {message}")
        if code == "version":
            message += f" This cabpulse speaks {PROTOCOL}; install the same release on both."
        raise Refused(code, message)

    def _ask(self, line: bytes, deadline_s: float) -> Message | None:
        received, resend_s = b"", 0.0
        while (now_s := time.monotonic()) < deadline_s:
            if now_s >= resend_s:
                self._serial.write(line)
                resend_s = now_s + _RESEND_S
            received += self._serial.read(self._serial.in_waiting or 1)
            *whole, received = received[-2 * _MAX_REPLY_BYTES :].split(b"\n")
            for reply in map(framing.decode, whole):
                answers = isinstance(reply, dict) and ("ok" in reply or "error" in reply)
                if answers and reply.get("id") == self._id:
                    return dict(reply)
        return None


@contextmanager
def _turn(port: str, patience_s: float) -> Iterator[None]:
    """Lock the port for a moment, so that `live` and `config push` can run side by side."""
    if sys.platform == "win32":  # which lets only one program open a port
        yield
        return
    deadline_s = time.monotonic() + patience_s
    descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        while True:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline_s:
                    raise CabpulseError(_busy(port)) from None
                time.sleep(0.005)
        yield
    finally:
        os.close(descriptor)


def connect(port: str | None = None) -> Box:
    """The box on `port`, or else the only one plugged in. It is told the time and the zone."""
    box = Box(port, _PROBE_S if is_pi(_awaited(port)) else PATIENCE_S) if port else _discover()
    try:
        if box.hello.get("protocol") == PROTOCOL:
            utc = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
            box.request("clock", utc=utc, offset_s=box_time()[1])
    except BaseException:
        box.close()
        raise
    return box


def _awaited(port: str) -> str:
    """The port, once it is there or has had its time. Windows's ports are not files."""
    deadline_s = time.monotonic() + _APPEAR_S
    while os.name == "posix" and not os.path.exists(port) and time.monotonic() < deadline_s:
        time.sleep(_POLL_S)
    return port


def _discover() -> Box:
    boxes: list[Box] = []
    failure: CabpulseError = NoAnswer(
        "No box is plugged in. Connect it with a USB data cable, or name its port with --port."
    )
    for port in find_ports():
        try:
            boxes.append(Box(port, _PROBE_S))
        except CabpulseError as error:
            failure = error
    if not boxes:
        raise failure
    if len(boxes) == 1:
        return boxes[0]
    for box in boxes:
        box.close()
    ports = ", ".join(box.port for box in boxes)
    raise InputError(f"There are boxes on {ports}. Choose one with --port.")


def _open(port: str, patience_s: float) -> serial.Serial:
    try:
        with _turn(port, patience_s):  # opening empties the input, which may hold another's reply
            return serial.Serial(port, 115200, timeout=_POLL_S, write_timeout=_PROBE_S)
    except OSError as error:
        if error.errno == errno.EBUSY:
            raise CabpulseError(_busy(port)) from error
        if error.errno == errno.EACCES:
            raise CabpulseError(
                f"You may not open {port}. Join its group (often dialout) and log in again."
            ) from error
        cause = "does not exist" if error.errno == errno.ENOENT else "is not a free serial port"
        raise InputError(f"{port} {cause}. Check the cable and --port.") from error


def _busy(port: str) -> str:
    return f"Another program is using {port}. Close it and try again."


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() else "?" for c in str(text))
