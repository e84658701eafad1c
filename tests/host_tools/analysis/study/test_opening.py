from pathlib import Path

from host_tools.analysis.study.labels import AWAKE, DROWSY
from host_tools.analysis.study.opening import open_study
from host_tools.recordings.opening import open_recording
from tests.support.inputs import ENDS, RR, lines


def test_labels_stay_with_their_beats_when_the_first_beat_is_late(tmp_path):
    (tmp_path / "late.csv").write_text("time_s,rr_ms\n" + lines((ENDS + 600).round(3), RR))
    (tmp_path / "labels.csv").write_text("start_s,end_s,label\n600,799.5,awake\n799.5,930,drowsy\n")
    (tmp_path / "index.csv").write_text(
        "file,kind,onset_s,labels\nlate.csv,sleep_onset,799.5,\nlate.csv,,,labels.csv\n"
    )
    by_kind, by_file = open_study([tmp_path], open_recording).recordings
    for labels in (by_kind.labels, by_file.labels):
        assert labels.seconds[199:201].tolist() == [AWAKE, DROWSY]


def test_a_sleep_of_over_twelve_hours_is_noted(tmp_path):
    (tmp_path / "rr.txt").write_text(lines(RR))
    (tmp_path / "index.csv").write_text("file,kind,clock,slept\nrr.txt,awake,5am,12:30-4:00\n")
    assert "(15.5 h), is over 12 hours" in open_study([tmp_path], open_recording).notes[0]


def test_the_stops_of_a_drive_log_are_left_out(tmp_path):
    log = Path(__file__).parents[2] / "laptop" / "version-2.jsonl"
    (tmp_path / "index.csv").write_text(f"file,kind\n{log},awake\n", "utf-8")
    labels = open_study([tmp_path], open_recording).recordings[0].labels
    assert labels.standing[[20, 50, 90]].tolist() == [False, True, False]
    assert (labels.seconds[[20, 50, 90]] == AWAKE).tolist() == [True, False, True]
