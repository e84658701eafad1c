"""The one table of settings. Validation, the TOML template and the reference page come from it."""

from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NamedTuple

    Value = bool | int | str
    Settings = dict[str, Any]
    Allowed = range | tuple[Value, ...] | str  # a string describes what text is allowed

    class Setting(NamedTuple):
        """One setting. Its type is that of its default."""

        key: str
        default: Value
        allowed: Allowed
        help: str
        restart: bool  # takes effect only at the next start
        revision: int  # of the table, when the key was added

else:
    # On a Pico, a tuple takes half the heap of an object.
    Setting = namedtuple("Setting", ("key", "default", "allowed", "help", "restart", "revision"))


def _setting(
    key: str,
    default: "Value",
    allowed: "Allowed",
    help: str,
    restart: bool = False,
    revision: int = 1,
) -> Setting:
    return Setting(key, default, allowed, help, restart, revision)


# A client is shown only the keys of the revisions that it asks for, as it refuses any others.
REVISION = 4

_BOOL = (False, True)
_PI_PIN = range(28)
_PICO_PIN = range(29)
_CUTOFF_MHZ = range(10, 401)
_K_MILLI = range(1_000_000_001)
_WEIGHT = range(-5000, 5001)
_THRESHOLD = range(2001)
_CHECK_MIN = range(10, 121)  # any shorter could not keep to the bound on checks an hour
_SIDE = ("off", "above", "below")
NAME = "text of up to 64 bytes"
SPAN = 'two different times of day, such as "23:00-07:00"'

