"""FIT, Excel, MATLAB and BIOPAC files, known by their content under any name."""

import io
import struct
import zipfile
import zlib
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from fitdecode.utils import compute_crc
from scipy.io import savemat, wavfile

from host_tools.errors import InputError
from host_tools.recordings import limits
from host_tools.recordings.formats import workbook
from tests.support.inputs import (
    BEATS,
    ENDS,
    RR,
    assert_same_beats,
    assert_same_signal,
    ecg_counts,
    ecg_mv,
    opened,
    samples,
)


def fit(rr_ms, ends_s):
    """A record message with its time, and then an hrv message, for each two beats."""
    body = struct.pack("<BxBHB3B", 0x40, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BxBHB3B", 0x41, 0, 78, 1, 0, 10, 0x84)
    for at in range(0, len(rr_ms), 2):
        body += struct.pack("<BI", 0, 10**9 + int(ends_s[at]))
        body += struct.pack("<B5H", 1, *[*rr_ms[at : at + 2], *[0xFFFF] * 4][:5])
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def test_fit_intervals_and_pauses(tmp_path):
    assert_same_beats(opened(tmp_path, fit(RR, ENDS)))
    paused = opened(tmp_path, fit(RR, ENDS + 100 * (np.arange(len(RR)) >= 200)))
    assert np.flatnonzero(paused.after_gap).tolist() == [0, 201]
    assert paused.duration_s == pytest.approx(ENDS[-1] + 100, abs=2)
    for content, cause in ((fit([], []), "Log HRV"), (fit(RR, ENDS)[:-99], "truncated")):
        with pytest.raises(InputError, match=cause):
            opened(tmp_path, content)


def excel(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_the_first_sheet_with_a_recording_is_read(tmp_path):
    stamps = [datetime(2024, 1, 31, 23, 58) + timedelta(seconds=end) for end in ENDS]
    rows = [["Morning"], [], ["When", "RR (ms)"], *zip(stamps, RR.tolist(), strict=True)]
    recording = opened(tmp_path, excel(About=[["Driver", "A"]], Beats=rows))
    np.testing.assert_allclose(recording.times_s, BEATS, atol=0.002)
    assert "sheet 'Beats'" in recording.description


def test_a_small_workbook_cannot_unpack_to_any_size(tmp_path, monkeypatch):
    def with_sheet(xml):
        source, content = zipfile.ZipFile(io.BytesIO(excel())), io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in source.namelist():
                changed = source.read(name).replace(b"<sheetData", xml + b"<sheetData")
                archive.writestr(name, changed)
        return content.getvalue()

    monkeypatch.setattr(workbook, "_MAX_UNPACKED_MB", 1)
    monkeypatch.setattr(workbook, "_MAX_CHARACTERS", 100_000)
    for xml, cause in [
        (b" " * 2_000_000, "over 1 MB"),
        (b'<row r="999999999"><c><v>1</v></c></row>', "too many rows"),
        (b'<row><c r="XFD1"><v>1</v></c></row>' * 9, "too many rows or cells"),
        (b"<row>", "damaged"),
    ]:
        with pytest.raises(InputError, match=cause):
            opened(tmp_path, with_sheet(xml))


def mat(version="5", **variables):
    savemat(content := io.BytesIO(), variables, format=version, do_compression=True)
    return content.getvalue()


def test_physiobank_mat_with_and_without_its_info(tmp_path):
    counts = ecg_counts(360)
    val = np.array([counts * 0, np.where(np.arange(3600) == 5, -32768, counts)], np.int16)
    expected = np.where(np.arange(3600) == 5, np.nan, (counts - 400) / 200)
    assert_same_signal(opened(tmp_path, mat("4", val=val), "100m.mat", fs=360), expected, 360)
    with pytest.raises(InputError, match=r"\.info.*--fs"):
        opened(tmp_path, mat("4", val=val), "100m.mat")
    (tmp_path / "100m.info").write_text(
        "Sampling frequency: 360 Hz  Sampling interval: 0.002777777778 sec\n"
        "Row\tSignal\tGain\tBase\tUnits\n1\tABP\t20\t  0\tmmHg\n2\tMLII\t200\t   400\t     mV\n"
    )
    recording = opened(tmp_path, mat("4", val=val), "100m.mat")
    assert (recording.channel, recording.fs, len(recording.files)) == ("MLII", 360, 2)
    np.testing.assert_allclose(samples(recording), expected)


def test_named_matlab_vectors(tmp_path, monkeypatch):
    content = mat(note="rest", Fs=250, resp=np.ones(2500), ecg=ecg_mv()[:, None])
    assert_same_signal(opened(tmp_path, content), ecg_mv(), 250)
    assert_same_beats(opened(tmp_path, mat(RR=RR / 1000)))
    with pytest.raises(InputError, match="damaged"):
        opened(tmp_path, content[:-500])
    monkeypatch.setattr(limits, "MAX_LOADED_VALUES", 4000)
    with pytest.raises(InputError, match="over 4,000 values"):
        opened(tmp_path, content)


def acq(interval_ms, **channels):
    """Version 3.0 of the format: headers, the channels' counts in turn, and no markers."""
    content = struct.pack("<2xiih4xd", 34, 2000, len(channels), interval_ms).ljust(2000, b"\0")
    for name, counts in channels.items():
        fields = (122, name.encode(), b"mV", len(counts), 0.005, -2.0)
        content += struct.pack("<i2x40s22x20sidd", *fields).ljust(122, b"\0")
    content += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels)
    return content + np.column_stack([*channels.values()]).astype("<i2").tobytes() + bytes(8)


def test_biopac_acq(tmp_path, capfd):
    counts = ecg_counts(200)
    content = acq(5, RSP=counts * 0, EKG=counts)
    recording = opened(tmp_path, content)
    assert (recording.channel, recording.fs, capfd.readouterr().err) == ("EKG", 200, "")
    np.testing.assert_allclose(samples(recording), counts * 0.005 - 2, atol=1e-9)
    for kept, cause in ((-100, "truncated"), (2100, "damaged")):
        with pytest.raises(InputError, match=cause):
            opened(tmp_path, content[:kept])


@pytest.mark.parametrize("level", [0, 1024, 4096])
@pytest.mark.parametrize("end", [b"", b"\0\0"])
def test_raw_samples_are_not_annotations_and_not_truncated(tmp_path, level, end):
    content = (ecg_counts() + level).astype("<i2").tobytes() + end
    with pytest.raises(InputError, match="unknown kind"):
        opened(tmp_path, content, "board.ecg", fs=250)


def matlab_object(name, kind):
    """An element of class 17, as MATLAB stores a string, a datetime or a table."""

    def element(code, content):
        return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)

    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    handle = mat(x=np.array([[0xDD000000, 2, 1, 1, 1, 1]], np.uint32).T)[128:]
    return element(14, element(6, struct.pack("<II", 17, 0)) + texts + zlib.decompress(handle[8:]))


