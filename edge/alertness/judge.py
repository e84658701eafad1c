"""Gives each window its two scores and its state."""

from edge.alertness.baseline import Baseline
from edge.alertness.rules import DrowsyByBaseline, StressByBaseline
from edge.compat import const
from edge.records import (
    AWAKE,
    CLIPPED,
    DROWSY,
    FILLING,
    FLAT,
    LEAD_OFF,
    LEARNING,
    LOST,
    NO_HEART,
    NO_SIGNAL,
    RATE_STEP,
    STRAP_QUIET,
    STRESS,
    UNRELIABLE,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.alertness.rules import Rule
    from edge.records import Window
    from edge.settings.table import Settings

NO_SIGNAL_REASONS = (LEAD_OFF, FLAT, CLIPPED, LOST, NO_HEART, STRAP_QUIET)

# Spans are counts of windows, six to the minute.
_CLEAR_AFTER = const(3)
_NEW_DRIVER_AFTER = const(30)  # five minutes without a signal: a break, or a change of driver
_ACCEPT_AFTER = const(120)  # a level that has lasted 20 minutes is the driver's own, however low
_HYSTERESIS = const(25)
_HALF_SCORE_MARGIN = const(300)  # scores 0.75


def score(margin: int) -> int:
    """Squeeze a rule's margin into 0 to 1000, with a margin of nothing at 500."""
    return 500 + 500 * margin // (abs(margin) + _HALF_SCORE_MARGIN)


def choose_rule(state: str, settings: "Settings") -> "Rule":
    """The rule for DROWSY or STRESS. A state with no K threshold is left to the baseline."""
    if settings["state.method"] != "baseline":
        from edge.alertness.limits import limit_rule

        rule = limit_rule(state, settings)
        if rule:
            return rule
    return DrowsyByBaseline(settings) if state == DROWSY else StressByBaseline(settings)


class Latch:
    """Persistence and hysteresis: it changes only after several windows in a row ask for it."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.on = False
        self._run = 0

    def update(self, excess: int, persistence: int) -> None:
        """Take a window's margin above the threshold."""
        asks = excess < -_HYSTERESIS if self.on else excess >= 0
        self._run = self._run + 1 if asks else 0
        if self._run >= (_CLEAR_AFTER if self.on else persistence):
            self.on = not self.on
            self._run = 0

    def interrupt(self) -> None:
        """A window was withheld. That ends no state, but the next window alone may."""
        self._run = _CLEAR_AFTER - 1 if self.on else 0


class Judge:
    """Fills in each window's scores, its state and the words for what it shows."""

    def __init__(self, settings: "Settings") -> None:
        self.baseline = Baseline()
        self._drowsy = Latch()
        self._stress = Latch()
        self._absent = 0  # windows without a signal since the last one judged
        self._drowsy_for = 0
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        """Apply new settings, keeping the baseline."""
        self._drowsy_rule = choose_rule(DROWSY, settings)
        self._stress_rule = choose_rule(STRESS, settings)

    def judge(self, window: "Window", napping: bool = False, stopped: bool = False) -> None:
        """A window that holds any of a nap is scored, but teaches nothing and shows no signs.

        One in which the vehicle `stopped` for long teaches nothing either, and shows no stress:
        the driver may have been carrying parcels.
        """
        window.drowsy_signs = window.stress_signs = ""
        if window.reason:
            self._withhold(window)
            return
        self._absent = 0
        baseline, drowsy, stress = self.baseline, self._drowsy_rule, self._stress_rule
        baseline.measure(window)
        drowsy_margin = drowsy.margin(window, baseline)
        stress_margin = stress.margin(window, baseline)
        window.drowsiness_milli = score(drowsy_margin)
        window.stress_milli = score(stress_margin)
        if napping:
            self._drowsy.reset()
            self._stress.reset()
            drowsy_now = drowsy_margin >= drowsy.threshold
            window.state = (DROWSY if drowsy_now else AWAKE) if baseline.learnt() else LEARNING
            return

        ready = baseline.learnt() or not drowsy.needs_baseline
        if ready and (self._drowsy.on or not window.stepping):
            self._drowsy.update(drowsy_margin - drowsy.threshold, drowsy.persistence)
            weak = drowsy.check_threshold is not None and drowsy_margin >= drowsy.check_threshold
            if weak or self._drowsy.on:
                window.drowsy_signs = drowsy.reason or "drowsy: the rule's limit is passed"
        if stopped:
            self._stress.reset()
        else:
            if baseline.learnt() or not stress.needs_baseline:
                self._stress.update(stress_margin - stress.threshold, stress.persistence)
            self._learn()

        if self._drowsy.on:
            window.state = DROWSY
        elif self._stress.on:
            window.state = STRESS
            window.stress_signs = stress.reason or "stress: the rule's limit is passed"
        else:
            window.state = AWAKE if ready else LEARNING

    def driver_answered(self) -> None:
        """The driver has shown that the present level is an awake one."""
        self.baseline.accept_level()
        self._drowsy.interrupt()

    def _learn(self) -> None:
        self.baseline.learn()
        self._drowsy_for = self._drowsy_for + 1 if self._drowsy.on else 0
        if self._drowsy_for == _ACCEPT_AFTER and self._drowsy_rule.needs_baseline:
            self.baseline.accept_level()
            self._drowsy.reset()

    def _withhold(self, window: "Window") -> None:
        window.drowsiness_milli = window.stress_milli = None
        self._drowsy.interrupt()
        self._stress.interrupt()
        if window.reason in NO_SIGNAL_REASONS:
            window.state = NO_SIGNAL
            self._absent += 1
            if self._absent == _NEW_DRIVER_AFTER:
                self._start_afresh()
            return
        window.state = LEARNING if window.reason == FILLING else UNRELIABLE
        if window.reason == RATE_STEP:
            self._start_afresh()

    def _start_afresh(self) -> None:
        self.baseline.forget()
        self._drowsy.reset()
        self._stress.reset()
