"""Checks and the button on the pins, through the whole program."""

import numpy as np
import pytest

from edge.alerts.patterns import CHECK_CALL, FAULT_REMINDER, NAP_BEGUN, SLEEPY_NOTED
from host_tools.box.health import status_rows
from host_tools.sim.synthetic import synthetic_ecg
from tests.support import bench
from tests.support.box import Bench
from tests.support.cab import BUTTON

# The fixed rule needs no learning, so the first check comes after two and a half minutes.
SLOW = {"alerts.button": True, "state.method": "fixed", "state.drowsy_below_bpm": 65}
ECG = synthetic_ecg(np.arange(0.5, 200, 1.0) + 0.01 * np.sin(np.arange(200)), 200)


@pytest.fixture
def box(tmp_path):
    first = Bench(tmp_path)
    first.push(SLOW)
    first.program.close()
    return Bench(tmp_path, ECG)


def until_asked(box):
    box.run(149)
    while not box.request("status")["checks"]["asked"]:
        assert box.rig.time_s < 160
        box.run(0.01)
    return box


def press(box, seconds):
    box.rig.press_button(True)
    box.run(seconds).rig.press_button(False)
    return box.run(0.2)


def checks_row(box):
    about = {"board": "sim", "port": "", "version": ""}
    return dict(status_rows(about | box.request("status")))["Checks"]


def test_a_quick_tap_answers_a_check_and_a_long_press_is_a_mark(box):
    until_asked(box).run(4.9)
    assert "WAITING" in checks_row(box)
    assert np.rint(1000 * np.diff([at for at, _ in box.pin[2:]])).tolist() == list(CHECK_CALL)
    press(box, 0.07).run(15)
    assert "1 of 1 answered" in checks_row(box) and "answered in 4.9 s" in checks_row(box)
    assert len(box.pin) == 8
    press(box, 2).run(1)
    assert np.rint(1000 * np.diff([at for at, _ in box.pin[8:]])).tolist() == list(SLEEPY_NOTED)


@pytest.mark.parametrize("down_s", [149, 153])
def test_a_slump_onto_the_button_is_no_answer_and_letting_go_brings_a_check(box, down_s):
    box.run(down_s).rig.press_button(True)
    status = box.run(10.2).request("status")
    assert status["checks"]["asked"] == 1 and status["checks"]["answered"] == 0
    assert (status["alerting"], status["button"], status["fault"]) == ("alarm", "ready", None)
    box.run(5).rig.press_button(False)
    status = box.run(1).request("status")
    assert (status["fault"], status["alerting"], status["checks"]["asked"]) == (None, "check", 2)
    status = press(box, 0.2).request("status")
    assert (status["alerting"], status["checks"]["answered"]) == ("watching", 1)
    assert status["next_check"]["in_s"] <= 600


def test_a_button_down_from_power_up_is_an_audible_fault_but_not_one_of_the_ecg():
    stuck = bench.Bench(ECG, BUTTON, prepare=lambda rig: rig.press_button(True)).run(40)
    assert (stuck.fault(), stuck.sounds) == ("stuck_button", [FAULT_REMINDER])
    assert [d for e, d in stuck.events if e == "alert"] == ["fault: the button is not working"]
    assert stuck.loop.monitor.alerts.state == "watching"
    stuck.rig.press_button(False)
    assert stuck.run(1).named("button") == ["faulty"]
    assert press(stuck, 0.2).named("button") == ["faulty", "ready"]


@pytest.mark.parametrize(
    ("presses_s", "naps"),
    [
        ((20, 20.9, 21.8), 1),
        ((20, 20.4, 20.8, 21.2), 1),
        ((20, 21.1, 22.2), 0),
        ((12, 20, 20.5, 21), 0),
        ((20, 20.5), 0),
    ],
)
def test_three_quick_presses_after_ten_quiet_seconds_begin_a_nap(presses_s, naps):
    cab = bench.Bench(ECG, BUTTON)
    for press_s in presses_s:
        press(cab.run(press_s - cab.rig.time_s), 0.1)
    assert cab.run(3).named("nap") == ["begun"] * naps and cab.sounds == [NAP_BEGUN] * naps


@pytest.mark.parametrize("from_s", [152, 166])
def test_hammering_at_a_check_or_an_alarm_begins_no_nap(from_s):
    cab = bench.Bench(ECG, SLOW).run(from_s)
    for _ in range(50):
        press(cab, 0.1)
    assert cab.named("answered") + cab.named("acknowledged") and not cab.named("nap")


def test_a_late_loop_takes_nothing_from_the_time_to_answer(box):
    box.run(149).rig.clock.sleep(4)  # the check comes among seconds that pass at once
    box.run(0.1)
    assert box.request("status")["alerting"] == "check"
    assert box.run(5).request("status")["alerting"] == "check"
    assert box.run(1.5).request("status")["alerting"] == "second_call"


def test_status_keeps_the_latest_window_while_the_next_is_worked_out(box):
    box.run(131)
    for _ in range(10):
        window = box.run(1).request("status")["window"]
        assert window["state"] == "awake" and window["drowsiness_milli"]


def test_a_button_whose_pin_is_taken_is_heard_and_comes_back_by_itself():
    taken = bench.Bench(ECG, SLOW, prepare=lambda rig: rig.board.claim(17)).run(30)
    assert (taken.fault(), taken.sounds) == ("no_button", [FAULT_REMINDER])
    taken.rig.board.claimed.remove(17)
    assert taken.run(2).named("button") == ["faulty", "ready"]


def test_a_finger_that_was_down_before_the_sound_does_not_answer():
    asked_s = bench.Bench(ECG, SLOW).run(152).pin[2][0]
    early = bench.Bench(ECG, SLOW).run(asked_s - 0.01)
    early.rig.press_button(True)
    early.run(0.3).rig.press_button(False)
    assert early.run(1).named("check") and not early.named("answered")
