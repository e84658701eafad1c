"""Tells systemd that the service is up and that its loop still turns (sd_notify)."""

import contextlib
import os
import socket
from collections.abc import Callable

_DATAGRAM = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK


class Watchdog:
    """Does nothing outside systemd, and never blocks."""

    def __init__(self, monotonic_ns: Callable[[], int]) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        timeout_us = os.environ.get("WATCHDOG_USEC", "")
        # A quarter of the timeout, so that one message may go astray.
        self._every_ns = int(timeout_us) * 1000 // 4 if timeout_us.isdecimal() else 0
        self._now_ns = monotonic_ns
        self._due_ns = 0

    def feed(self) -> None:
        """Call after every step."""
        if self._every_ns and self._now_ns() >= self._due_ns:
            self._due_ns = self._now_ns() + self._every_ns
            self.notify("WATCHDOG=1")

    def notify(self, state: str) -> None:
        """Send one assignment, such as READY=1."""
        if self._address:
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, _DATAGRAM) as sender:
                sender.sendto(state.encode(), self._address)
