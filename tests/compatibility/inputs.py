"""The made-up recordings that both releases are given."""

from functools import partial

import numpy as np
import wfdb

from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg

_ONSET_S = 720
_PEOPLE = {"a": "sleep_onset", "b": "sleep_onset", "c": "sleep_onset", "d": "awake", "e": "awake"}


def write_inputs(folder):
    (folder / "study").mkdir(parents=True)
    _write_ecg(folder, 150)
    _write_rr(folder / "rr.txt", synthetic_beats(900))
    _write_rr(folder / "day.txt", synthetic_beats(8 * 3600))  # so that no box runs out of it
    rows = ["file\tkind\tonset_s"]
    for seed, (person, kind) in enumerate(_PEOPLE.items()):
        beats_s = synthetic_beats(1200, partial(_drowsiness, kind), seed)
        _write_rr(folder / "study" / f"{person}.txt", beats_s)
        rows.append(f"{person}.txt\t{kind}\t{_ONSET_S if kind == 'sleep_onset' else ''}")
    (folder / "study" / "index.tsv").write_text("\n".join(rows) + "\n")
    (folder / "settings.toml").write_text('[state]\nsensitivity = "high"\n')
    return folder


def _drowsiness(kind, time_s):
    """Those who stay awake relax a little, so that a fit has something to tell sleep from."""
    if time_s < _ONSET_S:
        return 0
    return 1.2 if kind == "sleep_onset" else 0.3


def _write_rr(path, beats_s):
    np.savetxt(path, 1000 * np.diff(beats_s), "%.0f")


def _write_ecg(folder, duration_s):
    beats_s = synthetic_beats(duration_s)
    signal = synthetic_ecg(beats_s, duration_s)[:, None]
    wfdb.wrsamp("ecg", 250, ["mV"], ["ECG"], signal, fmt=["16"], write_dir=str(folder))
    samples = np.rint(250 * beats_s).astype(int)
    wfdb.wrann("ecg", "atr", samples, ["N"] * len(samples), write_dir=str(folder))
