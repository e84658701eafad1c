"""A quick stand-in for the stack that `make test-pico` measures: the depth of the calls."""

import subprocess
import sys
from pathlib import Path

import pytest

import edge
from tests.support.box import Bench
from tests.support.micropython import ROOT, UNIX

# At about 300 bytes a call, these two and the port's own calls leave 1.2 kB of the 8.
MOST_FROM_STEP = 14
MOST_FROM_EDGE = 3

_EDGE = str(Path(edge.__file__).parent)


def deepest_calls(run):
    """The longest chain of the box's own calls, by the function that it starts with."""
    calls, deepest = [], {}

    def watch(frame, event, _):
        name = frame.f_code.co_filename
        if event in ("call", "return") and name.startswith(_EDGE) and "ports" not in name:
            if event == "return":
                calls.pop()
                return
            calls.append(frame.f_code.co_qualname)
            if len(calls) > len(deepest.get(calls[0], ())):
                deepest[calls[0]] = list(calls)

    sys.setprofile(watch)
    try:
        run()
    finally:
        sys.setprofile(None)
    return deepest


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cleaning.method": "wavelet", "state.method": "lf-hf"},
        {"ecg.detector": "first-difference", "ecg.waves": "classic", "state.method": "k"},
    ],
)
def test_no_chain_of_calls_is_too_deep_for_a_pico(tmp_path, ecg208, changes):
    box = Bench(tmp_path, ecg208[: 250 * 135], "pico")

    def drive():
        box.run(2).push(changes)
        box.run(150).request("trips", flush=True)  # the electrodes have come off by then
        box.request("selftest")
        box.run(15).request("status")

    deepest = deepest_calls(drive)
    assert 10 < len(deepest["Program.step"]) <= MOST_FROM_STEP, " > ".join(deepest["Program.step"])
    assert len(deepest["Intake.on_edge"]) <= MOST_FROM_EDGE, deepest["Intake.on_edge"]


def test_a_request_imports_one_module_at_a_step_and_none_from_deep_within():
    script = """
import sys
import edge.acquisition.sampler, edge.program
import edge.gps.states  # only constants, so a Pico has no such module to load
from edge.link.rare_modules import SELFTEST, load_next, needed_for
from edge.monitor import Monitor
from edge.records import Sink
from edge.settings.table import TABLE, defaults
from edge.sources.chip import Detector

def added(action):
    before = len(sys.modules)
    return action(), len(sys.modules) - before

def check(names, use):
    at_start = set(sys.modules)
    while (step := added(lambda: load_next(names)))[0]:
        assert step[1] == 1, (names, set(sys.modules) - at_start)
    assert added(use)[1] == 0, names
    for name in set(sys.modules) - at_start:
        del sys.modules[name]

monitor = Monitor(defaults(), Sink())
detector = Detector(defaults(), monitor)
check(SELFTEST, lambda: [__import__("edge." + n) for n in ("selftest", "acquisition.chip_test")])
for setting in TABLE:
    for value in setting.allowed if isinstance(setting.allowed, tuple) else ():
        change = {setting.key: value}
        parts = (monitor, detector)
        check(needed_for(change), lambda: [part.configure(defaults() | change) for part in parts])
print("all")
"""
    command = [UNIX, "-X", "heapsize=4m", "-c", script]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "all\n", done.stdout + done.stderr
