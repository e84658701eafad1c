"""Checks settings against the table, on the box and on the host alike."""

from edge.settings.table import NAME, SPAN, TABLE, defaults

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from edge.settings.table import Setting, Settings

_NAME_BYTES = 64  # however it is escaped, it fits into one USB request
_SHOWN_CHARS = 40  # more than any key or choice has; bounds both messages and the key search

# BCM numbers that the kernel takes for an SPI bus: MISO, MOSI, SCLK, then its chip selects.
_PI_SPI_PINS = {
    0: (9, 10, 11, 8, 7),
    3: (1, 2, 3, 0),
    4: (5, 6, 7, 4),
    5: (13, 14, 15, 12),
    6: (19, 20, 21, 18),
}
# On an RP2, GP n serves SPI (n // 8) % 2, in the role given by n % 4.
_PICO_SPI_ROLES = (("pico.miso_pin", 0), ("pico.sck_pin", 2), ("pico.mosi_pin", 3))
_PICO_PINS = tuple(range(23)) + (26, 27, 28)  # GP23 to GP25 do not reach the header


class SettingError(ValueError):
    """A setting that cannot be used. The text names the key and what it allows."""


def validated(changes: "dict[str, Any]", base: "Settings | None" = None) -> "Settings":
    """A complete set of settings: `changes` on top of `base`, or of the defaults."""
    settings = defaults()
    settings.update(base or {})
    for key, value in changes.items():
        check(key, value)
        settings[key] = value
    _check_together(settings)
    return settings


def check(key: str, value: object) -> None:
    """Check one value on its own."""
    setting = find(key)
    if type(value) is not type(setting.default) or not _allows(setting.allowed, value):
        raise SettingError("%s must be %s, not %s." % (key, describe(setting), _shown(value)))


def _allows(allowed: "Any", value: "Any") -> bool:
    if allowed == SPAN:
        return day_span(value) is not None
    if allowed == NAME:
        return all(map(_printable, value)) and len(value.encode()) <= _NAME_BYTES
    return value in allowed


def day_span(text: str) -> "tuple[int, int] | None":
    """The two minutes of the day in HH:MM-HH:MM, or None if it is no such span."""
    if not has_shape(text, "00:00-00:00"):
        return None
    hour, minute, end_hour, end_minute = map(int, text.replace("-", ":").split(":"))
    if max(hour, end_hour) > 23 or max(minute, end_minute) > 59 or text[:5] == text[6:]:
        return None
    return 60 * hour + minute, 60 * end_hour + end_minute


def is_offset(value: object) -> bool:
    """Whether it is local time minus UTC, in seconds, in some time zone."""
    return type(value) is int and -43200 <= value <= 50400


def has_shape(text: str, shape: str) -> bool:
    """Whether the text is `shape` with any digit in place of each 0."""
    return "".join("0" if "0" <= c <= "9" else c for c in text[: len(shape) + 1]) == shape


def find(key: str) -> "Setting":
    """The table's entry for a key."""
    for setting in TABLE:
        if setting.key == key:
            return setting
    raise SettingError("There is no setting %s. Did you mean %s?" % (_shown(key), _nearest(key)))


def describe(setting: "Setting") -> str:
    """What a setting allows, in words that follow "must be"."""
    allowed = setting.allowed
    if isinstance(allowed, str):
        return allowed
    if isinstance(allowed, range):
        return "a whole number from %d to %d" % (allowed[0], allowed[-1])
    return _either(allowed)


def _either(choices: "tuple[object, ...]") -> str:
    words = [_shown(choice) for choice in choices]
    return "%s or %s" % (", ".join(words[:-1]), words[-1]) if len(words) > 1 else words[0]


def _shown(value: object) -> str:
    """A value as TOML would spell it, short and free of control characters."""
    if isinstance(value, bool):
        return "true" if value else "false"
    text = str(value)
    text = text[:_SHOWN_CHARS] + "..." if len(text) > _SHOWN_CHARS else text
    text = "".join(c if _printable(c) else "?" for c in text)
    return '"%s"' % text if isinstance(value, str) else text