# fmt: off
TABLE = (
    _setting("ecg.channel", 2, (1, 2), "ADS1292 channel that carries the ECG."),
    _setting("ecg.gain", 6, (1, 2, 3, 4, 6, 8, 12), "Amplifier gain. At 6 the range is ±403 mV."),
    _setting("ecg.lead_off", True, _BOOL, "Sense loose electrodes with a 6 nA current."),
    _setting("ecg.detector", "shape", ("shape", "first-difference"),
             "How beats are found: by the learned shape of the QRS complex and the rhythm, "
             "or by a threshold on the slope."),
    _setting("ecg.waves", "learned", ("learned", "classic"),
             "Where P and T waves are sought: where the driver's average beat has them, "
             "or at fixed shares of the RR interval."),

    _setting("cleaning.method", "median", ("median", "wavelet", "wavelet-classic", "off"),
             "How bad beats are taken out of the RR series."),

    _setting("state.method", "baseline", ("baseline", "lf-hf", "fixed", "k"),
             "How the driver is judged: by heart rate and HF power against their resting levels, "
             "by LF/HF alone, by fixed limits on heart rate, or by thresholds on K, "
             "which compares slow and fast changes of the heart rate."),
    _setting("state.sensitivity", "normal", ("low", "normal", "high"),
             "A higher sensitivity catches more, and gives more needless checks and bursts."),
    _setting("state.drowsy_below_bpm", 60, range(30, 101),
             "With the method fixed, a heart rate under this is drowsy."),
    _setting("state.stress_above_bpm", 90, range(60, 201),
             "With the method fixed, a heart rate over this is stress."),
    _setting("state.drowsy_lf_hf_percent", 40, range(5, 96),
             "With the method lf-hf, LF/HF under this percentage of the usual is drowsy.",
             revision=2),
    _setting("state.stress_lf_hf_percent", 300, range(105, 2001),
             "With the method lf-hf, LF/HF over this percentage of the usual is stress.",
             revision=2),

    _setting("model.pulse_fall", 0, _WEIGHT,
             "Weight of the fall in heart rate in the drowsiness score, in thousandths. "
             "For every model setting, 0 means the built-in value.", revision=2),
    _setting("model.hf_rise", 0, _WEIGHT,
             "Weight of the rise in HF power in that score, in thousandths.", revision=2),
    _setting("model.low", 0, _THRESHOLD,
             "Drowsiness threshold at low sensitivity. "
             "With HF power unchanged, 10 stands for a 1 % fall in heart rate.",
             revision=2),
    _setting("model.normal", 0, _THRESHOLD, "The same at normal sensitivity.", revision=2),
    _setting("model.high", 0, _THRESHOLD, "The same at high sensitivity.", revision=2),

    _setting("k.drowsy_amplitude_cutoff_mhz", 103, _CUTOFF_MHZ,
             "Cut-off frequency of amplitude K in mHz, for drowsiness and the k_amplitude column."),
    _setting("k.drowsy_amplitude_milli", 0, _K_MILLI, "Threshold on that K, in thousandths."),
    _setting("k.drowsy_amplitude_when", "off", _SIDE, "Side of the threshold that means drowsy."),
    _setting("k.drowsy_phase_cutoff_mhz", 98, _CUTOFF_MHZ,
             "Cut-off frequency of phase K in mHz, for drowsiness and the k_phase column."),
    _setting("k.drowsy_phase_milli", 0, _K_MILLI, "Threshold on that K, in thousandths."),
    _setting("k.drowsy_phase_when", "off", _SIDE, "Side of the threshold that means drowsy."),
    _setting("k.stress_amplitude_cutoff_mhz", 77, _CUTOFF_MHZ,
             "Cut-off frequency of amplitude K in mHz, for stress."),
    _setting("k.stress_amplitude_milli", 0, _K_MILLI, "Threshold on that K, in thousandths."),
    _setting("k.stress_amplitude_when", "off", _SIDE, "Side of the threshold that means stress."),
    _setting("k.stress_phase_cutoff_mhz", 53, _CUTOFF_MHZ,
             "Cut-off frequency of phase K in mHz, for stress."),
    _setting("k.stress_phase_milli", 0, _K_MILLI, "Threshold on that K, in thousandths."),
    _setting("k.stress_phase_when", "off", _SIDE, "Side of the threshold that means stress."),

    _setting("alerts.stress", True, _BOOL, "Sound the gentle cue for stress."),
    _setting("alerts.stress_every_min", 15, range(1, 241), "Fewest minutes between stress cues."),
    _setting("alerts.lost_after_s", 10, range(3, 121),
             "Seconds without a signal before the box says that it cannot follow the heart."),
    _setting("alerts.button", False, _BOOL,
             "Turn this on if a button is fitted. Without one there are no checks and no alarm.",
             restart=True),
    _setting("alerts.check_every_min", 30, _CHECK_MIN, "Most minutes between two checks.",
             revision=2),
    _setting("alerts.check_often_min", 15, _CHECK_MIN,
             "Most minutes between two checks on a long drive, after the driver reports "
             "sleepiness, or while the heart cannot be judged.",
             revision=2),
    _setting("alerts.check_often_after_min", 120, range(721),
             "Minutes at the wheel that make a long drive.", revision=2),
    _setting("alerts.break_after_min", 120, range(721),
             "Minutes at the wheel before the break reminder. 0 turns it off.", revision=2),
    _setting("alerts.nap_min", 20, range(1, 121),
             "Length of the nap that three quick presses begin, in minutes.", revision=3),

    _setting("buzzer.type", "active", ("active", "passive"),
             "An active buzzer takes a steady level, a passive one a PWM tone.", restart=True),
    _setting("buzzer.tone_hz", 2700, range(200, 5001), "Tone of a passive buzzer.", restart=True),

    _setting("journal.enabled", True, _BOOL, "Keep a journal of each trip on the box."),
    _setting("journal.max_kb", 32768, range(64, 1048577),
             "Size limit of the journal, past which the oldest trips are removed. "
             "A Pico also keeps to what its flash holds."),
    _setting("journal.raw_ecg", False, _BOOL, "Store the raw ECG too (Pi only)."),

    _setting("pi.gpio", "gpiod", ("gpiod", "rpi-gpio"), "GPIO library.", restart=True),
    _setting("pi.spi_bus", 0, range(7), "SPI bus. Buses 1 and 2 will not serve.", restart=True),
    _setting("pi.spi_device", 0, range(3), "Chip select on that bus.", restart=True),
    _setting("pi.drdy_pin", 25, _PI_PIN, "BCM number of DRDY.", restart=True),
    _setting("pi.reset_pin", 24, _PI_PIN, "BCM number of PWDN/RESET.", restart=True),
    _setting("pi.start_pin", 23, _PI_PIN, "BCM number of START.", restart=True),
    _setting("pi.buzzer_pin", 18, _PI_PIN, "BCM number of the buzzer.", restart=True),
    _setting("pi.button_pin", 17, _PI_PIN, "BCM number of the button.", restart=True),

    _setting("pico.spi_bus", 0, (0, 1), "SPI peripheral.", restart=True),
    _setting("pico.sck_pin", 18, _PICO_PIN, "GP number of SCK.", restart=True),
    _setting("pico.mosi_pin", 19, _PICO_PIN, "GP number of MOSI.", restart=True),
    _setting("pico.miso_pin", 16, _PICO_PIN, "GP number of MISO.", restart=True),
    _setting("pico.cs_pin", 17, _PICO_PIN, "GP number of CS.", restart=True),
    _setting("pico.drdy_pin", 20, _PICO_PIN, "GP number of DRDY.", restart=True),
    _setting("pico.reset_pin", 21, _PICO_PIN, "GP number of PWDN/RESET.", restart=True),
    _setting("pico.start_pin", 22, _PICO_PIN, "GP number of START.", restart=True),
    _setting("pico.buzzer_pin", 15, _PICO_PIN, "GP number of the buzzer.", restart=True),
    _setting("pico.button_pin", 14, _PICO_PIN, "GP number of the button.", restart=True),
    _setting("pico.rtc", False, _BOOL,
             "A DS3231 real-time clock is wired to GP4 (SDA) and GP5 (SCL).",
             restart=True, revision=3),

    _setting("source.type", "ads1292", ("ads1292", "strap"),
             "Where heartbeats come from: the ECG chip, or on a Pi a Bluetooth chest strap.",
             restart=True, revision=3),
    _setting("source.strap", "", NAME,
             "The strap's name or address, as `cabpulse straps` lists it. No other is ever used.",
             restart=True, revision=3),

    _setting("sleep.model", True, _BOOL,
             "Predict sleepiness from the hour and the last sleep, if the box has a clock.",
             revision=3),
    _setting("sleep.usual", "23:00-07:00", SPAN, "The driver's usual hours of sleep.", revision=3),

    _setting("gps.receiver", "none", ("none", "usb", "pins"),
             "Where a box's GPS receiver is: on a Pi's USB port, or wired to GPIO15 of a Pi or "
             "GP1 of a Pico. A laptop takes `drive --gps` instead.",
             restart=True, revision=4),
    _setting("gps.pico_baud", 9600, (4800, 9600, 19200, 38400, 57600, 115200),
             "The receiver's baud rate, on a Pico. A Pi finds it by itself.",
             restart=True, revision=4),
)
# fmt: on


def defaults() -> "Settings":
    """A fresh, complete set of settings."""
    return {setting.key: setting.default for setting in TABLE}
