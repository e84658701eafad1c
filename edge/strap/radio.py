"""The radio link to one strap: starts the Bluetooth process, and replaces it when it fails."""

import time
from collections.abc import Callable

from edge.strap.child import Child
from edge.strap.faults import RADIO_DIED, TERMINAL_REFUSED
from edge.strap.items import CONNECTED, KINDS, PROBLEM, Item

_SILENCE_MS = 4000  # it reports twice a second, so it hangs
_FIRST_REPORT_MS = 30_000  # Python is slow to start on a Pi Zero that is still booting
_RESTART_MS = 500
_RESTART_REFUSED_MS = 30_000  # macOS may show a crash report each time
# Of a longer time between two reads no more than this counts as silence: whatever held this
# process up may have held up the other too.
_LONGEST_STEP_MS = 250
_GOODBYE_S = 1.5


class RadioLink:
    """A `Link` to the strap with this name or address. It tries for ever, and never blocks."""

    def __init__(self, wanted: str, monotonic_ns: Callable[[], int] = time.monotonic_ns) -> None:
        self.child: Child | None = None
        self._wanted = wanted
        self._address = ""  # of the strap that was last connected
        self._monotonic_ns = monotonic_ns
        self._start_ns = monotonic_ns()
        self._now_ms = 0
        self._patience_ms = 0  # left before the process is given up, or the next one started

    def read(self) -> tuple[list[Item], int]:
        child = self.child
        ended = child is not None and child.ended
        reports = child.reports() if child else []
        at_ms, self._now_ms = self._now_ms, (self._monotonic_ns() - self._start_ns) // 1_000_000
        self._patience_ms -= min(self._now_ms - at_ms, _LONGEST_STEP_MS)
        found = []
        for report in reports:
            self._patience_ms = _SILENCE_MS
            if report["kind"] in KINDS:
                waited_ms = max(time.monotonic_ns() - report["ns"], 0) // 1_000_000
                at_ms = max(at_ms, self._now_ms - waited_ms)
                found.append(Item(at_ms, report["kind"], report["value"], report["detail"]))
            if report["kind"] == CONNECTED:
                self._address = report["value"]
        if trouble := self._look_after_child(ended):
            found.append(Item(self._now_ms, PROBLEM, *trouble))
        return found, self._now_ms

    def close(self) -> None:
        if self.child:
            self.child.stop(_GOODBYE_S)
        self.child = None

    def _look_after_child(self, ended: bool) -> tuple[str, str] | None:
        """Returns the fault and its detail, if anything went wrong."""
        if self.child and (ended or self._patience_ms <= 0):
            refused = self.child.refused()
            self.child.stop()
            self.child = None
            if refused:
                self._patience_ms = _RESTART_REFUSED_MS
                return TERMINAL_REFUSED, "it was aborted"
            self._patience_ms = _RESTART_MS
            return RADIO_DIED, "it ended" if ended else "it hung"
        if self._patience_ms <= 0:
            try:
                self.child = Child({"follow": self._wanted, "address": self._address})
                self._patience_ms = _FIRST_REPORT_MS
            except OSError as error:
                self._patience_ms = _SILENCE_MS
                return RADIO_DIED, f"it could not be started: {error}"
        return None
