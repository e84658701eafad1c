"""Joins the signal chain: beats to windows to alerts. It does no I/O."""

from edge.alertness.judge import Judge
from edge.alerts.state_machine import StateMachine
from edge.alerts.timings import NIGHT_FROM_S, NIGHT_UNTIL_S
from edge.clock.sleep import STATE_SIZE, SleepModel
from edge.clock.wall import DAY_S, WallClock
from edge.hrv.pipeline import HrvPipeline
from edge.records import UNKNOWN, Beat, Sink, Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.settings.table import Settings


class Monitor:
    """The whole chain. Once built, it allocates nothing except in `configure` and on a press.

    A source gives it beats through `add_beat`, and one `end_second` for each second that passes.
    The button goes to `alerts`.
    """

    def __init__(self, settings: "Settings", sink: Sink) -> None:
        self.time_s = 0
        self.fault = False  # set by the main loop while the hardware is at fault
        self.motion = UNKNOWN  # set by the GPS receiver, if there is one
        self.reason = ""  # why the latest window was withheld, if it was
        self._sink = sink
        self._hrv = HrvPipeline(settings, sink.on_interval, self._add_window)
        self.judge = Judge(settings)
        self.alerts = StateMachine(settings, sink, self.judge.driver_answered)
        self.clock = WallClock()
        self.sleep_state = [0] * STATE_SIZE  # which is stored with the shift
        self.sleep = SleepModel(settings, self.clock, self.sleep_state)

    def configure(self, settings: "Settings") -> None:
        """Apply new settings, keeping the time and what is known of the driver."""
        self._hrv.configure(settings)
        self.judge.configure(settings)
        self.alerts.configure(settings)
        self.sleep.configure(settings)

    def add_beat(self, beat: Beat) -> None:
        """Take a beat, at most 3 s after its time."""
        self._sink.on_beat(beat)
        self._hrv.add_beat(beat)

    def end_second(self, condition: str, senses_skin: bool = False) -> None:
        """Let one second pass. A source that `senses_skin` gives LEAD_OFF when it is not worn."""
        self.time_s += 1
        self._follow_clock()
        self._sink.on_second(self.time_s, condition)
        self._hrv.end_second(self.time_s, condition)
        self.alerts.end_second(self.time_s, condition, self.fault, senses_skin, self.motion)

    def withhold(self, seconds: int) -> None:
        """The source has found that its beats of this many of the latest seconds were wrong."""
        self._hrv.withhold(seconds)

    def say(self, event: str, cause: str, words: str) -> None:
        """Record an event of the source's."""
        self._sink.on_event(self.time_s, event, words, cause)

    def finish(self) -> None:
        """The input has ended: give out the windows still held for look-ahead."""
        self._hrv.finish()

    def _follow_clock(self) -> None:
        shift = self.alerts.shift
        self.clock.end_second()
        self.sleep.end_second(shift.at_wheel())
        shift.see_clock(self.sleep.kss_milli, self._night())

    def _night(self) -> bool:
        """The model gives a rating only if it is on and the local time is known."""
        if self.sleep.kss_milli is None:
            return False
        local_s = (self.clock.utc_s or 0) + (self.clock.offset_s or 0)
        return NIGHT_FROM_S <= local_s % DAY_S < NIGHT_UNTIL_S

    def _add_window(self, window: Window) -> None:
        self.reason = window.reason
        alerts = self.alerts
        self.judge.judge(window, alerts.shift.nap_in_window(), alerts.journey.stop_in_window())
        alerts.add_window(self.time_s, window)
        self._sink.on_window(window)
