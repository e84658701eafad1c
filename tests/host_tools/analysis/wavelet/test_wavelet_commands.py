import numpy as np
import pytest
import wfdb
from typer.testing import CliRunner

from host_tools.cli.wavelet import app
from host_tools.errors import InputError
from host_tools.recordings.wfdb_writer import WfdbWriter


def run(*args):
    done = CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def signal(record):
    return wfdb.rdrecord(str(record)).p_signal[:, 0]


@pytest.fixture
def record(tmp_path, ecg208):
    with WfdbWriter(tmp_path, "filtered", 250) as writer:
        writer.write(ecg208[:5000])
    return writer.header


def test_a_transform_inverts(record, ecg208, tmp_path):
    run("transform", record, "--order", 3, "--start", 2, "--seconds", 2, "--out", tmp_path)
    run("inverse", tmp_path / "transform.csv", "--out", tmp_path)
    assert signal(tmp_path / "rebuilt") == pytest.approx(ecg208[500:1000], abs=1e-4)


def test_a_compressed_record_expands(record, ecg208, tmp_path):
    assert "bits a sample" in run("compress", record, "--out", tmp_path)
    run("expand", tmp_path / "compressed.cpw", "--out", tmp_path)
    assert signal(tmp_path / "expanded") == pytest.approx(ecg208[:5000], abs=0.06)


@pytest.mark.parametrize(
    "command, name",
    [("filter --band 4..:100", "filtered"), ("baseline", "levelled"), ("adaptive", "adaptive")],
)
def test_filters_write_a_record_and_a_picture(record, ecg208, tmp_path, command, name):
    run(*command.split(), record, "--out", tmp_path / "out")
    assert 0.5 < np.corrcoef(signal(tmp_path / "out" / name), ecg208[:5000])[0, 1] < 0.9999
    assert (tmp_path / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["peaks", "skeleton"])
def test_searches_write_a_table_and_a_picture(record, tmp_path, name):
    run(name, record, "--out", tmp_path)
    assert len((tmp_path / f"{name}.csv").read_text().splitlines()) > 30
    assert (tmp_path / f"{name}.png").exists()


@pytest.mark.parametrize(
    "command, cause",
    [
        ("transform --order 0", "order"),
        ("transform --largest 5000", "largest scale"),
        ("baseline --start 99", "--start"),
        ("peaks --seconds nan", "--seconds"),
        ("baseline --band 8..", "keeps the baseline"),
        ("compress --cutoff 0", "cut-off"),
        ("expand", "not a compressed"),
        ("inverse", "not a table"),
        ("filter --band 8..19", "overwrite"),
    ],
)
def test_bad_usage_names_its_cause_and_changes_nothing(record, tmp_path, command, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=cause):
        run(*command.split(), record, "--out", tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
