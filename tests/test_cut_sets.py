"""The script that cuts the labelled sets."""

import numpy as np
import pytest
import wfdb

from host_tools.analysis.study.opening import open_study
from host_tools.errors import InputError
from host_tools.recordings.opening import open_recording
from tests.benchmarks import cut_sets
from tests.support.command import rows


def record(file, seconds, began="", odd_s=None):
    """A header, and a beat about every second."""
    file.parent.mkdir(exist_ok=True)
    file.with_suffix(".hea").write_text(f"{file.stem} 0 250 0 {began}".strip() + "\n")
    samples = 250 * np.arange(1, seconds) + np.random.default_rng(0).integers(0, 10, seconds - 1)
    symbols = ["V" if at == odd_s else "N" for at in range(1, seconds)]
    wfdb.wrann(file.stem, file.suffix[1:], samples, symbols, write_dir=str(file.parent))


def test_small_databases_give_sets_that_open(tmp_path):
    record(tmp_path / "slpdb/slp01a.ecg", 1800)
    notes = ["2"] * 6 + ["W"] * 10 + ["1"] + ["W"] * 12 + ["MT"] + ["1 OA", "4", "R"] * 10
    epochs = np.maximum(7500 * np.arange(60), 1)
    wfdb.wrann(
        "slp01a", "st", epochs, ['"'] * 60, aux_note=notes, write_dir=str(tmp_path / "slpdb")
    )
    record(tmp_path / "fantasia/f2o01.ecg", 1400, odd_s=400)
    record(tmp_path / "nsrdb/16265.atr", 14500, began="6:30:00")
    for task, step in (("sitting", 250), ("maths", 200)):
        folder = tmp_path / "gudb/experiment_data/subject_07" / task
        folder.mkdir(parents=True)
        np.savetxt(folder / "annotation_cs.tsv", np.arange(0, 30000, step), "%d")
    cut_sets.cut(tmp_path, tmp_path)

    assert (tmp_path / "state/index.tsv").read_text().splitlines()[1:] == [
        "slp01a-1.csv\tsleep_onset\tslpdb\t720\t1019",
        "nsr16265-day1.csv\tawake\tnsrdb\t\t7199",
        "fantasia-o11.csv\tawake\tfantasia\t\t1399",
        "gudb07.csv\tstress\tgudb\t119\t238",
    ]
    study = open_study([tmp_path / "state", tmp_path / "nights"], open_recording)
    people = [each.entry.person for each in study.recordings]
    assert people == ["slp01a", "nsr16265", "fantasia-o11", "gudb07", "slp01"]
    stages = [row["label"] for row in rows(tmp_path / "nights/slp01a-stages.csv")]
    assert len(stages) == 59 and stages[-3:] == ["N1", "N3", "REM"]
    beats_s = cut_sets.beats_s(tmp_path / "fantasia/f2o01.ecg")
    clean_ms = np.loadtxt(tmp_path / "rr-clean/fantasia-o11.txt")
    assert clean_ms == pytest.approx(1000 * np.diff(beats_s[419:1319]))
    assert all("left alone" in line for line in cut_sets.cut(tmp_path, tmp_path))


def cgmh_file(file, hr_bpm, stages):
    file.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(file, np.c_[np.reshape(hr_bpm, (len(stages), 120)), stages].T, "%.3f", ",")


def test_onsets_are_cut_from_every_other_sleep_laboratory_file(tmp_path):
    stages = [11] * 19 + [13] + [11] * 22 + [13, 11, 16] + [12] * 20 + [11] * 20 + [14]
    hr_bpm = np.repeat([75 if stage == 11 else 60 for stage in stages], 120)
    for name in ("Training/1", "Training/10", "Training/2", "Validation/1", "Validation/3"):
        cgmh_file(tmp_path / cut_sets.CGMH / f"{name}.csv", hr_bpm, stages)
    cut_sets.cut(tmp_path, tmp_path)

    recordings = open_study([tmp_path / "onsets"], open_recording).recordings
    assert [each.entry.person for each in recordings] == ["t01", "t02", "v03"]
    assert {each.labels.onsets_s for each in recordings} == {(660,)}
    labels = [row["label"] for row in rows(tmp_path / "onsets/t02-20-stages.csv")]
    assert len(labels) == 42 and labels[21:26] == ["W", "N1", "W", "N3", "REM"]
    beats = rows(tmp_path / "onsets/t02-20.csv")
    assert (beats[0]["rr_ms"], beats[-1]["rr_ms"]) == ("800", "1000")


@pytest.mark.parametrize("text", ["60,61\n11,11\n", "<html>"])
def test_a_sleep_laboratory_file_in_another_layout_is_refused(tmp_path, text):
    file = tmp_path / cut_sets.CGMH / "Training/1.csv"
    file.parent.mkdir(parents=True)
    file.write_text(text)
    with pytest.raises(InputError, match=r"1\.csv (should have 120 rows|is not a table)"):
        cut_sets.cut(tmp_path, tmp_path)


def test_the_first_heart_rates_of_a_real_file_give_the_first_beat_in_use(data):
    times_s = cut_sets.beats_from_rate([63.734, 63.568, 64.257, 65.615])  # of Training/5.csv
    assert (
        (data / "onsets/t05-0.csv")
        .read_text()
        .startswith(cut_sets.rr_text(cut_sets.intervals(times_s)))
    )
    assert len(times_s) == 2


def test_a_folder_without_databases_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no annotations"):
        cut_sets.cut(tmp_path, tmp_path)


def test_real_records_give_the_excerpts_in_use(data):
    rr_ms = cut_sets.clean_series(data / "nsr2db/nsr037.ecg")
    assert rr_ms == pytest.approx(np.loadtxt(data / "rr-clean/nsr037.txt"), abs=0.51)
    day = cut_sets.intervals(cut_sets.beats_s(data / "nsrdb/16273.atr"), 0, cut_sets.BLOCK_S)
    assert cut_sets.rr_text(day) == (data / "state/nsr16273-day1.csv").read_text()
    found = [
        stop_s - start_s
        for file in sorted(data.glob("nights/*-stages.csv"))
        for start_s, stop_s in cut_sets.sleep_onsets(
            {int(row["time_s"]) // 30: row["label"] for row in rows(file)}
        )
    ]
    listed = [line.split("\t") for line in (data / "state/index.tsv").read_text().splitlines()]
    assert found == [int(row[3]) for row in listed if row[1] == "sleep_onset"]
