import pytest

from edge.gps.motion import Motion
from edge.records import MOVING, STANDING, UNKNOWN

PARKED, DRIVING = [0] * 30, [60] * 30


def after(before, readings, every_s=1):
    """The motion in each second of `readings`, from a receiver that speaks at this interval."""
    motion, values = Motion(), []
    for second, kmh in enumerate(before + readings):
        motion.end_second(None if second % every_s else kmh)
        values.append(motion.value)
    return values[len(before) :]


@pytest.mark.parametrize("every_s", [1, 2])
@pytest.mark.parametrize("noise_at", [None, *range(4, 14, 2)])
def test_a_stop_is_known_within_15_s_in_spite_of_a_noisy_reading(every_s, noise_at):
    values = after(DRIVING, [9 if second == noise_at else 2 for second in range(40)], every_s)
    assert set(values[:5]) == {MOVING} and set(values[14:]) == {STANDING}


@pytest.mark.parametrize("noise", [[9], [300], [4, 9, 9, 4], [25, 25], [5, 6, 6, 4, 3]])
def test_a_parked_cars_noise_leaves_it_standing(noise):
    assert set(after(PARKED, [*noise, 0, 1, 0] * 50)) == {STANDING}


def test_single_zeros_at_speed_do_not_stop_the_vehicle():
    assert set(after(DRIVING, [0, 60, 60] * 50)) == {MOVING}


@pytest.mark.parametrize(("every_s", "within_s"), [(1, 5), (2, 7)])
def test_pulling_away_is_known_within_seconds(every_s, within_s):
    assert after(PARKED, list(range(4, 50, 4)), every_s)[within_s - 1] == MOVING


def test_a_crawl_is_never_standing_for_long_and_is_moving_after_a_minute():
    assert set(after(DRIVING, [4] * 300)) == {MOVING}
    values = after(PARKED, [4] * 300)
    assert set(values[10:55]) == {UNKNOWN} and set(values[62:]) == {MOVING}


def test_standing_needs_fresh_evidence_to_begin_and_to_last():
    assert after(PARKED, [None] * 7) == [STANDING] * 5 + [UNKNOWN] * 2
    assert set(after([], ([0] * 4 + [None] * 10) * 20)) == {UNKNOWN}


def test_a_fix_lost_at_speed_is_a_tunnel_for_twenty_minutes():
    assert after(DRIVING, [None] * 1300) == [MOVING] * 1199 + [UNKNOWN] * 101


def test_a_damaged_last_reading_neither_makes_nor_ends_a_tunnel():
    assert after([*PARKED, 90], [None] * 10)[-1] == UNKNOWN
    assert after([*DRIVING, 0], [None] * 100)[-1] == MOVING


def test_a_fix_lost_while_creeping_into_a_garage_is_no_tunnel():
    assert after(DRIVING + [12] * 5, [None] * 10)[-1] == UNKNOWN
