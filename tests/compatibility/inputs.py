"""The made-up recordings that both releases are given."""

import numpy as np
import wfdb

from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg

_ONSET_S = 720


def write_inputs(folder):
    (folder / "study").mkdir(parents=True)
    _write_ecg(folder, 150)
    _write_rr(folder / "rr.txt", synthetic_beats(900))
    _write_rr(folder / "day.txt", synthetic_beats(8 * 3600))  # so that no box runs out of it
    rows = ["file\tkind\tonset_s"]
    for seed, person in enumerate("abc"):
        beats_s = synthetic_beats(1200, lambda time_s: 1.2 * (time_s > _ONSET_S), seed)
        _write_rr(folder / "study" / f"{person}.txt", beats_s)
        rows.append(f"{person}.txt\tsleep_onset\t{_ONSET_S}")
    for seed, person in enumerate("de", 3):
        _write_rr(folder / "study" / f"{person}.txt", synthetic_beats(900, seed=seed))
        rows.append(f"{person}.txt\tawake\t")
    (folder / "study" / "index.tsv").write_text("\n".join(rows) + "\n")
    (folder / "settings.toml").write_text('[state]\nsensitivity = "high"\n')
    return folder


def _write_rr(path, beats_s):
    np.savetxt(path, 1000 * np.diff(beats_s), "%.0f")


def _write_ecg(folder, duration_s):
    beats_s = synthetic_beats(duration_s)
    signal = synthetic_ecg(beats_s, duration_s)[:, None]
    wfdb.wrsamp("ecg", 250, ["mV"], ["ECG"], signal, fmt=["16"], write_dir=str(folder))
    samples = np.rint(250 * beats_s).astype(int)
    wfdb.wrann("ecg", "atr", samples, ["N"] * len(samples), write_dir=str(folder))
