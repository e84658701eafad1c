"""EDF, EDF+ and BDF files."""

import edfio
import numpy as np
import pytest

from host_tools.errors import InputError
from host_tools.recordings.formats import edf
from host_tools.recordings.opening import open_ecg

MV = np.sin(np.arange(1200) / 7)


def write(path, label="EKG chest", annotations=None):
    file, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        signal(np.arange(600.0), 100, label="EEG Fp1", physical_dimension="uV"),
        signal(MV * 1000, 200, label=label, physical_dimension="uV"),
    ]
    file(signals, annotations=annotations).write(path)
    return path


@pytest.mark.parametrize("name", ["x.edf", "x.bdf", "x.rec"])
def test_the_ecg_is_found_scaled_and_read_in_pieces(tmp_path, name, monkeypatch):
    monkeypatch.setattr(edf, "_PIECE_BYTES", 1500)
    recording = open_ecg(write(tmp_path / name, annotations=[edfio.EdfAnnotation(1, None, "go")]))
    assert (recording.channel, recording.fs, recording.length) == ("EKG chest", 200, 1200)
    np.testing.assert_allclose(recording.read(33, 1177), MV[33:1177], atol=1e-4)


def test_an_interrupted_recording_has_a_gap(tmp_path):
    path = write(tmp_path / "x.edf", annotations=[])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content.replace(b"+5\x14", b"+8\x14").replace(b"+4\x14", b"+7\x14"))
    recording = open_ecg(path)
    expected = np.concatenate([MV[:800], np.full(600, np.nan), MV[800:]])
    np.testing.assert_allclose(recording.read(0, recording.length), expected, atol=1e-4)


def test_a_file_that_was_never_closed_is_read_to_its_last_whole_record(tmp_path):
    content = write(tmp_path / "x.edf").read_bytes()
    (tmp_path / "x.edf").write_bytes(content[:236] + b"-1      " + content[244:-10])
    assert open_ecg(tmp_path / "x.edf").length == 1000


@pytest.mark.parametrize("kept", [5, 100, 400, 768, -1])
def test_a_truncated_file_is_refused(tmp_path, kept):
    path = write(tmp_path / "x.edf")
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="truncated"):
        open_ecg(path)


def test_no_damaged_header_field_gives_anything_but_a_plain_error(tmp_path):
    path = write(tmp_path / "x.edf")
    content, refused = path.read_bytes(), 0
    for at in range(168, 768, 8):
        for junk in (b"what?   ", b"0       "):
            path.write_bytes(content[:at] + junk + content[at + 8 :])
            try:
                assert len(next(open_ecg(path).chunks())) > 0
            except InputError:
                refused += 1
    assert refused > 5


def test_with_no_ecg_the_channels_are_listed(tmp_path):
    with pytest.raises(InputError, match="0 'EEG Fp1', 1 'EOG left'"):
        open_ecg(write(tmp_path / "x.edf", "EOG left"))


def test_a_real_ecg_among_eeg_channels(data):
    recording = open_ecg(data / "eegmat/Subject00_1.edf")
    assert (recording.channel, recording.fs, recording.duration_s) == ("ECG ECG", 500, 182)


@pytest.mark.parametrize(
    ("at", "content"),
    [
        (0, b"0  \0    "),
        (0, b"1.0     "),
        (168, b"1/1/2020 9:00:00"),
        (184, b"256     "),
        (236, b"6\0\0\0\0\0\0\0"),
        (244, b"1,000000"),
        (504, b"-32768.0"),
        (480, b"599,0   "),
    ],
)
def test_liberties_that_recorders_take_in_headers(tmp_path, at, content):
    whole = write(tmp_path / "x.edf").read_bytes()
    (tmp_path / "x.edf").write_bytes(whole[:at] + content + whole[at + len(content) :])
    recording = open_ecg(tmp_path / "x.edf")
    assert recording.fs == 200
    np.testing.assert_allclose(recording.read(0, recording.length), MV, atol=1e-4)


def test_records_past_the_stated_count_are_mentioned(tmp_path):
    whole = write(tmp_path / "x.edf").read_bytes()
    (tmp_path / "x.edf").write_bytes(whole[:236] + b"4       " + whole[244:])
    assert "2 data records" in open_ecg(tmp_path / "x.edf").notes[0]
