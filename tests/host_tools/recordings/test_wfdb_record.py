"""WFDB records: every signal format, segments, rates, units, damage, and our own writer."""

import numpy as np
import pytest
import wfdb

from host_tools.errors import InputError
from host_tools.recordings import wfdb_signal
from host_tools.recordings.annotations import reference_beats
from host_tools.recordings.opening import open_ecg, open_recording
from host_tools.recordings.wfdb_writer import WfdbWriter

FRAMES = 600
ECG = np.round(100 * np.sin(np.arange(FRAMES) / 9)).astype(int)
OTHER = np.arange(FRAMES) % 50
FLAT = np.column_stack([OTHER, ECG]).ravel()


def packed_310(flat):
    a, b, c = (flat.reshape(-1, 3) & 0x3FF).T
    return np.column_stack([a << 1 | (c & 31) << 11, b << 1 | (c >> 5) << 11]).astype("<u2")


def packed_311(flat):
    a, b, c = (flat.reshape(-1, 3) & 0x3FF).T
    return (a | b << 10 | c << 20).astype("<u4")


# Formats that the library does not write.
PACKED = {
    "8": np.diff(FLAT.reshape(-1, 2), axis=0, prepend=0).astype("i1"),
    "61": FLAT.astype(">i2"),
    "160": (FLAT + 32768).astype("<u2"),
    "310": packed_310(FLAT),
    "311": packed_311(FLAT),
}


def write(folder, name="rec", fmt="16", names=("RESP", "ECG"), counts=(OTHER, ECG), unit="mV"):
    n = len(names)
    wfdb.wrsamp(
        name,
        250,
        [unit] * n,
        list(names),
        d_signal=np.column_stack(counts),
        fmt=[fmt] * n,
        adc_gain=[100] * n,
        baseline=[0] * n,
        write_dir=str(folder),
    )
    return folder / name


def by_hand(folder, signal_line, counts=ECG, length=FRAMES):
    (folder / "rec.hea").write_text(f"rec 1 250 {length}\nrec.dat {signal_line}\n", "utf-8")
    (folder / "rec.dat").write_bytes(counts.astype("<i2").tobytes())
    return folder / "rec"


def samples(source, **flags):
    recording = open_ecg(source, **flags)
    return recording.read(0, recording.length)


