"""What the stages of the signal chain hand to one another.

A stage owns one record and refills it, so that nothing is allocated. A receiver that wants to keep
a value copies it. Strings are the constants below, and None means unknown.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# Beat labels.
NORMAL = "normal"  # the driver's usual morphology; it may still be early or late
ECTOPIC = "ectopic"  # a real beat of another morphology
DOUBTFUL = "doubtful"  # may be noise, or its time cannot be trusted

# The condition of one second of signal.
GOOD = "good"
NOISY = "noisy"  # a heart is there, but noise makes some beats doubtful
NO_HEART = "no_heart"  # activity with no heartbeat to be found in it
FLAT = "flat"
CLIPPED = "clipped"
LEAD_OFF = "lead_off"
LOST = "lost"  # no samples arrived
STRAP_QUIET = "strap_quiet"  # a chest strap sends no heartbeat, and cannot say whether it is worn

# The vehicle's motion.
MOVING = "moving"
STANDING = "standing"
UNKNOWN = "unknown"

# The driver's state.
LEARNING = "learning"
AWAKE = "awake"
DROWSY = "drowsy"
STRESS = "stress"
UNRELIABLE = "unreliable"
NO_SIGNAL = "no_signal"

# Why a window has no measures. A signal condition other than GOOD is a reason too.
FILLING = "filling"  # the first two minutes
TOO_FEW_BEATS = "too_few_beats"
IRREGULAR = "irregular_rhythm"
NO_VARIABILITY = "no_variability"  # a sensor that repeats one interval, or a fixed-rate pacemaker
IMPLAUSIBLE_RATE = "implausible_rate"  # the pulse has abruptly halved, or begun to race
WRONG_INTERVALS = "wrong_intervals"  # a strap's do not agree with the clock, or with its own pulse
RATE_STEP = "rate_step"  # it has abruptly moved to a new level, so the baseline is learnt again


class Beat:
    """One detected beat."""

    def __init__(self) -> None:
        self.ticks = 0  # time of R with filter delays removed, wrapped by TICKS_MASK
        self.label = NORMAL
        self.quality: int | None = None  # 0 to 100; None when beats come without an ECG
        self.after_gap = False  # the beat before this one is not known to be its predecessor
        self.pr_ticks: int | None = None  # P peak to R
        self.rt_ticks: int | None = None  # R to T peak
        self.sinus: bool | None = None  # within a stretch of normal sinus rhythm


class Window:
    """The two minutes up to `end_s`. Every measure is in thousandths of its unit."""

    def __init__(self) -> None:
        self.end_s = 0
        self.hr_milli: int | None = None  # beats a minute
        self.recent_hr_milli: int | None = None  # the same over the last 30 s alone
        self.sdnn_milli: int | None = None  # ms
        self.rmssd_milli: int | None = None  # ms
        self.lf_milli: int | None = None  # ms²
        self.hf_milli: int | None = None  # ms²
        self.lf_hf_milli: int | None = None
        self.baevsky_milli: int | None = None
        self.k_amplitude_milli: int | None = None  # at the `k.drowsy_*` cut-offs
        self.k_phase_milli: int | None = None
        self.k_amplitude_stress_milli: int | None = None  # at the `k.stress_*` cut-offs
        self.k_phase_stress_milli: int | None = None
        self.quality_milli = 0  # share of the window that good beats cover, 0 to 1000
        self.reason = FILLING  # why measures are withheld; empty when they are not
        self.stepping = False  # the pulse has just stepped, and it is too soon to say why
        self.drowsiness_milli: int | None = None
        self.stress_milli: int | None = None
        self.state = LEARNING
        self.drowsy_signs = ""  # in words, if they are enough for a check
        self.stress_signs = ""  # in words, if that is the state
        self.kss_milli: int | None = None  # the sleep model's Karolinska rating
        self.next_check_in_s: int | None = None  # from `end_s`, in whole seconds
        self.next_check_cause = ""


class Sink:
    """Receives the monitor's results. Override what is needed."""

    def on_samples(self, samples: "array[int]", count: int) -> None:
        """Raw samples, just before the monitor gets them. The main loop calls this."""

    def on_beat(self, beat: Beat) -> None:
        """A beat as detected, before cleaning."""

    def on_interval(self, end_ticks: int, rr_ticks: int, repaired: bool) -> None:
        """An interval after cleaning. Those within gaps are left out."""

    def on_second(self, time_s: int, condition: str) -> None:
        """The signal's condition in the second that ended at `time_s`."""

    def on_window(self, window: Window) -> None:
        """A window with its scores and state."""

    def on_event(self, time_s: int, event: str, detail: str, cause: str) -> None:
        """An event, with its cause in words and by a stable name. See `edge.causes`."""

    def on_sound(self, pattern: "tuple[int, ...]") -> None:
        """Play these on, off, on... durations (ms) once, in place of any sound. Empty: stop."""
