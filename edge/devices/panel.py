"""The buzzer's and the button's pins, kept working as far as they can be."""

from edge.compat import const
from edge.devices.button import NOTHING, Button
from edge.faults import NO_BUTTON, NO_BUZZER
from edge.timebase import elapsed_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.port_contract import Pins, Port
    from edge.settings.table import Settings

_RETRY_MS = const(1000)


class Panel:
    """A pin that fails is named in `fault` and tried again every second."""

    def __init__(self, port: "Port", settings: "Settings") -> None:
        self.fault = ""
        self.detail = ""
        self.buzzer_on = False
        self._port = port
        self._settings = settings
        self._pins: "Pins | None" = None
        self.button = Button(port.now_ms()) if settings["alerts.button"] else None
        self._failed_ms = 0
        self.update(False, port.now_ms())

    def update(self, buzzer_on: bool, now_ms: int) -> int:
        """Set the buzzer, and say what the button has just done."""
        retry = not self.fault or elapsed_ms(now_ms, self._failed_ms) >= _RETRY_MS
        try:
            if self._pins is None:
                if not retry:
                    return NOTHING
                self._pins = self._port.open_pins(self._settings)
                self.fault = ""
            self.sound(buzzer_on)
        except OSError as error:
            self.close()
            return self._fail(NO_BUZZER, error, now_ms)
        if self.button is None or not retry:
            return NOTHING
        try:
            down = self._pins.button_down()
        except OSError as error:
            return self._fail(NO_BUTTON, error, now_ms)
        self.fault = self.detail = ""
        return self.button.update(down, now_ms, self._pins.take_tap())

    def held(self) -> bool:
        """The button has been down for ten seconds."""
        return self.button is not None and self.button.stuck

    def sound(self, on: bool) -> None:
        """Set the buzzer, if its pin is open. May raise OSError."""
        if on != self.buzzer_on and self._pins:
            self._pins.set_buzzer(on)
            self.buzzer_on = on

    def close(self) -> None:
        """Leave the buzzer low and release the pins."""
        pins, self._pins = self._pins, None  # first, so that no interrupt sounds it again
        if pins:
            pins.close()
        self.buzzer_on = False

    def _fail(self, fault: str, error: OSError, now_ms: int) -> int:
        self.fault, self.detail, self._failed_ms = fault, str(error), now_ms
        return NOTHING