@pytest.mark.parametrize("fmt", [*PACKED, "16", "24", "32", "80", "212", "508", "516", "524"])
def test_every_format_from_any_position(tmp_path, fmt, monkeypatch):
    monkeypatch.setattr(wfdb_signal, "_BLOCK_SAMPLES", 202)
    record = write(tmp_path, fmt="16" if fmt in PACKED else fmt)
    if fmt in PACKED:
        header = record.with_suffix(".hea")
        header.write_text(header.read_text().replace(".dat 16", f".dat {fmt}"))
        record.with_suffix(".dat").write_bytes(PACKED[fmt].tobytes())
    recording = open_ecg(record)
    for start, stop in [(0, FRAMES), (451, 599), (1, 2), (202, 307)]:
        np.testing.assert_allclose(recording.read(start, stop), ECG[start:stop] / 100)

    data = record.with_suffix(".dat")
    data.write_bytes(data.read_bytes()[: data.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match="truncated"):
        open_ecg(record)


def test_any_of_its_names_in_any_folder(tmp_path):
    folder = tmp_path / "trips [2] (copy) é"
    folder.mkdir()
    write(tmp_path)
    for file in tmp_path.glob("rec.*"):
        file.rename(folder / file.name)
    for name in ("rec", "rec.hea", "rec.dat"):
        assert {file.name for file in open_ecg(folder / name).files} == {"rec.hea", "rec.dat"}


def test_invalid_samples_are_gaps(tmp_path):
    counts = np.where(np.arange(FRAMES) // 10 == 5, -32768, ECG)
    missing = np.isnan(samples(by_hand(tmp_path, "16 100", counts)))
    assert np.flatnonzero(missing).tolist() == list(range(50, 60))


@pytest.mark.parametrize(
    "gain", ["100", "100/mV", "0.1/uV", "0.1/µV", "100000/V", "0.1", "0.1/adu"]
)
def test_units_stated_or_not(tmp_path, gain):
    np.testing.assert_allclose(samples(by_hand(tmp_path, f"16 {gain}")), ECG / 100)


def test_no_length_and_skew(tmp_path):
    values = samples(by_hand(tmp_path, "16:3 100", length=""))
    np.testing.assert_allclose(values, np.append(ECG[3:] / 100, [np.nan] * 3))


def test_the_ecg_keeps_its_own_rate(tmp_path):
    (tmp_path / "rec.hea").write_text(
        "rec 2 15 20\nrec.dat 16 1/bpm 16 0 0 0 0 HR\nrec.dat 16x30 100 16 0 0 0 0 ECG\n"
    )
    frames = np.column_stack([np.full(20, 70), ECG.reshape(20, 30)])
    (tmp_path / "rec.dat").write_bytes(frames.astype("<i2").tobytes())
    recording = open_ecg(tmp_path / "rec")
    assert recording.fs == 450
    np.testing.assert_allclose(recording.read(17, 599), ECG[17:599] / 100)


def test_segments_with_changing_signals_and_a_gap(tmp_path):
    write(tmp_path, "a", names=("PLETH", "II"))
    write(tmp_path, "b", names=("PLETH",), counts=(OTHER,))
    write(tmp_path, "c", "32", names=("II",), counts=(ECG * 1000,), unit="uV")
    layout = "layout 2 250 0\n~ 0 100/mV 16 0 0 0 0 II\n~ 0 100/mV 16 0 0 0 0 PLETH\n"
    (tmp_path / "layout.hea").write_text(layout)
    (tmp_path / "all.hea").write_text("all/5 2 250 1850\nlayout 0\na 600\n~ 50\nb 600\nc 600\n")
    expected = np.concatenate([ECG, np.full(650, np.nan), ECG]) / 100
    np.testing.assert_allclose(samples(tmp_path / "all"), expected)

    (tmp_path / "twice.hea").write_text("twice/2 2 250 1200\na 600\na 600\n")
    np.testing.assert_allclose(samples(tmp_path / "twice"), np.tile(ECG, 2) / 100)
    (tmp_path / "c.hea").unlink()
    with pytest.raises(InputError, match=r"c\.hea is missing"):
        open_ecg(tmp_path / "all")


def test_with_no_clear_ecg_the_channels_are_listed(tmp_path):
    record = write(tmp_path, names=("ABP", "chest strap"))
    for wanted in (None, "2", "-1", "ecg"):
        with pytest.raises(InputError, match=r"0 'ABP', 1 'chest strap'.*--channel"):
            open_ecg(record, wanted)
    for wanted in (1, "1", "Chest Strap", "chest"):
        assert open_ecg(record, wanted).channel == "chest strap"


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("rec.dat", None, r"rec\.dat is missing"),
        ("rec.dat", b"", r"rec\.dat is empty"),
        ("rec.hea", None, r"rec\.hea is missing"),
        ("rec.hea", b"", r"rec\.hea is empty"),
        ("rec.hea", b"rec 2 250 600\nrec.dat 16\n", "truncated"),
        ("rec.hea", b"rec 1 250 600\nrec.dat\n", "damaged WFDB header"),
        ("rec.hea", b"rec 1 250 600\nrec.dat 99\n", "format 99"),
        ("rec.hea", b"Dear reader,\n", "not a WFDB header"),
    ],
)
def test_damage_is_named(tmp_path, file, content, cause):
    write(tmp_path)
    (tmp_path / file).unlink()
    if content is not None:
        (tmp_path / file).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "rec.dat")


def test_annotations_as_reference_and_as_input(tmp_path):
    record = write(tmp_path)
    marks = np.array([10, 100, 200, 300, 5000])
    wfdb.wrann("rec", "atr", marks, list("+N~VN"), write_dir=str(tmp_path))
    beats = reference_beats(record.with_suffix(".dat"))
    assert (beats.times_s.tolist(), beats.symbols.tolist()) == ([0.4, 1.2, 20], list("NVN"))
    file = record.with_suffix(".atr")
    assert open_recording(file).times_s.tolist() == [0.4, 1.2, 20]

    record.with_suffix(".hea").write_text("rec 0 125\n")
    assert open_recording(record).times_s.tolist() == [0.8, 2.4, 40]
    record.with_suffix(".hea").unlink()
    with pytest.raises(InputError, match="--fs"):
        open_recording(file)
    assert open_recording(file, fs=100).times_s.tolist() == [1, 3, 50]
    file.write_bytes(file.read_bytes()[:-2])
    with pytest.raises(InputError, match="truncated"):
        open_recording(file, fs=100)


