"""The self-test: has the sampler measure, sounds the buzzer, and judges the results."""

from edge.compat import const
from edge.faults import NO_BUZZER, REMEDIES
from edge.gps.states import FIX, NO_FIX
from edge.timebase import elapsed_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.devices.panel import Panel
    from edge.port_contract import Sampler

    Check = dict[str, Any]

BEEPS = (50, 100, 50, 100, 50, 100, 50)  # four ticks, like no alert

_TIMEOUT_MS = const(12000)
_SIGNAL_UV = const(1008)  # the reference over 2400
_SIGNAL_SPREAD_UV = const(50)  # the chip's 2 %, with room for gain error and noise
# Peak to peak. The chip has 4 µV at gain 6 and more at lower gains; a P wave is about 100 µV.
_NOISE_LIMIT_NV = const(40_000)
_RATE_MILLIHZ = const(250_000)
_RATE_SPREAD_MILLIHZ = const(3750)  # the oscillator's 1.5 % over its temperature range


class SelfTest:
    """One run. Call `poll` until it gives the checks."""

    def __init__(self, sampler: "Sampler", now_ms: int) -> None:
        self._sampler = sampler
        self._since_ms = now_ms
        sampler.start_test()

    def poll(self, now_ms: int, panel: "Panel") -> "list[Check] | None":
        """The checks, or None while they are under way."""
        status = self._sampler.status()
        done = status["test"] is not None and (status["rate_millihz"] or status["fault"])
        if not done and elapsed_ms(now_ms, self._since_ms) < _TIMEOUT_MS:
            return None
        results = status["test"] or {}
        return [
            _chip(status),
            _test_signal(results.get("signal_uv")),
            _noise(results.get("noise_nv")),
            _sample_rate(status["rate_millihz"]),
            _electrodes(results.get("loose")),
            buzzer_check(panel),
        ]


def _check(name: str, ok: "bool | None", detail: str, remedy: str = "") -> "Check":
    return {"name": name, "ok": ok, "detail": detail + "." + ("" if ok else remedy)}


def _chip(status: "dict[str, Any]") -> "Check":
    if status["fault"]:
        return _check("chip", False, status["fault"], " " + REMEDIES[status["fault"]])
    return _check("chip", bool(status["chip"]), status["chip"] or "Not identified")


def _test_signal(signal_uv: "int | None") -> "Check":
    if signal_uv is None:
        return _check("test_signal", False, "Not measured")
    ok = abs(signal_uv - _SIGNAL_UV) <= _SIGNAL_SPREAD_UV
    detail = "%d uV, expected %d" % (signal_uv, _SIGNAL_UV)
    return _check("test_signal", ok, detail, " Check the board's supply, or replace the board.")


def _noise(noise_nv: "int | None") -> "Check":
    if noise_nv is None:
        return _check("noise", False, "Not measured")
    ok = 0 < noise_nv <= _NOISE_LIMIT_NV  # a real converter is never perfectly still
    detail = "%d.%d uV peak to peak, limit %d"
    detail %= (noise_nv // 1000, noise_nv // 100 % 10, _NOISE_LIMIT_NV // 1000)
    return _check("noise", ok, detail, " Try a battery, and check the ground.")


def _sample_rate(rate_millihz: "int | None") -> "Check":
    if rate_millihz is None:
        return _check("sample_rate", False, "Not measured")
    ok = abs(rate_millihz - _RATE_MILLIHZ) <= _RATE_SPREAD_MILLIHZ
    detail = "%d.%02d Hz, expected 250" % (rate_millihz // 1000, rate_millihz // 10 % 100)
    return _check("sample_rate", ok, detail, " Check the DRDY wire, and leave the CLK pin open.")


def _electrodes(loose: "list[str] | None") -> "Check":
    if loose is None:
        return _check("electrodes", False, "Not measured")
    detail = "Loose: " + ", ".join(loose) if loose else "All three make contact"
    return _check("electrodes", not loose, detail, " That is normal while nobody wears them.")


def receiver_check(gps: "dict[str, Any]") -> "Check":
    """From the receiver's status. One without a fix may only be indoors."""
    port = " (%s)" % gps["detail"] if gps["detail"] else ""
    if gps["state"] == FIX:
        return _check("gps", True, "It has a fix" + port)
    if gps["state"] == NO_FIX:
        return _check("gps", None, "It has no fix yet" + port, " Give it a view of the sky.")
    return _check("gps", False, "It is not heard" + port, " Check its plug or wires, and its rate.")


def buzzer_check(panel: "Panel") -> "Check":
    if panel.fault == NO_BUZZER:
        return _check("buzzer", False, panel.detail, " " + REMEDIES[NO_BUZZER])
    return _check("buzzer", None, "The box cannot hear it: there should have been four ticks")
