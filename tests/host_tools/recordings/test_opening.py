"""What is refused before any reader sees it, and what opening costs."""

import bz2
import io
import subprocess
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from host_tools.errors import InputError
from host_tools.recordings.channels import ecg_channels
from host_tools.recordings.opening import open_ecg, open_recording

NOISE = np.random.default_rng(0).bytes(4000)


def zipped(name):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(name, "800\n810\n")
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"\xef\xbb\xbf \r\n\r\n", "is empty"),
        ("a.csv", b"\x89PNG\r\n\x1a\n" + NOISE, "a picture"),
        ("a.edf", b"\xff\xd8\xff\xe0" + NOISE, "a picture"),
        ("a.xlsx", zipped("[Content_Types].xml"), "an office document"),
        ("a.bz2", bz2.compress(b"800\n"), "an archive.*Unpack"),
        ("a.txt", b"<!DOCTYPE html><p>404</p>", "a web page"),
        ("a.bin", NOISE, "binary data"),
        ("a.csv", bytes(4000), "binary data"),
        ("a.txt", b"It was late, and the road was long.\nWe stopped at 9 for tea.\n", "no rows"),
        ("a.csv", b"name,age,height\nA,31,170\nB,45,182\nC,28,165\n", "'age', 1 'height'"),
        ("a.json", b'{\n "rr": [\n  "a",\n  "b"\n ]\n}\n', "no rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_by_kind(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        open_recording(tmp_path / name)
    assert "not an ECG" not in str(refusal.value)


def test_bad_paths_and_flags(tmp_path):
    rr = tmp_path / "rr.txt"
    rr.write_text("800\n810\n")
    ecg = tmp_path / "ecg.txt"
    ecg.write_text("0.1\n-0.2\n")
    for source, flags, cause in [
        (tmp_path / "gone", {}, "does not exist"),
        (tmp_path, {}, "is a folder"),
        (tmp_path / ("x" * 300), {}, "too long"),
        (rr, {"fs": float("nan")}, "--fs must"),
        (ecg, {"fs": 2}, "needs 50 to"),
        (rr, {"unit": "furlong"}, "--unit must"),
        (rr, {}, "only beat times"),
    ]:
        with pytest.raises(InputError, match=cause):
            open_ecg(source, **flags)


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["EEG C3", "EEG A2-A1", "ECG ECG"], [2]),
        (["HR", "ECG rate", "ecg_quality", "EKG2"], [3]),
        (["ABP", "V5", "MLII", "aVF", "Lead II (mV)", "PLETH"], [1, 2, 3, 4]),
        (["EMG", "foot GSR", "RESP", "C3", "CVP"], []),
    ],
)
def test_channel_names(names, found):
    assert ecg_channels(names) == found


CELLS = ["800", "0.8", "1,024", "-3", "0", "nan", "", '"', "rr", "ecg", "time", "1:02:03", "1e999"]


@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=3), max_size=14),
    st.sampled_from(",; \t"),
    st.sampled_from(["", "time,rr\n", "time,ecg\n"]),
)
def test_a_jumbled_table_is_read_or_refused_plainly(tmp_path_factory, rows, delimiter, header):
    path = tmp_path_factory.getbasetemp() / "jumble.csv"
    path.write_text(header.replace(",", delimiter) + "\n".join(map(delimiter.join, rows)))
    with suppress(InputError):
        assert 0 <= open_recording(path).duration_s < np.inf


def test_text_and_usual_wfdb_records_need_no_heavy_library(tmp_path):
    (tmp_path / "rr.txt").write_text("800\n810\n" * 2000)
    (tmp_path / "rec.hea").write_text("rec 1 360\nrec.dat 212 200 12 0 0 0 0 MLII\n")
    (tmp_path / "rec.dat").write_bytes(NOISE)
    script = (
        "import sys; from host_tools.recordings.opening import open_recording as o; "
        "o('rr.txt'); list(o('rr.txt', fs=360).chunks()); list(o('rec').chunks()); "
        "print({'wfdb', 'pandas', 'scipy', 'edfio', 'openpyxl', 'bioread', 'fitdecode'}"
        " & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == "set()"
