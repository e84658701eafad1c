"""Recordings inside `.gz` and `.zip` files, and BIDS, which is one of those."""

import gc
import gzip
import io
import json
import tempfile
import zipfile

import edfio
import numpy as np
import pytest

from host_tools.errors import InputError
from host_tools.recordings.formats import archive, garmin_fit
from tests.support.inputs import (
    RR,
    assert_same_beats,
    assert_same_signal,
    ecg_mv,
    lines,
    opened,
    pulse_counts,
)

LIST = lines(RR).encode()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, member in members.items():
            file.writestr(name, member)
    return content.getvalue()


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_the_one_recording_is_read_and_no_name_becomes_a_path(tmp_path, temporary):
    extras = {"a/": b"", "__MACOSX/a/._rr.txt": b"x", "a/.DS_Store": b"x", "README.txt": b"Hello"}
    for name in ("a/2024-01-31 08-00-00.txt", "../../out.txt", f"{tmp_path}/out.txt"):
        recording = opened(tmp_path, zipped({name: LIST, **extras}), "export.zip")
        assert_same_beats(recording)
        assert (recording.name, recording.files) == ("export", (tmp_path / "export.zip",))
    assert sorted(file.name for file in tmp_path.rglob("*")) == ["export.zip", "temporary"]


def test_an_unpacked_ecg_lasts_as_long_as_its_recording(tmp_path, temporary):
    content = edfio.Edf([edfio.EdfSignal(ecg_mv(), 250, label="ECG")]).to_bytes()
    recording = opened(tmp_path, gzip.compress(content), "night.edf.gz")
    gc.collect()
    assert_same_signal(recording, ecg_mv(), 250)
    del recording
    gc.collect()
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"a/mon.txt": LIST, "a/tue.txt": LIST}), "'mon.txt', 1 'tue.txt'. Unpack"),
        (zipped({"a/": b""}), "no recording"),
        (zipped({"a.txt": LIST})[:-30], "damaged"),
        (gzip.compress(LIST)[:-30], "damaged"),
        (gzip.compress(gzip.compress(LIST)), "Unpack it"),
        (gzip.compress(b"rr\n800\n810\nx1\n" + LIST), r"Line 4 of \S+input.gz \(unpacked\)"),
        (gzip.compress(bytes(3_000_000)), "over 2 MB"),
        (zipped({"a": bytes(3_000_000)}), "over 2 MB"),
        (gzip.compress(b"\x0c" + bytes(7) + b".FIT" + bytes(1_500_000)), "over 1 MB.*FIT"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_leave_nothing_behind(tmp_path, temporary, monkeypatch, content, cause):
    monkeypatch.setattr(archive, "_MAX_UNPACKED_MB", 2)
    monkeypatch.setattr(garmin_fit, "_MAX_MB", 1)
    with pytest.raises(InputError, match=cause):
        opened(tmp_path, content, "input.gz")
    assert not list(temporary.iterdir())


@pytest.mark.parametrize("sidecar", ["sub-01/sub-01_task-a_physio.json", "task-a_physio.json"])
def test_bids_takes_names_and_rate_from_its_json(tmp_path, sidecar):
    (tmp_path / "sub-01").mkdir()
    stated = {"SamplingFrequency": 250, "Columns": ["pulse", "cardiac"], "cardiac": {"Units": "mV"}}
    (tmp_path / sidecar).write_text(json.dumps(stated))
    (tmp_path / "sub-01/sub-01_task-b_physio.json").write_text("{}")
    name, pulse = "sub-01/sub-01_task-a_physio.tsv.gz", pulse_counts(250, 10)
    recording = opened(tmp_path, gzip.compress(lines(pulse, ecg_mv(), between="\t").encode()), name)
    np.testing.assert_allclose(recording.read(0, 2500), ecg_mv())
    assert recording.fs == 250 and recording.files == (tmp_path / name, tmp_path / sidecar)
    with pytest.raises(InputError, match="No heartbeat"):  # "cardiac" is often a pulse wave
        opened(tmp_path, gzip.compress(lines(pulse, pulse, between="\t").encode()), name)