def test_matlab_objects_are_passed_over(tmp_path):
    objects = b"".join(matlab_object("x", kind) for kind in ("string", "datetime", "table"))
    plain = mat(signal=ecg_mv(), fs=250)
    # Their content follows in a last variable of bytes, which has no name.
    store = zlib.decompress(mat(w=np.ones(900, np.uint8))[136:])
    store = store.replace(b"\1\0\1\0w\0\0\0", struct.pack("<II", 1, 0))
    recording = opened(tmp_path, plain[:128] + objects + plain[128:] + store)
    assert_same_signal(recording, ecg_mv(), 250)
    with pytest.raises(InputError, match="tables are not read"):
        opened(tmp_path, plain[:128] + objects + store)


@pytest.mark.parametrize(
    "rates",
    [
        {"fs_Hz": 250},
        {"SamplingRateHz": 250},
        {"sample_rate": 250, "heart_rate": 70},
        {"fs": 25, "ecg_fs": 250},
        {"Fs_kHz": 0.25},
    ],
)
def test_names_of_a_matlab_rate(tmp_path, rates):
    assert opened(tmp_path, mat(ecg=ecg_mv(), **rates)).fs == 250


def test_a_rising_vector_is_beat_times(tmp_path):
    peaks = np.rint(ENDS * 128).astype(np.int32)
    for content in (mat(locs=peaks), npy(peaks)):
        assert_same_beats(opened(tmp_path, content, fs=128), peaks / 128)
    assert_same_beats(opened(tmp_path, mat(ecg_peaks=peaks, fs=128)), peaks / 128)
    with pytest.raises(InputError, match="even times"):
        opened(tmp_path, mat(t=np.arange(300) / 2))


def npy(array):
    np.save(content := io.BytesIO(), array)
    return content.getvalue()


def test_numpy_arrays(tmp_path):
    mv, times = ecg_mv(), np.arange(2500) / 250
    for array in (mv, mv.astype(">f4")[None, :, None], ecg_counts().astype(np.int16)):
        assert_same_signal(opened(tmp_path, npy(array), fs=250), array.ravel(), 250)
    named = np.rec.fromarrays([mv * 0, times, mv], names="resp,time,ecg")
    for array in (np.array([times, mv]), np.array([times, mv]).T, named):
        assert_same_signal(opened(tmp_path, npy(array)), mv, 250)
    assert_same_beats(opened(tmp_path, npy(RR / 1000)))
    for content, cause in [
        (npy(np.array([{"ecg": mv}])), "pickled"),
        (npy(np.ones((9, 9, 9))), r"shape \(9, 9, 9\)"),
        (npy(np.array(["a", "b"])), "plain array of numbers"),
        (npy(mv)[:-8], "damaged"),
    ]:
        with pytest.raises(InputError, match=cause):
            opened(tmp_path, content, fs=250)


def wav(fs, values):
    wavfile.write(content := io.BytesIO(), fs, values)
    return content.getvalue()


def test_wav_files(tmp_path):
    counts, hum = ecg_counts(256).astype(np.int16), np.arange(2560, dtype=np.int16) % 5
    for values in (counts, np.column_stack([hum, counts]), counts.astype(np.float32) / 1000):
        assert_same_signal(opened(tmp_path, wav(256, values)), counts, 256)
    assert opened(tmp_path, wav(44100, ecg_mv(44100, 5).astype(np.float32))).duration_s == 5
    assert "end may be lost" in opened(tmp_path, wav(256, counts)[:-500]).notes[0]
    with pytest.raises(InputError, match="damaged"):
        opened(tmp_path, wav(256, counts)[:30])
