import pytest

from host_tools.analysis.study.labels import AWAKE, Labels
from host_tools.analysis.study.opening import open_study
from host_tools.analysis.study.trip_labels import trip_labels
from host_tools.trip.events import WORDS, Event, coded
from host_tools.trip.record import WINDOW_COLUMNS, TripRecord, make_table, window_row
from tests.support.trips import write_journal

ANSWERED = [(900, "check.routine.time"), (901, "answered")]
ALARM = [(1800, "check.routine.time"), (1813, "alert.drowsy.no_answer")]
WOKE = (1830, "acknowledged.drowsy")


def labelled(*events, absent=()):
    windows = [window_row({"end_s": end_s, "state": "no_signal"}) for end_s in absent]
    made = [
        event if len(event) == 3 else coded(event[0], event[1].split(".")[0], "", event[1])
        for event in events
    ]
    trip = TripRecord("", 3000, make_table(WINDOW_COLUMNS, windows), made, {})
    spans, checks, notes = trip_labels(trip)
    return Labels.of(spans, 3000, checks=checks), " ".join(notes)


def test_a_trip_is_awake_but_for_gaps_naps_and_the_time_near_a_mark():
    later = [(1500, "sleepy"), (2200, "nap.begun"), (2500, "nap.ended")]
    labels, notes = labelled(*ANSWERED, *later, absent=(110, 120, 200))
    times_s = (50, 105, 150, 1100, 1300, 1700, 2000, 2300, 2600)
    assert [at for at in times_s if labels.seconds[at] == AWAKE] == [50, 1100, 2000, 2600]
    assert labels.timed_onsets_s == [1500] and labels.checks == ((899, False),) and not notes


def test_a_driver_who_never_pressed_is_not_taken_for_awake():
    assert labelled((600, "alert.drowsy.heart"))[0].awake_hours == 0


@pytest.mark.parametrize(
    ("events", "drowsy"),
    [
        ([*ALARM, WOKE], True),
        ([*ALARM, WOKE, (1840, "button.faulty")], True),
        (ALARM, True),
        (ALARM[:1], False),
        ([*ALARM, (1820, "button.faulty")], False),
        (
            [ALARM[0], (1811, "alert.drowsy.held"), (1820, "check.let_go"), (1821, "answered")],
            False,
        ),
        ([*ALARM, (1950, "cleared.drowsy.empty_cab")], False),
        ([*ALARM, (2413, "button.unanswered")], False),
        ([*ANSWERED, *ALARM, (2413, "button.unanswered")], True),
    ],
)
def test_a_missed_routine_check_is_drowsy_unless_something_else_explains_it(events, drowsy):
    labels, notes = labelled(*events)
    assert labels.onsets_s == ((1799,) if drowsy else ())
    assert not labels.timed_onsets_s and not labels.marks.any()
    assert ("left unlabelled" in notes) != drowsy


@pytest.mark.parametrize(
    "reply", [[ALARM[1], WOKE], [(1803, "answered"), (1803, "sleepy")]], ids=["missed", "marked"]
)
@pytest.mark.parametrize(
    ("cause", "counts"),
    [
        *((f"routine.{name}", True) for name in ("time", "long_drive", "kss_6", "kss_7")),
        *((name, False) for name in ("drowsy", "routine.missed", "routine.sleepy", "repeat")),
    ],
)
def test_only_a_check_that_the_score_did_not_cause_gives_a_label(cause, counts, reply):
    labels, notes = labelled((1800, f"check.{cause}"), *reply)
    assert labels.checks == (((1799, True),) if counts else ())
    assert (bool(labels.onsets_s), labels.seconds[1700] == AWAKE) == (counts, not counts)
    assert ("score may have caused" in notes) != counts


def test_a_mark_made_on_waking_to_an_alarm_is_not_the_drivers_own():
    events = (1800, "check.drowsy"), ALARM[1], (1900, WOKE[1]), (1902, "sleepy"), (2600, "sleepy")
    assert labelled(*events)[0].onsets_s == (2600,)


def test_a_journal_without_codes_is_labelled_by_its_words():
    labels, _ = labelled(
        Event(900, "check", "drowsy: pulse below the driver's resting level"),
        Event(901, "answered", "1.0 s"),
        Event(1800, "check", WORDS["routine.long_drive"]),
        Event(1813, "alert", WORDS["drowsy.no_answer"]),
    )
    assert labels.checks == ((1799, True),)


def test_a_study_leaves_out_the_time_spent_standing(tmp_path):
    stop = (1500, "motion.standing"), (1700, "sleepy"), *ALARM, WOKE, (2000, "motion.moving")
    path = write_journal(tmp_path / "trip.cpj", (5, "motion.moving"), *ANSWERED, *stop)
    study = open_study([path], None)
    labels = study.recordings[0].labels
    assert labels.standing.sum() == 500 and "stood is left out" in study.notes[0]
    assert not labels.onsets_s and not labels.marks.any() and labels.checks == ((899, False),)
    times_s = (1300, 1450, 1600, 2050, 2200)
    assert [at for at in times_s if labels.awake_time[at]] == [1300, 2200]


@pytest.mark.parametrize(("onset_s", "onsets_s"), [(1200, ()), (2000, (2000,))])
def test_so_does_a_study_that_labels_the_trip_itself(tmp_path, onset_s, onsets_s):
    write_journal(tmp_path / "trip.cpj", (1000, "motion.standing"), (1500, "motion.moving"))
    (tmp_path / "index.csv").write_text(f"file,kind,onset_s\ntrip.cpj,sleep_onset,{onset_s}\n")
    labels = open_study([tmp_path], None).recordings[0].labels
    assert labels.onsets_s == onsets_s
    assert not labels.seconds[1000:1500].any() and labels.seconds[1500:3000].all()


@pytest.mark.parametrize(("proof", "drowsy"), [([], False), ([(1000, "button.ready")], True)])
def test_a_check_is_not_missed_while_the_button_is_in_doubt(proof, drowsy):
    labels, _ = labelled((700, "button.unanswered"), *proof, *ALARM)
    assert labels.checks == (((1799, True),) if drowsy else ())
