"""Every event has a stable code, in new journals and in old ones."""

import pickle
from pathlib import Path

import pytest

from host_tools.trip.events import WORDS, Event, coded
from host_tools.trip.journal_file import read_trip
from tests.support.cab import BUTTON, Cab

PAGE = (Path(__file__).parents[3] / "docs/reference/protocol.md").read_text("utf-8")


def test_an_event_is_still_a_tuple_of_three():
    event = pickle.loads(pickle.dumps(coded(1.0, "alert", "any words", "alert.break")))
    assert event == Event(1.0, "alert", "any words") == (1.0, "alert", "any words")
    assert event.code == "alert.break"


def test_the_released_words_lead_to_the_codes_that_the_box_now_gives():
    cab = Cab(BUTTON).run(1830).press().run(600, 60, answer=True).run(300, 100)
    cab.run(20, condition="lead_off").press().run(20).alerts.mark_sleepy()
    assert [Event(*event).code for event in cab.events] == [code for _, code in cab.codes]
    assert len({code for _, code in cab.codes}) > 12


def test_a_released_journal_gets_codes():
    codes = {event.code for event in read_trip(Path(__file__).with_name("version-1.cpj")).events}
    assert codes and all("." in code and " " not in code for code in codes)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("alert.break", "break: a long time at the wheel"),
        ("alert.drowsy.heart", "drowsy: pulse below the driver's resting level"),
        ("alert.drowsy.no_answer", "drowsy: a check was not answered"),
        ("alert.fault.hardware", "fault: the ECG hardware is not working"),
        ("alert.lost.clipped", "lost: the signal is out of range"),
        ("alert.lost.flat", "lost: the signal is flat"),
        ("alert.lost.irregular", "lost: the rhythm has been too irregular to judge for minutes"),
        ("alert.lost.lead_off", "lost: an electrode is off"),
        ("alert.lost.no_heart", "lost: no heartbeat can be found in the signal"),
        ("alert.lost.no_samples", "lost: samples are missing"),
        ("alert.lost.poor", "lost: the signal has been too poor to judge for minutes"),
        ("alert.stress", "stress: pulse far above the driver's usual level"),
        ("check.repeat", "repeat: the last check was not answered"),
        ("check.routine.long_drive", "routine: a long time at the wheel"),
        ("check.routine.sleepy", "routine: the driver has felt sleepy"),
        ("check.routine.time", "routine: time since the last check"),
        ("check.routine.unjudged", "routine: the heart cannot be judged"),
        ("cleared.drowsy.empty_cab", "drowsy: no heartbeat, so the cab may be empty"),
        ("cleared.drowsy.passed", "drowsy: the signs have passed"),
        ("cleared.drowsy.pressed", "drowsy: the driver pressed the button"),
        ("cleared.drowsy.timeout", "drowsy: no answer for ten minutes"),
    ],
)
def test_the_words_of_journals_without_codes_keep_their_meaning(code, words):
    assert Event(0, code.partition(".")[0], words).code == code


def test_every_cause_is_in_the_manual():
    assert [cause for cause in WORDS if f"`{cause}`" not in PAGE] == []