def _printable(c: str) -> bool:
    return " " <= c <= "~" or (c >= "\xa0" and not 0xD800 <= ord(c) < 0xE000)  # half a UTF-16 pair


def _nearest(key: str) -> str:
    """The key that shares most letter pairs: forgives slips, case and a wrong section."""
    wanted = _letter_pairs(str(key)[:_SHOWN_CHARS].lower().replace("-", "_"))
    best, best_score = "", -1
    for setting in TABLE:
        pairs = _letter_pairs(setting.key)
        score = 1000 * len(wanted & pairs) // len(wanted | pairs)
        if score > best_score:
            best, best_score = setting.key, score
    return best


def _letter_pairs(key: str) -> "set[str]":
    """Single letters count too, so that two swapped ones cost little."""
    text = "." + key + "."
    return {text[i : i + 2] for i in range(len(text) - 1)} | set(text)


def _check_together(settings: "Settings") -> None:
    low, high = "state.drowsy_below_bpm", "state.stress_above_bpm"
    if settings[low] >= settings[high]:
        raise SettingError(
            "%s (%d) must be below %s (%d)." % (low, settings[low], high, settings[high])
        )
    sides = [key for key in settings if key.startswith("k.") and key.endswith("_when")]
    if settings["state.method"] == "k" and all(settings[key] == "off" for key in sides):
        raise SettingError(
            'state.method "k" would never alert, as every k.*_when is "off". '
            "Use the settings that `cabpulse fit-k` writes."
        )
    if settings["source.type"] == "strap" and not settings["source.strap"].strip():
        raise SettingError('source.type "strap" needs source.strap. `cabpulse straps` lists names.')
    _check_pi_pins(settings)
    _check_pico_pins(settings)


def _check_pi_pins(settings: "Settings") -> None:
    bus = settings["pi.spi_bus"]
    if bus not in _PI_SPI_PINS:
        raise SettingError(
            "pi.spi_bus must be %s, not %d, which cannot do the SPI mode 1 that the chip needs."
            % (_either(tuple(sorted(_PI_SPI_PINS))), bus)
        )
    users = dict.fromkeys(_PI_SPI_PINS[bus], "SPI bus %d" % bus)
    if settings["gps.receiver"] == "pins":
        if 15 in users:
            raise SettingError('gps.receiver "pins" needs GPIO15, which pi.spi_bus %d uses.' % bus)
        users[14] = users[15] = "gps.receiver"  # the UART takes its TX pin too
    _claim_pins(settings, "pi.", users)


def _check_pico_pins(settings: "Settings") -> None:
    bus = settings["pico.spi_bus"]
    for key, role in _PICO_SPI_ROLES:
        able = tuple(pin for pin in _PICO_PINS if pin % 4 == role and pin // 8 % 2 == bus)
        if settings[key] not in able:
            raise SettingError(
                "%s must be %s on pico.spi_bus %d, not %d."
                % (key, _either(able), bus, settings[key])
            )
    users = dict.fromkeys((23, 24, 25), "the board itself")
    if settings["pico.rtc"]:
        users[4] = users[5] = "pico.rtc"
    if settings["gps.receiver"] == "pins":
        users[0] = users[1] = "gps.receiver"
    _claim_pins(settings, "pico.", users)


def _claim_pins(settings: "Settings", section: str, users: "dict[int, str]") -> None:
    for setting in TABLE:
        key = setting.key
        if not (key.startswith(section) and key.endswith("_pin")):
            continue
        if key.endswith("button_pin") and not settings["alerts.button"]:
            continue
        pin = settings[key]
        if pin in users:
            raise SettingError(
                "%s is %d, a pin that %s uses. Choose a free one." % (key, pin, users[pin])
            )
        users[pin] = key
