from datetime import time

import edfio
import numpy as np
import pytest

from host_tools.analysis.study.label_files import read_label_file
from host_tools.analysis.study.labels import AWAKE, DROWSY, Labels
from host_tools.errors import InputError


def read(path, duration_s=1800, recording=None):
    spans, notes = read_label_file(path, recording or path)
    return Labels.of(spans, duration_s), " ".join(notes)


def minutes(labels):
    """The label in the middle of each minute."""
    return "".join("?.ZS"[label] for label in labels.seconds[30 : int(labels.duration_s) : 60])


def table(tmp_path, text, encoding="utf-8"):
    (tmp_path / "labels.csv").write_text(text, encoding)
    return read(tmp_path / "labels.csv")


def annotated(tmp_path, *annotations):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*a) for a in annotations]).write(
        tmp_path / "a.edf"
    )
    return read(tmp_path / "a.edf")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time_s,label\n0,awake\n900,drowsy\n1200,awake", "utf-8"),
        ("time_s,label\n1200,W\n900,2\n0,W", "utf-8-sig"),
        ("time_s,duration_s,label\n0,1800,Sleep stage W\n900,300,Sleep stage R", "utf-8"),
        ("Night 3\n\nTime (s);Duration;Stage\n0;900,0;0\n900;300;1\n1200;600;0\n;;", "utf-16"),
        ('time_s,label\n0,awake\n900,drowsy\n"1,200",awake', "utf-8"),
        ("onset\tKSS\n0\t3\n600\t6.5\n900\t8\n1000\t9\n1200\t1", "utf-8"),
    ],
)
def test_every_kind_of_table_gives_the_same_labels(tmp_path, text, encoding):
    labels, _ = table(tmp_path, text, encoding)
    assert minutes(labels) == "." * 15 + "Z" * 5 + "." * 10
    assert labels.onsets_s == (900,)
    assert labels.awake_hours * 3600 == pytest.approx(300 + 300)


def test_karolinska_7_and_unscored_time_are_neither(tmp_path):
    labels, notes = table(tmp_path, "time_s,label\n120,4\n300,7\n1200,8\n1500,?")
    assert minutes(labels) == "??..." + "?" * 15 + "Z" * 5 + "?" * 5
    assert labels.onsets_s == (1200,) and "Karolinska" in notes


def test_an_onset_needs_ten_minutes_without_drowsiness_and_a_waking(tmp_path):
    rows = "0,60,N1\n60,540,W\n600,60,N1\n1300,60,N2\n1400,60,W\n2000,30,N1"
    (tmp_path / "a.csv").write_text(f"time_s,duration_s,label\n{rows}")
    assert read(tmp_path / "a.csv", 2400)[0].onsets_s == (2000,)


@pytest.mark.parametrize("text", ["Event", "drowsy", "Button 1"])
def test_a_mark_is_a_moment_and_time_far_from_any_is_awake(tmp_path, text):
    marks = [(at, None, text) for at in (8, 1000, 1100)]
    labels, notes = annotated(tmp_path, (0, None, "Recording starts"), *marks)
    assert minutes(labels) == "?" * 5 + "." * 7 + "?" * 11 + "." * 7
    assert labels.onsets_s == (1000,) and ("taken for drowsiness" in notes) == (text == "Button 1")
    end_s = np.array([600, 1000, 1010, 1220, 1230])
    assert labels.windows(DROWSY, end_s).tolist() == [False, False, True, True, False]
    assert labels.windows(AWAKE, end_s).tolist() == [True, False, False, False, False]


def test_other_annotations_beside_a_hypnogram_are_no_marks(tmp_path):
    stages = (0, 1200, "Sleep stage W"), (1200, 600, "Sleep stage 1")
    labels, notes = annotated(tmp_path, *stages, (400, None, "Cough"))
    assert minutes(labels) == "." * 20 + "Z" * 10 and "'Cough' were passed over" in notes


def test_mpd_df_labels_go_by_the_recordings_clock_across_midnight(tmp_path):
    signal = edfio.EdfSignal(np.arange(100.0), 100, label="ECG")
    edfio.Edf([signal], starttime=time(23, 50)).write(tmp_path / "psg.edf")
    lines = "23:49:50,1,0", "00:05:00,31,1", "00:10:00,41,Severe Artifacts", "00:15:00,51,0"
    (tmp_path / "a.txt").write_text("\r\n".join(lines))
    labels, _ = read(tmp_path / "a.txt", recording=tmp_path / "psg.edf")
    assert minutes(labels) == "." * 15 + "Z" * 5 + "?" * 5 + "." * 5
    with pytest.raises(InputError, match="no EDF file with a start time"):
        read(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_s,rr_ms\n1,800", "holds no labels"),
        ("time_s,label\n", "holds no labels"),
        ("time_s,label\n0,awake\n60,tired", "line 3: the label is 'tired'"),
        ("time_s,label\n0,0\n60,1", "line 2: the label is '0'"),
        ("time_s,label\n0,10", "the label is '10'"),
        ("time_s,label\n0,W\n30,8", "the label is '8'"),
        ("time_s,label\n12:30:00,awake", "time_s is '12:30:00'"),
        ("time_s,duration_s,label\n0,-30,W", "duration_s is '-30'"),
        ("time_s,label\n500 ms,W", "time_s is '500 ms'"),
        ("%PDF-1.4", "not a text file"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        table(tmp_path, text)


@pytest.mark.parametrize("kept", [0, 100, 300, -10])
def test_annotations_that_are_cut_short_are_refused(tmp_path, kept):
    annotated(tmp_path, (700, None, "Event"))
    (tmp_path / "b.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:kept])
    with pytest.raises(InputError, match=r"b\.edf is"):
        read(tmp_path / "b.edf")


def test_real_label_files(data):
    if not (data / "dd-labels").is_dir():
        pytest.skip("needs DD-Database's annotation files in dd-labels")
    labels, _ = read(data / "dd-labels/02F_1_annotations.edf", 7400)
    assert labels.marks.sum() == 37 and labels.onsets_s == (1374, 2207, 4565, 7360)
    labels, _ = read(data / "nights/slp32-stages.csv", 19200)
    assert labels.onsets_s == (2730, 4770, 12630, 16800)
