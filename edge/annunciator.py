"""The driver's end of the box: the alerts' sounds to the buzzer, and the button to the alerts."""

from edge.alerts.patterns import START_CHIRP
from edge.alerts.timings import ANSWER_MS, NAP_PRESSES
from edge.compat import const
from edge.devices.button import HELD, LET_GO, LONG_PRESS, PRESSED, RELEASED
from edge.devices.panel import Panel
from edge.faults import STUCK_BUTTON
from edge.records import Sink
from edge.timebase import elapsed_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from edge.alerts.state_machine import StateMachine
    from edge.devices.buzzer import Buzzer
    from edge.port_contract import Port
    from edge.settings.table import Settings

STEP_MS = const(50)
_LISTENING_STEP_MS = const(20)  # while a check waits, so that the quickest tap is read twice
_PAUSE_MS = const(600)  # keeps an announcement apart from the sound before it


class SoundTap(Sink):
    """Passes everything on to `sink`, and sounds to `listener` as well."""

    def __init__(self, sink: Sink, listener: "Callable[[tuple[int, ...]], None]") -> None:
        self._sink = sink
        self._listener = listener
        for name in ("on_samples", "on_beat", "on_interval", "on_second", "on_window", "on_event"):
            setattr(self, name, getattr(sink, name))

    def on_sound(self, pattern: "tuple[int, ...]") -> None:
        self._listener(pattern)
        self._sink.on_sound(pattern)


class Annunciator:
    """The alerts count seconds of signal, which can run late. This keeps the driver's time."""

    def __init__(
        self, port: "Port", settings: "Settings", buzzer: "Buzzer", alerts: "StateMachine"
    ) -> None:
        self.panel = Panel(port, settings)
        self.fault = ""  # of a pin, or a button that is stuck
        self._buzzer = buzzer
        self._alerts = alerts
        self._announcements: "list[tuple[int, ...]]" = [START_CHIRP]
        self._asked_ms: "int | None" = None
        self._quiet_since_ms = 0
        self._port = port
        self._stepping = False

    def announce(self, pattern: "tuple[int, ...]") -> None:
        """Play a pattern once the buzzer is free. It never cuts an alert short."""
        pattern = (0, _PAUSE_MS) + pattern
        if pattern not in self._announcements:
            self._announcements.append(pattern)

    def step(self, may_announce: bool) -> int:
        """Set the buzzer and read the button. Returns the ms that may pass before the next step."""
        buzzer, alerts, panel = self._buzzer, self._alerts, self.panel
        self._stepping = True
        now_ms = self._port.now_ms()
        if self._announcements and may_announce and not (buzzer.playing or alerts.calling()):
            buzzer.play(self._announcements.pop(0))
        wait_ms = STEP_MS
        if buzzer.playing:
            wait_ms = min(buzzer.update(now_ms) or STEP_MS, STEP_MS)
            self._quiet_since_ms = now_ms
        if alerts.calling():
            wait_ms = min(wait_ms, _LISTENING_STEP_MS)
            if self._asked_ms is None:
                self._asked_ms = now_ms
            alerts.answer_time_left = elapsed_ms(now_ms, self._quiet_since_ms) < ANSWER_MS
        else:
            self._asked_ms = None
        if panel.button and (buzzer.on or not alerts.idle()):
            panel.button.disturb(now_ms)
        action = panel.update(buzzer.on, now_ms)
        self._stepping = False
        if action == HELD:
            alerts.hold()
        fault = panel.fault
        if not fault and panel.held() and not alerts.alarming():
            fault = STUCK_BUTTON  # during an alarm, it is taken for a driver who has slumped
        if action or fault != self.fault:
            self._tell_alerts(action, fault, now_ms)
            return 1  # a sound may have begun or ended
        return wait_ms

    def ask_for_nap(self) -> bool:
        """For a key that stands for the three presses, and has their guard. True if one began."""
        button = self.panel.button
        if button is None or not button.quiet(self._port.now_ms()):
            return False
        return self._alerts.begin_nap()

    def keep_time(self) -> None:
        """Move a sound on while a step is long. It may interrupt anything, and never allocates."""
        buzzer = self._buzzer
        if buzzer.begun and not self._stepping:
            self._quiet_since_ms = now_ms = self._port.now_ms()
            buzzer.update(now_ms)
            self.panel.sound(buzzer.on)

    def _tell_alerts(self, action: int, fault: str, now_ms: int) -> None:
        alerts, button = self._alerts, self.panel.button
        if button is None:
            pass
        elif fault:
            alerts.button_failed()  # with no buzzer too, since nobody can hear a check
        elif self.fault and self.fault != STUCK_BUTTON:
            alerts.button_restored()
        elif action == LET_GO:
            alerts.let_go()
        elif action == RELEASED or action == LONG_PRESS:  # noqa: SIM109 (a tuple would allocate)
            alerts.release(action == LONG_PRESS)
        elif action == PRESSED and self._asked_ms is None:
            alerts.press(0)
            if button.quick_presses == NAP_PRESSES:
                alerts.begin_nap()
        elif action == PRESSED and self._asked_ms is not None:
            delay_ms = elapsed_ms(now_ms, self._asked_ms) - elapsed_ms(now_ms, button.down_ms)
            if delay_ms > 0:  # a finger that was on its way before the sound does not answer it
                alerts.press(delay_ms)
        self.fault = fault
