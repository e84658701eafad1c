"""Typed characters as a button."""

import pytest

from host_tools.laptop.keyboard import _ONE_KEY
from host_tools.laptop.keys import Keys
from tests.support.laptop import held

# The pause before the first repeat and between later ones, in seconds: the defaults of X11, GNOME,
# macOS and Windows, the quickest of macOS, and the longest pause of Windows.
KEYBOARDS = [(0.66, 0.04), (0.5, 0.03), (0.5, 0.083), (0.5, 0.033), (0.25, 0.033), (1.0, 0.033)]


def seen(typed, seconds=30):
    """The start and length of each press, and the commands, as seen at steps of 50 ms."""
    keys, waiting, presses, commands, was_down = Keys(), sorted(typed), [], [], False
    for now_ms in range(0, 1000 * seconds, 50):
        while waiting and 1000 * waiting[0][0] <= now_ms:
            time_s, key = waiting.pop(0)
            keys.type(key, 1000 * time_s)
        down = keys.button_down(now_ms)
        if down and not was_down:
            presses.append([now_ms / 1000, 0])
        if down:
            presses[-1][1] += 0.05
        was_down = down
        commands += keys.commands(now_ms)
    return presses, commands


def test_a_tap_is_a_press_at_once_and_too_short_to_mark_sleepiness():
    [(start_s, length_s)], _ = seen([(1, " ")])
    assert start_s == 1 and length_s < 1.4


@pytest.mark.parametrize("gap_s", [0.13, 0.2, 0.35, 0.6, 0.9])
def test_three_taps_are_three_presses_within_two_seconds(gap_s):
    presses, _ = seen([(1 + n * gap_s, " ") for n in range(3)])
    assert len(presses) == 3
    assert all(0.1 <= length_s < 1.4 for _, length_s in presses)
    assert presses[2][0] - presses[0][0] <= max(2, 2 * gap_s + 0.35)


@pytest.mark.parametrize("keyboard", KEYBOARDS)
def test_a_held_space_bar_is_one_unbroken_press(keyboard):
    [(start_s, length_s)], _ = seen(held(" ", 1, 20, *keyboard))
    assert start_s == 1 and 20 <= length_s < 20.8


@pytest.mark.parametrize("every_s", [0.18, 0.5])
def test_a_slow_repeat_is_a_hold_within_four_seconds(every_s):
    presses, _ = seen(held(" ", 1, 20, 0.5, every_s))
    assert presses[-1][0] < 5 and sum(presses[-1]) > 20


def test_a_hold_outlasts_a_hiccup_and_a_second_key():
    typed = [*held(" ", 1, 4), *held(" ", 5.4, 3, 0), *held("b", 8.4, 8)]
    [(_, length_s)], _ = seen(typed)
    assert length_s > 15


def test_other_keys_are_no_button():
    assert seen([*held("b", 1, 12), (15, "\n"), (17, "q")]) == ([], [])


def test_each_command_is_given_once_in_either_case():
    typed = [(1, "s"), (3, "N"), (6, "f"), *held("S", 9, 5)]
    assert seen(typed)[1] == ["sleepy", "nap", "skip", "sleepy"]


@pytest.mark.parametrize("keyboard", KEYBOARDS)
def test_a_head_on_the_keyboard_begins_no_nap(keyboard):
    assert seen(held("n", 1, 20, *keyboard))[1] == []
    assert seen([(1, "n"), (1.2, "m")])[1] == []
    assert seen([(1, "j"), (1.03, "n")])[1] == []


def test_function_keys_and_arrows_hold_no_letters():
    assert _ONE_KEY.findall("\x1bOS\x1b[F\x1b[1;5Sn ") == [
        "\x1bOS",
        "\x1b[F",
        "\x1b[1;5S",
        "n",
        " ",
    ]
