"""An NMEA log as the receiver of a simulated box."""

from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import pytest

import cabpulse
from edge.records import Sink
from host_tools.errors import InputError
from host_tools.sim.gps_log import read_gps_log
from host_tools.sim.scene import parse_scene
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from tests.support import command
from tests.support.box import Bench

NOON_S = 43_200
ECG = synthetic_ecg(synthetic_beats(80), 80)
LOG = Path(__file__).parents[1] / "laptop/version-1.jsonl"
PLAYERS = {
    "chip": lambda **k: cabpulse.replay_ecg(ECG, 250, **k),
    "direct": lambda **k: cabpulse.replay_ecg(ECG, 250, direct=True, **k),
    "drive log": lambda **k: cabpulse.replay(LOG, **k),
}


def rmc(day_s, knots):
    """No speed is a sentence without a fix, which still gives one."""
    time = ""
    if day_s is not None:
        time = f"{day_s // 3600 % 24:02.0f}{day_s // 60 % 60:02.0f}{day_s % 60:05.2f}"
    fix = "V,,,,,33.0" if knots is None else f"A,4807.6543,N,01131.9876,E,{knots}"
    body = f"GNRMC,{time},{fix},,020326,,".encode()
    return b"$%s*%02X\r\n" % (body, reduce(xor, body))


def write(folder, *sentences):
    (folder / "log.nmea").write_bytes(b"".join(sentences))
    return folder / "log.nmea"


@pytest.fixture
def stop(tmp_path):
    """Moves for 15 s, stands for 25 s, and ends."""
    return write(tmp_path, *(rmc(NOON_S + at / 2, 30 if at < 30 else 0) for at in range(80)))


@pytest.mark.parametrize(
    ("sentences", "seconds"),
    [
        ([(86_399, 1), (86_400, 1), (86_402, 1)], [0, 1, 3]),
        ([(10, 1), (11, 1), (5012, 1), (13, 1), (14, 1)], [0, 1, 2, 3, 4]),
        ([(5000, 1), (11, 1), (12, 1)], [0, 1, 2]),
        ([(10, 1), (11, 1), (4010, 1), (4011, 1)], [0, 1, 4000, 4001]),
        ([(10, 1), (14, 1), (12, 1), (15, 1)], [0, 2, 4, 5]),
        ([(None, None), (0, None), (1, None), (NOON_S, 1), (NOON_S + 1, 1)], [0, 1, 2, 3, 4]),
        ([(500, 1), (501, 1), (0, None), (1, None), (509, 1), (510, 1)], [0, 1, 2, 3, 9, 10]),
        ([(10, 1), (11, 1), (None, None), (None, None), (14, 1), (15, 1)], [0, 1, 2, 3, 4, 5]),
    ],
    ids=[
        "midnight",
        "a damaged time with a right checksum",
        "the same in the first sentence",
        "a gap",
        "a clock that is put back",
        "an invented time before the first fix",
        "the same after a restart",
        "no time in a tunnel",
    ],
)
def test_the_sentences_own_times_pace_the_log(tmp_path, sentences, seconds):
    log = read_gps_log(write(tmp_path, *(rmc(*each) for each in sentences)))
    assert sorted(log.speeds_kmh) == seconds


@pytest.mark.parametrize("step_s", [0.2, 1, 2])
def test_sentences_with_no_time_last_as_long_as_the_others(tmp_path, step_s):
    untimed = [rmc(None, None)] * round(40 / step_s)
    drive, last = (
        [rmc(at, 30) for at in np.arange(*span, step_s)] for span in ((0, 99), (139, 144))
    )
    speeds_kmh = read_gps_log(write(tmp_path, *untimed, *drive, *untimed, *last)).speeds_kmh
    first_fix_s = min(second for second, speed in speeds_kmh.items() if speed)
    assert (first_fix_s, max(speeds_kmh)) == pytest.approx((40, 183), abs=1)


