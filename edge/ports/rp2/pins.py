"""The Pico's buzzer and button."""

from time import sleep_ms  # type: ignore[attr-defined]

from machine import PWM, Pin

from edge.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.settings.table import Settings

_HALF_DUTY = const(32768)


class Pins:
    """An active buzzer gets a level and a passive one a tone."""

    def __init__(self, settings: "Settings") -> None:
        self._buzzer = Pin(settings["pico.buzzer_pin"], Pin.OUT, value=0)
        self._tone_hz = settings["buzzer.tone_hz"] if settings["buzzer.type"] == "passive" else 0
        self._tone: PWM | None = None
        self._button = None
        if settings["alerts.button"]:
            self._button = Pin(settings["pico.button_pin"], Pin.IN, Pin.PULL_UP)

    def set_buzzer(self, on: bool) -> None:
        if not self._tone_hz:
            self._buzzer.value(on)
            return
        if self._tone is None:
            self._tone = PWM(self._buzzer, freq=self._tone_hz, duty_u16=0)
        self._tone.duty_u16(_HALF_DUTY if on else 0)

    def sound_once(self, duration_ms: int) -> None:
        """Beep and wait for the end of it, even after `close`."""
        self.set_buzzer(True)
        sleep_ms(duration_ms)
        self.close()

    def button_down(self) -> bool:
        return self._button is not None and not self._button.value()

    def close(self) -> None:
        """Leave the buzzer's pin as a plain, low output."""
        # Stopping the PWM would freeze the pin at whichever level it had, so take the pin first.
        self._buzzer.init(Pin.OUT, value=0)
        if self._tone is not None:
            self._tone.deinit()
            self._tone = None
