import json

import numpy as np
import pytest

from edge.selftest import BEEPS
from edge.timebase import SAMPLE_LOST
from tests.support.bench import Bench


def selftest(bench):
    bench.loop.start_selftest()
    for _ in range(83):
        if checks := bench.run(0.1).loop.selftest_result():
            return {check["name"]: check for check in json.loads(json.dumps(checks))}
    raise AssertionError("the self-test did not end")


def failed(checks):
    return [name for name, check in checks.items() if check["ok"] is False]


@pytest.mark.parametrize("changes", [{}, {"ecg.gain": 1, "ecg.channel": 1}, {"ecg.gain": 12}])
@pytest.mark.parametrize("after_s", [0, 3])
def test_a_sound_box_passes(changes, after_s):
    checks = selftest(Bench(changes=changes).run(after_s))
    assert list(checks) == ["chip", "test_signal", "noise", "sample_rate", "electrodes", "buzzer"]
    assert [check["ok"] for check in checks.values()] == [True] * 5 + [None]


def test_the_monitor_never_sees_the_test_inputs_and_time_goes_on():
    bench = Bench().run(3)
    bench.pin.clear()
    for _ in range(2):
        selftest(bench)
        bench.run(1)
    assert bench.pin_durations_ms()[: len(BEEPS)] == list(BEEPS)
    assert abs(bench.slip()).max() <= 2
    assert SAMPLE_LOST not in bench.samples[-150:]
    assert not bench.named("fault") and not bench.named("alert")


@pytest.mark.parametrize(
    ("spoil", "name", "words"),
    [
        (lambda chip: setattr(chip.converter, "gain_error", -0.1), "test_signal", "907 uV"),
        (lambda chip: setattr(chip.converter, "noise_mv", 0.06), "noise", "59."),
        (lambda chip: setattr(chip.converter, "noise_mv", 0.0), "noise", "0.0 uV"),
        (lambda chip: setattr(chip, "oscillator_error", 0.018), "sample_rate", "254.50 Hz"),
    ],
)
def test_each_measurement_can_fail_alone(spoil, name, words):
    checks = selftest(Bench(prepare=lambda rig: spoil(rig.chip)).run(2))
    assert failed(checks) == [name]
    assert words in checks[name]["detail"]


@pytest.mark.parametrize("sensing", [True, False])
def test_loose_electrodes_are_named(sensing):
    checks = selftest(Bench([np.inf], {"ecg.lead_off": sensing}).run(2))
    assert failed(checks) == ["electrodes"]
    assert "positive, negative, reference" in checks["electrodes"]["detail"]


@pytest.mark.parametrize("cause", ["no_chip", "no_drdy", "late_reads", "corrupt_frames", "no_bus"])
def test_a_fault_ends_the_test_and_is_named(cause):
    bench = Bench().run(2)
    bench.rig.inject(cause)
    checks = selftest(bench)
    assert checks["chip"]["detail"].startswith(cause)
    assert {"chip", "test_signal", "noise", "electrodes"} <= set(failed(checks))
    bench.rig.clear(cause)
    assert not failed(selftest(bench.run(3)))


def test_a_buzzer_pin_that_is_taken_fails():
    assert failed(selftest(Bench(prepare=lambda rig: rig.board.claim(18)))) == ["buzzer"]


@pytest.mark.parametrize(
    "where",
    [
        "edge.selftest.SelfTest.__init__",
        "edge.selftest.SelfTest.poll",
        "edge.acquisition.chip_test.ChipTest.buffer",
        "edge.acquisition.chip_test.ChipTest.measure",
    ],
)
def test_a_full_heap_fails_the_test_and_not_the_monitor(where, monkeypatch):
    def no_room(*_):
        raise MemoryError

    monkeypatch.setattr(where, no_room)
    bench = Bench().run(2)
    assert failed(selftest(bench))
    assert SAMPLE_LOST not in bench.run(5).samples[-200:]
