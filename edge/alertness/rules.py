"""The default rules, which weigh a window against the driver's baseline.

A rule's `margin` says how far the window is past its limit, as a log ratio in thousandths, and
may leave words for the alert in `reason`, such as "drowsy: the pulse is low".
"""

from edge.alertness.baseline import TYPICAL_SCATTER
from edge.alertness.model import MODEL
from edge.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.alertness.baseline import Baseline
    from edge.records import Window
    from edge.settings.table import Settings

_CHECK_PERCENT = const(33)  # of the threshold: a check costs a chirp, so weaker signs will do
_NAMED_SHARE = const(5)  # a reason names each sign that brings a fifth or more

STRESS_AFTER = const(12)  # windows: outlasts the surge from one overtaking or one shift in the seat
_STRESS_LIMIT = const(300)  # a pulse 35 % up, or 15 % up with variability down fourfold
_STRESS_THRESHOLDS = {"low": 70, "normal": 0, "high": -70}
# LF power and Baevsky's index often differ this much between two windows at rest.
_VARIABILITY_SCATTER = const(450)
_VARIABILITY_PER_PULSE = const(12)  # under mental load they move about this much more than pulse


def model_value(settings: "Settings", name: str) -> int:
    """A weight or threshold: the setting, or where that is 0, what model.py gives."""
    # A model.py from release 0.1 has no weight for the pulse, which was always 1000.
    return settings["model." + name] or MODEL.get(name, 1000)


class Rule:
    """Its state is raised after `persistence` windows in a row with a margin of `threshold`."""

    needs_baseline = True
    persistence = 3
    threshold = 0
    check_threshold: "int | None" = None  # a lower one, from which a driver with a button is asked
    reason = ""

    def margin(self, window: "Window", baseline: "Baseline") -> int:
        raise NotImplementedError


class DrowsyByBaseline(Rule):
    """The pulse's fall and HF power's rise from their resting levels, over the pulse's scatter."""

    persistence = 1  # a two-minute window is smooth enough, and waiting costs catches

    def __init__(self, settings: "Settings") -> None:
        self._pulse_weight_milli = model_value(settings, "pulse_fall")
        self._hf_weight_milli = model_value(settings, "hf_rise")
        self._limit = model_value(settings, "normal")
        sensitivity = settings["state.sensitivity"]
        # Setting `model.normal` alone must not put the three out of order.
        chosen = (max if sensitivity == "low" else min)(
            model_value(settings, sensitivity), self._limit
        )
        self.threshold = chosen - self._limit
        self.check_threshold = chosen * _CHECK_PERCENT // 100 - self._limit

    def margin(self, window: "Window", baseline: "Baseline") -> int:
        from_pulse = baseline.pulse_fall * self._pulse_weight_milli // 1000
        from_hf = baseline.hf_rise * self._hf_weight_milli // 1000
        total = from_pulse + from_hf
        if self._pulse_weight_milli < 0 or self._hf_weight_milli < 0:
            self.reason = "drowsy: pulse and HF power have moved as the fitted model expects"
        elif from_hf * _NAMED_SHARE < total:
            self.reason = "drowsy: pulse below the driver's resting level"
        elif from_pulse * _NAMED_SHARE < total:
            self.reason = "drowsy: HF power well above the driver's resting level"
        else:
            self.reason = "drowsy: pulse below the driver's resting level, and HF power up"
        return total * TYPICAL_SCATTER // baseline.scatter - self._limit


class StressByBaseline(Rule):
    """A pulse above its usual level, the more so with a rhythm that has turned rigid."""

    persistence = STRESS_AFTER

    def __init__(self, settings: "Settings") -> None:
        self.threshold = _STRESS_THRESHOLDS[settings["state.sensitivity"]]

    def margin(self, window: "Window", baseline: "Baseline") -> int:
        # The opposite changes are no sign of calm, since arousal can bring a surge of LF too.
        rigidity = (
            max(0, baseline.baevsky_rise - _VARIABILITY_SCATTER)
            + max(0, baseline.lf_fall - _VARIABILITY_SCATTER)
        ) // _VARIABILITY_PER_PULSE
        if rigidity * _NAMED_SHARE < _STRESS_LIMIT:
            self.reason = "stress: pulse far above the driver's usual level"
        else:
            self.reason = "stress: pulse above the driver's usual level, and variability down"
        return baseline.pulse_rise + rigidity - _STRESS_LIMIT
