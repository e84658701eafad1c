import pytest

from host_tools.trip import motion
from host_tools.trip.journal_file import read_trip
from host_tools.trip.summary import describe, summarise
from tests.support.trips import trip_of, write_journal

MOVES, STANDS, UNKNOWN = "motion.moving", "motion.standing", "motion.unknown"


def test_a_journal_gives_the_time_in_motion_the_stops_and_the_breaks(tmp_path):
    events = (20, MOVES), (300, STANDS), (1200, "break"), (1500, MOVES), (2000, UNKNOWN)
    trip = read_trip(write_journal(tmp_path / "trip.cpj", *events, (2900, STANDS)))
    assert summarise(trip)["motion"] == {
        "moving_s": 780,
        "standing_s": 1300,
        "unknown_s": 920,
        "stops": [{"start_s": 300, "end_s": 1500}, {"start_s": 2900, "end_s": 3000}],
        "breaks": [{"start_s": 300, "end_s": 1500}],
    }
    assert "Motion: moving 13 min, standing 21 min 40 s, unknown 15 min 20 s" in describe(trip)
    assert "Breaks: 20 min from 5:00" in describe(trip)


def test_a_trip_with_no_receiver_says_nothing_of_motion():
    trip = trip_of((1200, "break"))
    assert summarise(trip)["motion"] is None
    assert "Motion" not in describe(trip) and "Breaks" not in describe(trip)


def test_a_motion_that_is_told_again_is_still_one_stop():
    assert motion.stops(trip_of((5, STANDS), (50, STANDS), (90, MOVES))) == [(5, 90)]


@pytest.mark.parametrize(
    ("events", "no_signal", "expected"),
    [
        ([(100, STANDS), (1000, "break")], (), (100, 3000)),
        ([(0, MOVES), (101, STANDS), (1000, "break")], (), (101, 3000)),
        ([(0, STANDS), (2, "break"), (60, MOVES)], (), (0, 60)),
        ([(100, STANDS), (1000, "break"), (1100, UNKNOWN)], (), (100, 1100)),
        ([(100, STANDS), (1000, "break"), (1100, UNKNOWN)], range(900, 1401, 10), (100, 1400)),
        ([(100, STANDS), (1000, "break"), (1100, MOVES)], range(900, 1401, 10), (100, 1100)),
        ([(100, "nap.begun"), (1000, "break"), (1300, "nap.ended")], (), (100, 1300)),
    ],
    ids=["to the end", "after a drive", "at power-up", "quiet", "empty cab", "dead strap", "nap"],
)
def test_a_break_lasts_until_somebody_may_be_driving(events, no_signal, expected):
    assert motion.breaks(trip_of(*events, no_signal=no_signal)) == [expected]
