import pytest

from edge.alerts.patterns import SETTINGS_FALLBACK, START_CHIRP
from edge.devices.button import LONG_PRESS, PRESSED, Button
from edge.devices.buzzer import Buzzer
from tests.support.bench import Bench

LIBRARIES = pytest.mark.parametrize("library", ["gpiod", "rpi-gpio"])


@LIBRARIES
@pytest.mark.parametrize("kind", ["active", "passive"])
def test_an_announcement_follows_the_chirp_and_costs_no_sample(library, kind):
    bench = Bench(changes={"pi.gpio": library, "buzzer.type": kind})
    bench.loop.announce(SETTINGS_FALLBACK)
    bench.run(5)
    chirp, pause, *pattern = bench.pin_durations_ms()
    assert ([chirp], pattern) == (list(START_CHIRP), list(SETTINGS_FALLBACK))
    assert pause >= 500
    assert bench.counter("lost") == 0 and not bench.rig.buzzer_high


@LIBRARIES
def test_closing_in_mid_beep_silences_and_releases(library):
    bench = Bench(changes={"pi.gpio": library, "alerts.button": True})
    bench.loop.announce((5000,))
    assert bench.run(3).rig.buzzer_high
    bench.loop.close()
    assert not bench.rig.buzzer_high and not bench.rig.board.claimed


def test_a_new_pattern_replaces_the_old_and_an_empty_one_stops_it():
    buzzer = Buzzer()
    buzzer.play((100, 500, 100))
    assert [buzzer.update(0), buzzer.update(100), buzzer.on] == [100, 500, False]
    buzzer.play((300,))
    assert [buzzer.update(150), buzzer.on] == [300, True]
    buzzer.play(())
    assert [buzzer.update(160), buzzer.on, buzzer.playing] == [0, False, False]


def test_a_stalled_loop_swallows_no_beep():
    buzzer, levels = Buzzer(), []
    buzzer.play((50, 50, 50))
    for now_ms in range(0, 4000, 1000):
        buzzer.update(now_ms)
        levels.append(buzzer.on)
    assert levels == [True, False, True, False]


@pytest.mark.parametrize(
    ("readings", "presses"),
    [
        ("......#.#.##########.#.#......", 1),
        ("......#####......#####......", 2),
        ("......#..##..#......", 0),
        ("####################", 0),
    ],
)
def test_debouncing_at_a_reading_every_10_ms(readings, presses):
    button = Button(0)
    actions = [button.update(mark == "#", 10 * i) for i, mark in enumerate(readings)]
    assert actions.count(PRESSED) == presses and LONG_PRESS not in actions


@pytest.mark.parametrize(
    ("start_ms", "length_ms", "held", "stuck"),
    [(500, 1000, 0, 0), (500, 2000, 1, 0), (500, 9900, 1, 0), (500, 10_100, 0, 1), (0, 2000, 0, 0)],
)
def test_a_long_press_is_any_hold_that_ends_before_the_alarm(start_ms, length_ms, held, stuck):
    button, down_ms = Button(0), range(start_ms, start_ms + length_ms)
    seen = [(button.update(at in down_ms, at), button.stuck) for at in range(0, 12_000, 50)]
    assert (seen.count((LONG_PRESS, False)), any(flag for _, flag in seen)) == (held, stuck)
    assert not button.stuck


@LIBRARIES
def test_a_press_acknowledges_the_alert(library):
    bench = Bench(changes={"pi.gpio": library, "alerts.button": True})
    bench.rig.inject("no_chip")
    while not bench.sounds:
        bench.run(0.1)
    assert bench.run(0.2).rig.buzzer_high
    bench.rig.press_button(True)
    assert not bench.run(0.2).rig.buzzer_high
    assert len(bench.named("acknowledged")) == 1


@LIBRARIES
@pytest.mark.parametrize(("pin", "name"), [(18, "no_buzzer"), (17, "no_button")])
def test_a_pin_that_is_taken_is_named_and_claimed_once_free(library, pin, name):
    changes = {"pi.gpio": library, "alerts.button": True}
    bench = Bench(changes=changes, prepare=lambda rig: rig.board.claim(pin)).run(2)
    assert bench.fault() == name
    assert f"GPIO {pin}" in bench.loop.status()["fault"]["detail"]
    assert bool(bench.pin) == (name == "no_button")  # the chirp
    bench.rig.board.claimed.remove(pin)
    assert bench.run(1.2).fault() is None
