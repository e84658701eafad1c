"""Lists the straps in range."""

import json
import math
import time
from collections.abc import Callable
from typing import Any

from edge.strap.child import Child
from edge.strap.faults import PERMISSION_PROMPT, RADIO_DIED, REMEDIES, TERMINAL_REFUSED

SCAN_S = 4.0  # straps advertise about once a second
_SPARE_S = 30  # for Python to start on a slow Pi
_REPLY_BYTES = 3000

Strap = dict[str, Any]  # name (may be empty), address, rssi (dBm or None) and connected
Say = Callable[[str], object]


class ScanError(Exception):
    """Bluetooth cannot be used. The message says what to do."""

    def __init__(self, fault: str, detail: str) -> None:
        super().__init__(REMEDIES[fault])
        self.fault, self.detail = fault, detail


class Scan:
    """One scan, in a process of its own. It does not disturb a strap that is in use."""

    def __init__(self, seconds: float = SCAN_S, say: Say | None = None) -> None:
        """`say` is given the words for what the scan waits for, if that is the user."""
        self._say = say
        self._deadline_s = time.monotonic() + seconds + _SPARE_S
        try:
            self._child = Child({"scan": seconds})
        except OSError as error:
            raise ScanError(RADIO_DIED, str(error)) from error

    def result(self) -> list[Strap] | None:
        """The straps, nearest first, or None until the scan has ended. Given only once."""
        over = self._child.ended or time.monotonic() > self._deadline_s
        for report in self._child.reports():
            if report["kind"] == "straps":
                self.close()
                return report["value"]
            if report["value"] == PERMISSION_PROMPT:
                self._deadline_s = math.inf
                if self._say:
                    self._say(REMEDIES[PERMISSION_PROMPT])
            elif report["kind"] == "problem":
                self.close()
                raise ScanError(report["value"], report["detail"])
        if over:
            self.close()
            fault = TERMINAL_REFUSED if self._child.refused() else RADIO_DIED
            raise ScanError(fault, "the scan did not finish")
        return None

    def close(self) -> None:
        self._child.stop()


def scan(seconds: float = SCAN_S, say: Say | None = None) -> list[Strap]:
    """Scan, and wait for the result. Raises `ScanError`."""
    running = Scan(seconds, say)
    try:
        while (straps := running.result()) is None:
            time.sleep(0.05)
    finally:
        running.close()
    return straps


class Scans:
    """Answers a host's `straps` requests. It asks with one number until the result is there."""

    def __init__(self) -> None:
        self._number: int | None = None
        self._scan: Scan | None = None
        self._reply: dict[str, Any] = {}

    def answer(self, number: int) -> dict[str, Any]:
        try:
            if number != self._number:
                self._number, self._reply = number, {"straps": None, "fault": None}
                if self._scan:
                    self._scan.close()
                self._scan = Scan()
            if self._scan and (straps := self._scan.result()) is not None:
                self._scan, self._reply["straps"] = None, _fit_for_a_reply(straps)
        except ScanError as error:
            fault = {"name": error.fault, "remedy": str(error), "detail": error.detail}
            self._scan, self._reply = None, {"straps": [], "fault": fault}
        return dict(self._reply)


def _fit_for_a_reply(straps: list[Strap]) -> list[Strap]:
    """The nearest, as many as one line of the USB protocol holds."""
    while len(json.dumps(straps)) > _REPLY_BYTES:
        straps.pop()
    return straps
