"""The whole signal chain: the same under MicroPython, with no allocation, however it is fed."""

import io
from pathlib import Path

import numpy as np
import pytest

from edge.timebase import SAMPLE_LEAD_OFF, SAMPLE_LOST, SAMPLE_MAX, SAMPLE_MIN
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from tests.support import chain, micropython
from tests.support.data import counts

ROOM = 25_000
LOCKED_RUN = """
import gc, micropython
gc.disable()
import chain

def main():
    log = chain.Log({room})
    monitor, block = chain.build({changes!r}, log), chain.new_block()
    with open("/input/samples", "rb") as file:
        micropython.heap_lock()
        try:
            chain.feed_file(monitor, file, block)
            monitor.alerts.mark_sleepy()
            monitor.finish()
        finally:
            micropython.heap_unlock()
    values = log.values
    for at in range(0, log.count, 4):
        print(values[at], values[at + 1], values[at + 2], values[at + 3])

gc.collect()
main()
"""


def on_cpython(samples, changes=None, block=chain.BLOCK):
    log = chain.Log(ROOM)
    monitor = chain.build(changes or {}, log)
    chain.feed_file(monitor, io.BytesIO(samples), chain.new_block(block))
    monitor.alerts.mark_sleepy()
    monitor.finish()
    return list(log.lines())


def on_micropython(samples, changes):
    files = {"samples": samples, "chain.py": Path(chain.__file__).read_bytes()}
    printed, _ = micropython.run(LOCKED_RUN.format(room=ROOM, changes=changes), files)
    return printed.splitlines()


def abuse():
    """Full-scale noise, square waves, an enormous ECG, the rails and both marks."""
    rng = np.random.default_rng(0)
    top, seconds = SAMPLE_MAX - 1, 8
    index = np.arange(250 * seconds)
    ecg = synthetic_ecg(synthetic_beats(3 * seconds), 3 * seconds)
    parts = [
        np.interp(ecg, (ecg.min(), ecg.max()), (-top, top)),
        rng.integers(-top, top, len(index)),
        *(np.where(index // half % 2, top, -top) for half in (1, 4, 9, 100)),
        rng.choice([SAMPLE_MAX, SAMPLE_MIN, SAMPLE_LOST, SAMPLE_LEAD_OFF, 0, top], len(index)),
        *(np.full(len(index), mark) for mark in (SAMPLE_MAX, SAMPLE_LOST, SAMPLE_LEAD_OFF)),
    ]
    return np.concatenate(parts).astype(np.int32).tobytes()


def count(lines, start):
    return sum(line.startswith(start) for line in lines)


def test_real_ecg_gives_identical_output_under_micropython_with_the_heap_locked(ecg208):
    samples = counts(ecg208).tobytes()
    expected = on_cpython(samples)
    assert count(expected, "beat") > 450
    assert count(expected, "window") == 30
    assert on_micropython(samples, {}) == expected


def test_a_whole_drive_to_an_alert_allocates_nothing():
    beats = synthetic_beats(800, lambda now: float(np.interp(now, (400, 600), (0, 1))))
    samples = counts(synthetic_ecg(beats, 800)).tobytes()
    expected = on_cpython(samples)
    assert any(" alert drowsy" in line for line in expected)
    assert on_micropython(samples, {}) == expected


@pytest.mark.parametrize(
    "changes",
    [
        {"ecg.gain": 1},
        {"ecg.gain": 12, "cleaning.method": "wavelet", "state.method": "fixed"},
        {"ecg.detector": "first-difference", "ecg.waves": "classic", "cleaning.method": "off"},
    ],
)
def test_full_scale_input_stays_within_small_integers_and_is_recovered_from(changes):
    calm = counts(synthetic_ecg(synthetic_beats(140), 140), changes.get("ecg.gain", 6)).tobytes()
    samples = calm + abuse() + calm[: 40 * 250 * 4]
    expected = on_cpython(samples, changes)
    assert on_micropython(samples, changes) == expected
    assert [line for line in expected if line.startswith("second")][-1].split()[2] == "good"


def test_results_do_not_depend_on_block_size(ecg208):
    samples = counts(ecg208[: 250 * 60]).tobytes() + abuse()
    expected = on_cpython(samples, block=250)
    assert count(expected, "beat") > 80
    for block in (1, 7, 1013):
        assert on_cpython(samples, block=block) == expected