def test_the_library_reads_what_the_writer_writes(tmp_path):
    counts = np.array([-(2**23), 2**23 - 1, np.nan, 0, 17])
    scale = 2**23 * 6 / 2420
    with WfdbWriter(tmp_path, "my trip.1", 250, scale, comments=["two\nlines"]) as writer:
        for part in (counts[:0], counts[:2], counts[2:]):
            writer.write(part / scale)
    record = wfdb.rdrecord(str(tmp_path / "my_trip_1"), physical=False)
    assert record.checksum[0] % 65536 == record.calc_checksum()[0]
    np.testing.assert_allclose(record.dac()[:, 0] * scale, counts)
    np.testing.assert_allclose(samples(writer.header) * scale, counts)


def test_real_records_match_the_library(data):
    expected = wfdb.rdrecord(str(data / "mitdb/100"), 1001, 9000).p_signal[:, 0]
    np.testing.assert_allclose(open_ecg(data / "mitdb/100").read(1001, 9000), expected)
    assert open_ecg(data / "drivedb/drive17a").fs == 480
    assert len(reference_beats(data / "mitdb/100").times_s) == 2273


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 250 ", " 360,5 ", "sampling rate"),
        (" 250 ", " Hz360 ", "sampling rate"),
        (" 250 ", " -360 ", "sampling rate"),
        (" 100/", " 0,5/", "decimal point"),
    ],
)
def test_numbers_that_the_library_would_misread_are_refused(tmp_path, old, new, cause):
    header = by_hand(tmp_path, "16 100/mV 16 0 0 0 0 ECG").with_suffix(".hea")
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        open_recording(header)


def test_a_renamed_or_oddly_placed_record_is_told_what_is_wrong(tmp_path):
    (tmp_path / "a::b").mkdir()
    assert open_recording(by_hand(tmp_path / "a::b", "61")).length == FRAMES
    (tmp_path / "a::b/rec.atr").write_bytes(b"\x64\x04\x64\x04\0\0")
    with pytest.raises(InputError, match="Move"):
        open_recording(tmp_path / "a::b/rec.atr")
    record = by_hand(tmp_path, "16")
    record.with_suffix(".hea").rename(tmp_path / "new.hea")
    with pytest.raises(InputError, match=r"does not list new\.dat"):
        open_recording(record.with_suffix(".dat").rename(tmp_path / "new.dat"))
    with pytest.raises(InputError, match="capitals"):
        open_recording((tmp_path / "new.hea").rename(tmp_path / "OLD.HEA"))


@pytest.mark.parametrize("fs", [5, 1e6])
def test_annotations_at_a_rate_that_no_heart_fits_are_refused(tmp_path, fs):
    wfdb.wrann("rec", "atr", np.arange(1, 20) * 200, ["N"] * 19, write_dir=tmp_path)
    with pytest.raises(InputError, match="no heartbeat"):
        open_recording(tmp_path / "rec.atr", fs=fs)


@pytest.mark.parametrize(
    "header",
    [
        "rec.mat 1 250 600 12-May-2020 12:33:59\nrec.dat 16x1+0 100.0(0)/mv 16 0 28 -1716 0 II",
        "rec 1 250 600 00:00:00 2006\nrec.dat 16 100/mV 16 0 0 0 0 II",
        "rec 1 250.0/1(0) 600.0 2013-05-01 25:61:00\nREC.DAT 16 1e2(0.0)/mV 16 0.0 0.0 0 0 II",
        "db/rec 1 250 600\ndb/rec.dat 16 100/mV 16 0 0 0 0 II\n\x1a",
        "# made here\r\nrec.v2\t1\t250\r\nC:\\db\\rec.dat\t16\t100\t12\t0\tII\r\nAge: 60",
    ],
)
def test_liberties_that_databases_take_in_headers(tmp_path, header):
    record = by_hand(tmp_path, "16")
    record.with_suffix(".hea").write_text(header)
    for name in (record, record.with_suffix(".dat")):
        assert (open_ecg(name).channel, open_ecg(name).fs) == ("II", 250)
        np.testing.assert_allclose(samples(name), ECG / 100)


def test_three_signals_in_format_212_with_invalid_samples(tmp_path):
    counts = np.where(np.arange(FRAMES) == 7, -2048, ECG)[:-1]
    record = write(tmp_path, "rec", "212", ("a", "b", "ECG"), (OTHER[:-1], -OTHER[:-1], counts))
    expected = wfdb.rdrecord(str(record)).p_signal[:, 2]
    assert np.isnan(expected[7])
    for start, stop in [(0, 599), (1, 598), (3, 4), (598, 599)]:
        np.testing.assert_allclose(open_ecg(record).read(start, stop), expected[start:stop])
