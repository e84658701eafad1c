import pytest

from edge.settings.table import TABLE, defaults
from edge.settings.validate import SettingError, check, day_span, validated


def refusal(changes):
    with pytest.raises(SettingError) as caught:
        validated(changes)
    return str(caught.value)


def test_changes_go_on_top_of_the_base_and_leave_it_alone():
    base = validated({"ecg.gain": 12})
    assert validated({"ecg.channel": 1}, base) == {**defaults(), "ecg.gain": 12, "ecg.channel": 1}
    assert base["ecg.channel"] == 2


def test_every_default_and_both_ends_of_every_range_are_allowed():
    assert validated(defaults()) == defaults()
    for setting in TABLE:
        if not isinstance(setting.allowed, str):
            check(setting.key, setting.allowed[0])
            check(setting.key, setting.allowed[-1])


def test_a_span_of_the_day_may_cross_midnight():
    assert day_span("23:30-07:05") == (1410, 425)


@pytest.mark.parametrize("text", ["", "23-7", "24:00-07:00", "23:00-07:60", "07:00-07:00"])
def test_any_other_span_is_refused_with_an_example(text):
    assert '"23:00-07:00"' in refusal({"sleep.usual": text})


@pytest.mark.parametrize(
    ("key", "value", "allowed"),
    [
        ("ecg.gain", 5, "1, 2, 3, 4, 6, 8 or 12, not 5"),
        ("ecg.channel", True, "1 or 2, not true"),
        ("ecg.lead_off", 1, "false or true, not 1"),
        ("alerts.lost_after_s", 121, "a whole number from 3 to 120, not 121"),
        ("alerts.lost_after_s", 10.0, "a whole number from 3 to 120, not 10.0"),
        ("alerts.lost_after_s", "10", 'a whole number from 3 to 120, not "10"'),
        ("buzzer.type", ["active"], '"active" or "passive", not [\'active\']'),
    ],
)
def test_an_error_names_the_key_and_its_range(key, value, allowed):
    assert refusal({key: value}) == f"{key} must be {allowed}."


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("ecg.gian", "ecg.gain"),
        ("gain", "ecg.gain"),
        ("CLEANING.METHOD", "cleaning.method"),
        ("alerts.sensitivity", "state.sensitivity"),
        ("journal.raw-ecg", "journal.raw_ecg"),
    ],
)
def test_the_nearest_key_is_suggested(typed, meant):
    assert refusal({typed: 1}).endswith(f"Did you mean {meant}?")


def test_a_strange_key_is_shown_short_and_harmless():
    message = refusal({"\x1b[2J" + "x" * 10_000: 1})
    assert message.isprintable() and len(message) < 120


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pi.drdy_pin": 18}, "pi.buzzer_pin is 18, a pin that pi.drdy_pin uses"),
        ({"pi.buzzer_pin": 10}, "SPI bus 0 uses"),
        ({"pi.spi_bus": 1}, "SPI mode 1"),
        ({"pico.sck_pin": 3}, "pico.sck_pin must be 2, 6, 18 or 22"),
        ({"pico.spi_bus": 1}, "on pico.spi_bus 1"),
        ({"pico.buzzer_pin": 25}, "the board itself"),
        ({"alerts.button": True, "pi.buzzer_pin": 17}, "pi.button_pin is 17"),
        ({"state.drowsy_below_bpm": 90}, "must be below state.stress_above_bpm"),
        ({"source.type": "strap"}, "needs source.strap"),
        ({"source.strap": "Polar\x1b[2J"}, "text of up to 64 bytes"),
        ({"state.method": "k"}, "would never alert"),
    ],
)
def test_settings_that_contradict_one_another(changes, words):
    assert words in refusal(changes)


def test_the_pin_of_a_button_that_is_not_fitted_is_free():
    assert validated({"pi.buzzer_pin": 17})["pi.buzzer_pin"] == 17
