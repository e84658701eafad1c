"""The self-test of a box with a strap. Monitoring goes on meanwhile."""

from typing import TYPE_CHECKING, Any

from edge.selftest import buzzer_check
from edge.strap import flaws
from edge.strap.faults import OF_THE_COMPUTER, REMEDIES
from edge.strap.states import BEATING, DISTRUSTED, SEARCHING, WORDS
from edge.timebase import elapsed_ms

if TYPE_CHECKING:
    from edge.devices.panel import Panel

_TICKS_MS = 1500  # the buzzer's ticks are over by then
_TIMEOUT_MS = 12_000


class SelfTest:
    """One run. It waits a while for a strap that has only just been put on."""

    def __init__(self, now_ms: int) -> None:
        self._since_ms = now_ms

    def poll(
        self, now_ms: int, fault: str, strap: dict[str, Any], panel: "Panel"
    ) -> list[dict[str, Any]] | None:
        """The checks, or None while they are under way."""
        settled = fault or strap["state"] in (BEATING, DISTRUSTED)
        if elapsed_ms(now_ms, self._since_ms) < (_TICKS_MS if settled else _TIMEOUT_MS):
            return None
        works, remedy = fault not in OF_THE_COMPUTER, REMEDIES.get(fault)
        found = "Connected." if strap["connected"] else remedy or WORDS[SEARCHING]
        heartbeat = remedy or WORDS[strap["state"]] if strap["connected"] else "Not measured."
        heartbeat = " ".join([heartbeat, *(flaws.WORDS[flaw] for flaw in strap["flaws"])])
        usable = strap["state"] == BEATING and set(strap["flaws"]) <= set(flaws.MENDED)
        checks = (
            ("bluetooth", works, "The adapter is on." if works else remedy),
            ("strap", strap["connected"], f"{strap['name']}: {found}" if works else "Not sought."),
            ("intervals", usable, heartbeat),
            ("battery", *_battery(strap)),
        )
        named = [dict(zip(("name", "ok", "detail"), check)) for check in checks]
        return [*named, buzzer_check(panel)]


def _battery(strap: dict[str, Any]) -> tuple[bool | None, str]:
    if strap["battery"] is None:
        return None, "The strap has not reported its charge."
    if strap["battery_low"]:
        return False, f"{strap['battery']} %. Replace or charge it."
    return True, f"{strap['battery']} %."
