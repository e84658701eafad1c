import re
from pathlib import Path

import numpy as np
import pytest

import cabpulse
from edge.alerts.patterns import ALARM_STAGES, CHECK_CALL
from edge.devices.button import PRESSED, Button
from host_tools.errors import InputError
from host_tools.sim.driver import Driver
from host_tools.sim.scene import Scene, parse_presses, parse_scene
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg

BUTTON = {"alerts.button": True}
PLAYERS = {
    "chip": lambda **k: cabpulse.replay_ecg(synthetic_ecg(synthetic_beats(30), 30), 250, **k),
    "direct": lambda **k: PLAYERS["chip"](direct=True, **k),
    "rr": lambda **k: cabpulse.replay_rr([1000] * 30, **k),
}


def pressed(scene, pattern, *times_s):
    """Those of the times at which the button is down, after a sound at 0."""
    now_s = [0]
    driver = Driver(scene, lambda: now_s[-1])
    driver.hear(pattern)
    return [time_s for time_s in times_s if now_s.append(time_s) or driver.finger_down()]


def test_presses_in_every_form_are_put_in_order():
    presses = parse_presses(["9:12", np.float32(2), (30, 0.5), "2.2"])
    assert np.allclose(presses, [(2, 0.1), (2.2, 0.3), (9, 12), (30, 0.5)])
    assert parse_presses("12") == parse_presses(12) == ((12, 0.3),)


@pytest.mark.parametrize("spec", ["", "x", "-1", "nan", "inf", "5:", "5:0", "5:-1", "1:2:3", None])
def test_a_malformed_press_is_named(spec):
    with pytest.raises(InputError, match=r"--press is .*SECONDS:HELD"):
        parse_presses([spec])


@pytest.mark.parametrize("specs", [["5", "5"], ["5:10", "12"], ["5", "5.1"]])
def test_presses_that_would_merge_are_refused(specs):
    with pytest.raises(InputError, match="at 5 s runs into"):
        parse_presses(specs)


def test_a_sleep_needs_a_clock():
    with pytest.raises(InputError, match="needs --clock"):
        PLAYERS["rr"](slept="23:00-07:00")


@pytest.mark.parametrize("play", PLAYERS.values(), ids=PLAYERS)
def test_every_press_reaches_the_debounced_button(play, monkeypatch):
    downs, update = [], Button.update

    def watched(button, *reading):
        action = update(button, *reading)
        if action == PRESSED:
            downs.append(button.down_ms / 1000)
        return action

    monkeypatch.setattr(Button, "update", watched)
    times = [3.9, 4.1, 4.3, 5.5, 8, 25]
    play(settings=BUTTON, press=[*times[:4], "8:15", 25])
    assert np.diff(downs) == pytest.approx(np.diff(times), abs=0.06)


@pytest.mark.parametrize(
    ("press", "down"), [([], [1.1]), (["0.5:20"], [0.6, 1.1, 2.1]), ([2], [2.1]), ([4], [1.1])]
)
def test_the_answering_driver_gives_way_to_the_presses(press, down):
    assert pressed(parse_scene(100, press=press), CHECK_CALL, 0.1, 0.6, 1.1, 2.1) == down


@pytest.mark.parametrize(("pattern", "down"), [(CHECK_CALL, []), (ALARM_STAGES[0][1], [40.1])])
def test_a_sleeping_driver_answers_nothing_but_presses_on_waking_after_an_alarm(pattern, down):
    assert pressed(Scene(((-1, 40),)), pattern, 0.1, 1.1, 39.9, 40.1, 41.1) == down


def test_presses_without_effect_are_noted():
    notes = " ".join(PLAYERS["rr"](press=[99]).notes)
    assert "No button is fitted" in notes
    assert "before the press at 99 s" in notes


@pytest.mark.parametrize("play", PLAYERS.values(), ids=PLAYERS)
def test_the_clock_and_the_last_sleep_reach_the_model(play):
    trip = play(clock="05:00", slept="03:00-06:00")
    assert trip.windows["kss"] == pytest.approx(8.29, abs=0.02)
    assert "ended at 06:00, 23.0 h before" in trip.notes[-1]


def test_a_replay_has_no_clock_of_its_own():
    assert np.isnan(PLAYERS["chip"]().windows["kss"]).all()


@pytest.mark.parametrize("play", PLAYERS.values(), ids=PLAYERS)
@pytest.mark.parametrize(
    ("press", "code"), [([20, 20.3, 20.6], "nap.begun"), ([(16, 13)], "alert.drowsy.held")]
)
def test_presses_begin_a_nap_or_an_alarm_beside_an_answering_driver(play, press, code):
    events = play(settings=BUTTON, press=press, answer_until=99).events
    assert code in [event.code for event in events]


def test_the_manuals_example_prints_what_it_says(capsys):
    page = (Path(__file__).parents[3] / "docs/reference/scenes.md").read_text("utf-8")
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]
