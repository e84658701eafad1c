"""How well LF/HF survives spoilt beats and noisy ECG.

Name `rr`, `ecg` or `faults` to run one part.
"""

import sys

import numpy as np
from scipy.signal import butter, sosfiltfilt

from edge.ecg.pipeline import EcgPipeline
from edge.hrv.pipeline import HrvPipeline
from edge.settings.table import defaults
from edge.timebase import SAMPLE_RATE_HZ
from host_tools.analysis.beat_windows import run_beats
from host_tools.recordings.opening import open_ecg, open_recording
from tests.support import data
from tests.support.rr import METHODS, OFF, percent_errors, spoilt, times_of, with_long_intervals

SEEDS = 4
BURST_S, QUIET_S = (3, 15), (25, 75)  # noise covers about 15 % of the time
NOISES = (("bw", -6), ("ma", 6), ("ma", 0), ("ma", -6), ("em", 6), ("em", 0), ("em", -6))


def summary(errors):
    """Median and 90th percentile over the windows shown, and the share withheld."""
    errors = np.concatenate(errors)
    shown = errors[np.isfinite(errors)]
    median, p90 = np.percentile(shown, [50, 90]) if len(shown) else (np.nan, np.nan)
    return f"{median:.1f} / {p90:.1f} / {100 - 100 * len(shown) / len(errors):.1f}"


def print_table(title, rows):
    print(f"\n{title}: LF/HF error, median / p90 / windows withheld, all in %\n")
    print("| |", " | ".join(METHODS), "|\n" + "|---" * (len(METHODS) + 1) + "|")
    for name, by_method in rows:
        print(f"| {name} |", " | ".join(summary(by_method[m]) for m in METHODS), "|", flush=True)


def spoilt_rr():
    def errors(series, share, seeds):
        found = {method: [] for method in METHODS}
        for number, times in enumerate(series):
            true = run_beats(times, settings=OFF).column("lf_hf")
            for seed in range(seeds):
                beats = spoilt(times, share, (number, seed))
                for method in METHODS:
                    ratios = run_beats(beats, settings={"cleaning.method": method}).column("lf_hf")
                    found[method].append(percent_errors(ratios, true))
        return found

    clean = clean_series()
    young = [open_recording(p).times_s for p in sorted(data.require().glob("state/gudb*.csv"))]
    cases = [("rr-clean", clean, share) for share in (0, 0.02, 0.05, 0.1)]
    cases += [("GUDB", young, share) for share in (0, 0.05)]
    print_table(
        "Spoilt RR series",
        (
            (f"{name}, {100 * share:g} % spoilt", errors(series, share, SEEDS if share else 1))
            for name, series, share in cases
        ),
    )


def clean_series():
    return [times_of(np.loadtxt(path)) for path in sorted(data.require().glob("rr-clean/*.txt"))]


def lf_hf_errors(true_s, *beats, method="median"):
    true = run_beats(true_s, settings=OFF).column("lf_hf")
    found = run_beats(*beats, settings={"cleaning.method": method}).column("lf_hf")
    count = min(len(true), len(found))
    return percent_errors(found[:count], true[:count])


def other_faults():
    def lost_packets(times_s, seed):
        """A strap sends a packet a second, and 2 % of them are lost with their beats."""
        lost = (np.random.default_rng(seed).random(int(times_s[-1]) + 1) < 0.02)[
            times_s.astype(int)
        ]
        return times_s, times_s[~lost], np.r_[False, lost[:-1]][~lost]

    cases = {
        "rr-clean, 2 % of packets lost": [lost_packets(t, i) for i, t in enumerate(clean_series())],
        "Slow deep breathing, 1 interval in 35 too long": [
            [times_of(rr_ms) for rr_ms in with_long_intervals(first)] for first in range(0, 35, 5)
        ],
    }
    rows = (
        (name, {m: [lf_hf_errors(*one, method=m) for one in series] for m in METHODS})
        for name, series in cases.items()
    )
    print_table("Other faults", rows)


def ecg_mv(record):
    return np.concatenate(list(open_ecg(data.require() / record, channel="0").chunks()))


def with_bursts(ecg, noise, snr_db, seed):
    """The noise stress test's SNR: signal power is an eighth of the squared QRS height."""
    rng = np.random.default_rng(seed)
    spans = ecg[: len(ecg) // 500 * 500].reshape(-1, 500)  # 2 s, so each holds a beat
    signal_power = np.median(np.ptp(spans, axis=1)) ** 2 / 8
    # Drift under 0.5 Hz is mixed in too, but does not count towards the noise's power.
    noise_power = np.var(sosfiltfilt(butter(2, 0.5, "high", fs=250, output="sos"), noise))
    gate, at = np.zeros(len(ecg)), 0
    while at < len(ecg):
        start = at + int(rng.uniform(*QUIET_S) * SAMPLE_RATE_HZ)
        at = start + int(rng.uniform(*BURST_S) * SAMPLE_RATE_HZ)
        gate[start:at] = 1
    gate = np.convolve(gate, np.hanning(63) / np.hanning(63).sum(), "same")
    gain = np.sqrt(signal_power / noise_power / 10 ** (snr_db / 10))
    return ecg + gain * gate * np.resize(noise - noise.mean(), len(ecg))


def ratios_from_ecg(ecg):
    """LF/HF by each method, all from one pass of the detector."""
    ratios = {method: [] for method in METHODS}
    pipelines = [
        HrvPipeline(
            {**defaults(), "cleaning.method": method},
            lambda *interval: None,
            lambda window, found=found: found.append(window.lf_hf_milli),
        )
        for method, found in ratios.items()
    ]
    detector = EcgPipeline(defaults(), lambda beat: [each.add_beat(beat) for each in pipelines])
    samples = data.counts(ecg)
    for second in range(len(samples) // SAMPLE_RATE_HZ):
        detector.feed(samples, second * SAMPLE_RATE_HZ, (second + 1) * SAMPLE_RATE_HZ)
        condition = detector.end_second()
        for pipeline in pipelines:
            pipeline.end_second(second + 1, condition)
    return {method: np.array(found, float) for method, found in ratios.items()}


def noisy_ecg():
    records = [ecg_mv(f"nsrdb/{name}")[: 3600 * SAMPLE_RATE_HZ] for name in ("16273", "16773")]
    truths = [ratios_from_ecg(ecg)["median"] for ecg in records]
    shown = np.mean(np.isfinite([truth[11:] for truth in truths]))
    print(f"\nThe clean records, cleaned by `median`, have LF/HF in {shown:.1%} of full windows.")

    def errors(name, snr_db):
        noise = ecg_mv(f"nstdb/{name}")
        runs = [ratios_from_ecg(with_bursts(e, noise, snr_db, i)) for i, e in enumerate(records)]
        pairs = list(zip(runs, truths, strict=True))
        return {m: [percent_errors(run[m], truth) for run, truth in pairs] for m in METHODS}

    rows = ((f"{name} at {snr_db} dB", errors(name, snr_db)) for name, snr_db in NOISES)
    print_table("An hour of each nsrdb record with noise bursts", rows)


if __name__ == "__main__":
    parts = {"rr": spoilt_rr, "ecg": noisy_ecg, "faults": other_faults}
    for part in sys.argv[1:] or parts:
        parts[part]()