def test_a_second_has_its_last_valid_speed_whatever_lies_between_the_sentences(tmp_path):
    torn, wrong = rmc(2, 90)[:30], rmc(3, 90).replace(b"90", b"91")
    first = rmc(0, 10), rmc(0.4, 20), rmc(0.8, None), b"\xb5b\x00$\xff", rmc(1, None)
    log = read_gps_log(write(tmp_path, b"Version 3\n", *first, torn, rmc(2, 0), wrong))
    assert log.speeds_kmh == {0: 37, 1: None, 2: 0}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no RMC sentence"),
        (b"$GPGGA,120000,,,,,0,00,,,M,,M,,*65\n" + rmc(0, 1).replace(b"N,", b"S,"), "no RMC"),
        (rmc(None, None) * 3, "give no times"),
    ],
)
def test_a_file_that_cannot_be_played_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read_gps_log(write(tmp_path, content))


def test_so_is_a_missing_file_a_folder_and_one_past_the_limit(tmp_path, stop):
    with stop.open("ab") as file:
        file.truncate(101 * 10**6)
    for path, words in ((tmp_path / "no", "Cannot read"), (tmp_path, "folder"), (stop, "100 MB")):
        with pytest.raises(InputError, match=words):
            read_gps_log(path)


def test_a_gap_and_a_log_with_no_fix_are_noted(tmp_path):
    gap = read_gps_log(write(tmp_path, *(rmc(at, 1) for at in (0, 1, 200, 201))))
    assert "jump from 0:01 to 3:20" in gap.notes(220)[0] and not gap.notes(20)
    assert "no valid fix" in read_gps_log(write(tmp_path, rmc(0, None))).notes(1)[0]


@pytest.mark.parametrize(("every_s", "known"), [(6, True), (7, False)])
def test_so_is_one_whose_fixes_are_too_far_apart_to_give_the_motion(tmp_path, every_s, known):
    log = write(tmp_path, *(rmc(at, 0) for at in range(0, 60, every_s)))
    trip = cabpulse.replay_rr([1000] * 60, gps=log)
    assert bool(of_receiver(trip)) == known
    assert any("motion is never known" in note for note in trip.notes) != known


@pytest.mark.parametrize("play", PLAYERS.values(), ids=PLAYERS)
def test_every_way_of_playing_gets_the_same_motion_with_no_setting(play, stop):
    trip = play(gps=stop)
    assert of_receiver(trip) == of_receiver(cabpulse.replay_rr([1000] * 80, gps=stop))
    codes = [code for _, code in of_receiver(trip)]
    assert codes == ["motion.moving", "motion.standing", "motion.unknown"]
    assert "The GPS log ends at 0:39" in trip.notes[-1]


def of_receiver(trip):
    return [(event.time_s, event.code) for event in trip.events if event.event == "motion"]


def test_its_end_is_a_receiver_gone_quiet_and_it_sets_no_clock(stop):
    trip = cabpulse.replay_rr([1000] * 200, gps=stop)
    assert [event.code for event in trip.events].count("alert.fault.gps") == 1
    assert np.isnan(trip.windows["kss"]).all()


def test_no_position_reaches_any_output(tmp_path, stop):
    done = command.cabpulse("replay", LOG, "--gps", stop, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    texts = [file.read_text("utf-8") for file in (tmp_path / "out").iterdir()]
    assert any("motion.standing" in text for text in texts)
    assert_no_position(*texts, done.stdout, done.stderr)


@pytest.mark.linux
def test_nor_the_status_or_the_disk_of_a_simulated_box(tmp_path, stop):
    box = Bench(tmp_path / "state")
    box.program.close()
    cab = box.rig.cab(parse_scene(gps=stop))
    box.program = cab.start_program(Sink())
    status = box.run(30).request("status")
    box.program.close()
    assert status["gps"]["state"] == "fix"
    stored = [file.read_text("latin-1") for file in (tmp_path / "state").iterdir()]
    assert any("standing" in text for text in stored)
    assert_no_position(str(status), *stored)


def assert_no_position(*texts):
    """As in the sentence, or in degrees."""
    for digits in ("4807.65", "1131.98", "48.1275", "48.1276", "11.5331", "GNRMC"):
        assert not any(digits in text for text in texts)


def test_the_log_is_never_overwritten(tmp_path, stop):
    trip = cabpulse.replay_rr([1000] * 9, gps=stop.rename(tmp_path / "events.csv"))
    with pytest.raises(InputError, match="would overwrite"):
        trip.save(tmp_path, report=False)
