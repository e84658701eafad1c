"""Learns what is usual for this driver, and measures each window against it.

Levels are natural logarithms in thousandths, so a difference is a log ratio and 10 is about one
per cent, whatever the driver's own level.
"""

from edge.compat import const
from edge.fixedpoint import clamp, ln_milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.records import Window

# Spans and time constants are counts of judged windows, six to the minute.
_LEARNING = const(19)  # the first holds two minutes, and each later one adds 10 s: five minutes
_OVERLAP = const(11)  # the first window stands for this many more
_TEN_MINUTES = const(60)
_HOUR = const(360)
_SETTLED_AFTER = const(18)  # three minutes without a new low,
_SETTLING_MOST = const(120)  # and twenty in any case
_NEW_LOW = const(30)

TYPICAL_SCATTER = const(25)  # of the pulse, in a seated adult
_LEAST_SCATTER = const(16)  # or the slightest change in a very steady pulse would count
_PRIOR_WINDOWS = const(30)  # the weight of the typical scatter, before the driver's own is known

_HF_CAP = const(700)  # a doubling: deep breathing alone must not outvote the pulse
_VARIABILITY_CAP = const(1400)  # fourfold
_NOISE_POWER_MILLI = const(10_000)  # power under 10 ms² is timing noise, whose ratios mean nothing

_Q = const(10)  # fraction bits of the running levels; logarithms stay under 2^15


def _follow(level_q: int, target: int, span: int) -> int:
    return level_q + ((target << _Q) - level_q) // span


def _with_noise(power_milli: "int | None") -> int:
    return (power_milli or 0) // 2 + _NOISE_POWER_MILLI // 2  # halved to stay under 2^30


class Baseline:
    """Call `measure` on each usable window, read the log ratios, then call `learn`."""

    def __init__(self) -> None:
        self.ln_milli = ln_milli  # a study, which judges each window many times, caches it
        self.pulse_fall = 0  # below the resting level
        self.hf_rise = 0  # above the resting level
        self.scatter = TYPICAL_SCATTER  # mean distance of the 30 s pulse from the 2 min pulse
        self.pulse_rise = 0  # this and the rest are against the mean of the last hour or so
        self.baevsky_rise = 0
        self.lf_fall = 0
        self.lf_hf_rise = 0
        self.lf_hf_fall = 0  # below its own mean, which `accept_level` lowers
        self._pulse = self._recent = self._hf = self._lf = self._baevsky = 0
        self._rest_pulse_q = self._rest_hf_q = self._awake_lf_hf_q = 0
        self._mean_pulse_q = self._mean_lf_q = self._mean_baevsky_q = self._mean_lf_hf_q = 0
        self._settling_low = 0
        self.forget()

    def forget(self) -> None:
        """Start afresh, as for another driver."""
        self._count = 0
        self._settling_left = _SETTLED_AFTER
        self._scatter_q = TYPICAL_SCATTER << _Q

    def levels(self) -> "list[int]":
        """All that has been learnt, in the order that the stored shift has."""
        # fmt: off
        return [
            self._count, self._settling_left, self._settling_low, self._scatter_q,
            self._rest_pulse_q, self._rest_hf_q, self._awake_lf_hf_q,
            self._mean_pulse_q, self._mean_lf_q, self._mean_baevsky_q, self._mean_lf_hf_q,
        ]
        # fmt: on

    def restore(self, levels: "list[int]") -> None:
        self._count, self._settling_left, self._settling_low, self._scatter_q = levels[:4]
        self._rest_pulse_q, self._rest_hf_q, self._awake_lf_hf_q = levels[4:7]
        self._mean_pulse_q, self._mean_lf_q = levels[7:9]
        self._mean_baevsky_q, self._mean_lf_hf_q = levels[9:]

    def learnt(self) -> bool:
        """The window just measured completes five minutes of good signal, or is later."""
        return self._count >= _LEARNING - 1

    def measure(self, window: "Window") -> None:
        self._pulse = pulse = self.ln_milli(window.hr_milli or 0)
        self._recent = self.ln_milli(window.recent_hr_milli) if window.recent_hr_milli else pulse
        self._hf = self.ln_milli(_with_noise(window.hf_milli))
        self._lf = self.ln_milli(_with_noise(window.lf_milli))
        if window.baevsky_milli is not None:
            self._baevsky = self.ln_milli(window.baevsky_milli)
        if self._count == 0:
            self._follow_means(1)
            self._settling_low = pulse
            self._rest_pulse_q, self._rest_hf_q = pulse << _Q, self._hf << _Q
        # Giving the last 30 s half the say shows a fall some 20 s sooner.
        self.pulse_fall = (self._rest_pulse_q >> _Q) - (pulse + self._recent) // 2
        self.hf_rise = clamp(self._hf - (self._rest_hf_q >> _Q), _HF_CAP)
        self.scatter = max(_LEAST_SCATTER, self._scatter_q >> _Q)
        self.pulse_rise = pulse - (self._mean_pulse_q >> _Q)
        self.baevsky_rise = clamp(self._baevsky - (self._mean_baevsky_q >> _Q), _VARIABILITY_CAP)
        self.lf_fall = clamp((self._mean_lf_q >> _Q) - self._lf, _VARIABILITY_CAP)
        self.lf_hf_rise = self._lf - self._hf - (self._mean_lf_hf_q >> _Q)
        self.lf_hf_fall = (self._awake_lf_hf_q >> _Q) - (self._lf - self._hf)

    def learn(self) -> None:
        """Take in the window just measured.

        Resting levels move quickly towards rest and slowly away from it, so that calming down
        after an effort does not look like dozing off.
        """
        self._count = min(self._count + 1, _HOUR)
        away = min(self._count + _OVERLAP, _HOUR)
        towards = min(away, _TEN_MINUTES)
        self._follow_means(away)
        span = towards if self._pulse << _Q < self._rest_pulse_q else away
        self._rest_pulse_q = _follow(self._rest_pulse_q, self._pulse, span)
        span = towards if self._hf << _Q > self._rest_hf_q else away
        self._rest_hf_q = _follow(self._rest_hf_q, self._hf, span)
        span = min(self._count + _PRIOR_WINDOWS, _TEN_MINUTES)
        self._scatter_q = _follow(self._scatter_q, abs(self._recent - self._pulse), span)
        if self._settling_left:
            self._settle()

    def accept_level(self) -> None:
        """Take the latest window for awake: only a further decline from it is a sign."""
        self._rest_pulse_q = min(self._rest_pulse_q, self._pulse << _Q)
        self._rest_hf_q = max(self._rest_hf_q, self._hf << _Q)
        self._awake_lf_hf_q = min(self._awake_lf_hf_q, self._lf - self._hf << _Q)

    def _settle(self) -> None:
        """Follow a pulse that is still coming down from the climb into the cab."""
        self._settling_left -= 1
        if self._pulse <= self._settling_low - _NEW_LOW and self._count < _SETTLING_MOST:
            self._settling_low = self._pulse
            self._settling_left = _SETTLED_AFTER
            self.accept_level()

    def _follow_means(self, span: int) -> None:
        self._mean_pulse_q = _follow(self._mean_pulse_q, self._pulse, span)
        self._mean_lf_q = _follow(self._mean_lf_q, self._lf, span)
        self._mean_baevsky_q = _follow(self._mean_baevsky_q, self._baevsky, span)
        self._mean_lf_hf_q = _follow(self._mean_lf_hf_q, self._lf - self._hf, span)
        self._awake_lf_hf_q = _follow(self._awake_lf_hf_q, self._lf - self._hf, span)
