"""What the emulated Pico is put through. Each function takes a `Trial`."""

import math
import random
import tempfile
from array import array
from pathlib import Path

import numpy as np

from edge import framing
from edge.alerts.patterns import ALARM_STAGES, CHECK_CALL, FAULT_REMINDER, INSISTENT_CALL
from edge.boards import Board
from edge.journal.files import file_name
from edge.monitor import Monitor
from edge.settings.validate import validated
from edge.sources.chip import Detector
from edge.timebase import SAMPLE_LOST, SAMPLE_RATE_HZ
from host_tools.box import config, journal
from host_tools.box.samples import Stream
from host_tools.pico.built_in_names import built_in_names
from host_tools.pico.deploy import LEAST_HEAP_BYTES
from host_tools.sim.synthetic import synthetic_beats, synthetic_ecg
from host_tools.trip.journal_file import read_trip
from host_tools.trip.packed_samples import counts_per_mv
from host_tools.trip.record import WINDOW_COLUMNS, make_table
from host_tools.trip.recorder import Recorder
from tests.pico import names
from tests.pico.trial import LONGEST_STEP_S
from tests.support import data
from tests.support.receiver import burst, framed

_MOST_CPU_PERCENT = 20
_RECORD_S = 290  # of record 208's 300
_SOUND_ERROR_MS = 10
_LIVE_FRAME_S = 0.2
# Chance would seldom end an erase so close to a conversion. Within 5 µs the edge that waited and
# the new one raise a single interrupt, and within 70 µs the conversion comes before the read.
_NEAR_AN_EDGE_US = [2] * 10 + [10, 40, 60, 80, 150, 900]
# Run before main.py, this leaves the least heap that `deploy` accepts.
_LEAST_HEAP = {
    "/boot.py": b"import gc\nballast = bytearray(gc.mem_free() + gc.mem_alloc() - %d)\n"
    % LEAST_HEAP_BYTES
}


def defaults(trial):
    """Record 208 with the default settings and no host."""
    _unwatched(trial, {}, _RECORD_S, data.ecg208(), most_cpu_percent=_MOST_CPU_PERCENT)


def wavelet_and_live(trial):
    """Record 208 with wavelet cleaning and the live view, in the least heap that deploy accepts."""
    settings, ecg = {"cleaning.method": "wavelet", "alerts.button": True}, data.ecg208()
    with trial.measured(ecg, settings, _LEAST_HEAP, most_cpu_percent=70) as pico:
        live = _Live(pico)
        live.watch(_RECORD_S)
        windows = _stored_windows(pico)
    host = _on_the_host(live.counts, settings)
    live.check_samples(trial, _counts(ecg))
    beats_s = [beat[0] for beat in host.beats]
    assert live.beats_s == beats_s[: len(live.beats_s)] and len(live.beats_s) > len(beats_s) - 3
    trial.figures.append(f"{len(live.beats_s)} beats equal the host's")
    _check_windows(trial, windows, host)


def published_methods(trial):
    """Record 208 with the first-difference detector, the classic wavelet cleaner and K."""
    settings = {"ecg.detector": "first-difference", "ecg.waves": "classic", "state.method": "k"}
    settings |= {"cleaning.method": "wavelet-classic", "k.drowsy_phase_when": "below"}
    _unwatched(trial, settings, 140, data.ecg208())


def no_cleaning(trial):
    """Record 208 with no cleaning, fixed pulse limits, and a real-time clock that is missing."""
    settings = {"cleaning.method": "off", "state.method": "fixed", "pico.rtc": True}
    _unwatched(trial, settings, 140, data.ecg208())


def check_and_answer(trial):
    """A check, an alarm and the taps that end them, while flash erases hold the main loop up."""
    settings = {"alerts.button": True, "state.method": "fixed", "cleaning.method": "wavelet"}
    settings |= {"state.drowsy_below_bpm": 100, "state.stress_above_bpm": 150}
    with trial.measured(synthetic_ecg(synthetic_beats(600), 600), settings, most_step_s=1) as pico:
        pico.run(10)
        _hear(trial, pico, "check", CHECK_CALL)
        pico.run(1)
        pico.press(0.005)  # a spike on the wire
        pico.run(3.9)
        pico.press(0.04)
        pico.run(0.3)
        checks = pico.request("status")["checks"]
        assert checks["answered"] == 1 and float(checks["last"][2].split()[0]) > 4.9, checks
        trial.figures.append(f"a 40 ms tap 4.9 s after its end: answered, {checks['last'][2]}")

        _hear(trial, pico, "next check", CHECK_CALL)
        asked_s = pico.sounds[-1]
        _hear(trial, pico, "second call", INSISTENT_CALL)
        silence_s = pico.sounds[-len(INSISTENT_CALL) - 1] - asked_s
        trial.expect(silence_s >= 5, f"time to answer the check: {silence_s:.1f} s")
        _hear(trial, pico, "alarm", ALARM_STAGES[0][1])
        pico.erase_ms, pico.stalls = 400, []
        pico.send("trips", flush=True)
        pico.run_until(lambda: "erase" in [kind for _, _, kind in pico.stalls], 0.001)
        pico.press(0.04)
        pico.run(2)
        pico.printed, heard = "", len(pico.sounds)
        pico.run(5)
        answered = pico.request("status")["alerting"] == "watching" and len(pico.sounds) == heard
        trial.expect(answered, "a 40 ms tap within an erase of 400 ms ends the alarm")


def fast_pulse(trial):
    """A pulse of 180 with wavelet cleaning, which makes the most work for each window."""
    ecg = synthetic_ecg(np.cumsum(np.random.default_rng(0).normal(1 / 3, 0.01, 460)), 150)
    _unwatched(trial, {"cleaning.method": "wavelet"}, 135, ecg)


def host_commands(trial):
    """A push, a self-test and the journal's commands, in the least heap."""
    _commands(trial, _journal(3), LONGEST_STEP_S)


def full_journal(trial):
    """The same with as many files as a Pico keeps, where littlefs itself takes its time."""
    _commands(trial, _journal(Board("pico").journal_files), 1)


def _commands(trial, files, most_step_s):
    with trial.measured(data.ecg208(), {}, files | _LEAST_HEAP, most_step_s=most_step_s) as pico:
        pico.request("clock", utc="2030-01-31T08:00:00Z")
        _Live(pico).watch(22)  # its garbage leaves the free heap in pieces
        wanted = {"cleaning.method": "wavelet", "state.method": "lf-hf"}
        config.push(pico, config.difference(config.pull(pico).values, wanted))
        pico.request("selftest")
        pico.run(8)
        checks = pico.request("selftest_result")["checks"]
        assert checks and False not in [check["ok"] for check in checks], checks
        trips = journal.list_trips(pico)
        assert trips[-1].running and len(trips) > 0.8 * len(files)  # the oldest may have made way
        trial.figures.append(f"{len(trips)} trips stored")
        assert _download(pico, trips[-1]).settings["cleaning.method"] == "wavelet"
        journal.erase(pico, None)
        pico.run(2)
        assert pico.request("status")["counters"]["chip_restarts"] == 0


def flash_stalls(trial):
    """Erases of every length while a ramp comes in, so that each sample names its slot."""
    ramp_mv, chance = np.arange(150 * SAMPLE_RATE_HZ) / counts_per_mv(6), random.Random(0)
    with trial.power_up(ramp_mv) as pico:
        pico.wait_for_chip_reset()
        live = _Live(pico)
        live.watch(4)
        for turn, early_us in enumerate([None] * 20 + _NEAR_AN_EDGE_US):
            pico.erase_ms = chance.uniform(30, 400 if turn % 4 else 60)
            pico.erase_ends_early_us = early_us
            config.push(pico, [config.Change("alerts.stress_every_min", None, 20 + turn)])
            live.watch(1)
        live.check_samples(trial, _counts(ramp_mv))


def receiver(trial):
    """Record 208 with a GPS receiver that fills most of its line at 9,600 baud, and no host."""
    settings, ecg = {"gps.receiver": "pins"}, data.ecg208()
    with trial.measured(ecg, settings, most_cpu_percent=_MOST_CPU_PERCENT) as pico:
        _drive(pico, 9600, [50] * 100 + [0] * 60)
        pico.run(95)
        moving = pico.request("status")
        pico.run(45)
        standing = pico.request("status")
        motions = [moving["motion"], standing["motion"]]
        trial.expect(motions == ["moving", "standing"], f"the vehicle: {', then '.join(motions)}")
        assert standing["clock"]["source"] == "gps", standing
        _check_unwatched(trial, pico, settings, ecg)


def receiver_and_erases(trial):
    """A receiver at 115,200 baud through erases, with the heaviest settings and the least heap."""
    settings = {"gps.receiver": "pins", "gps.pico_baud": 115200}
    settings |= {"pico.rtc": True, "state.method": "lf-hf"}
    ramp_mv, chance = np.arange(150 * SAMPLE_RATE_HZ) / counts_per_mv(6), random.Random(0)
    with trial.measured(ramp_mv, settings, _journal(3) | _LEAST_HEAP, most_step_s=1) as pico:
        _drive(pico, 115200, [15] * 150)  # too slow for a lost fix to pass as a tunnel
        live, motions = _Live(pico), set()
        live.watch(6)
        for turn in range(12):
            pico.erase_ms = chance.uniform(30, 200)
            config.push(pico, [config.Change("alerts.stress_every_min", None, 20 + turn)])
            live.watch(1)
            motions.add(pico.request("status")["motion"])
        live.check_samples(trial, _counts(ramp_mv))
        trial.expect(motions == {"moving"}, f"the vehicle throughout: {', '.join(motions)}")
        refusal = pico.refusal("stage", batch=1, values={"cleaning.method": "wavelet"})
        refusal = refusal or pico.refusal("commit", batch=1, count=1)
        trial.expect("lacks the memory" in refusal, f"wavelet cleaning as well: {refusal}")
        pico.request("selftest")
        pico.run(8)
        assert pico.request("selftest_result")["checks"][0]["name"] != "memory"


def _drive(pico, baud, speeds_kmh):
    """Each second, a receiver lists its satellites before it gives the speed: 751 bytes in all."""
    satellites = framed("GPGSV,3,1,11" + ",17,40,083,46" * 4) * 8
    seconds = [satellites + burst(kmh, second) for second, kmh in enumerate(speeds_kmh)]
    pico.order("receiver", [baud, [sent.decode() for sent in seconds]])


def edge_storm(trial):
    """A broken DRDY wire, which picks up the SPI traffic, and mains hum or a switching supply."""
    with trial.power_up(data.ecg208()) as pico:
        pico.wait_for_chip_reset()
        pico.run(2)
        for noise_hz in (50, 50_000):
            pico.order("break_drdy", noise_hz)
            pico.run(2)
            fault = (pico.request("status")["fault"] or {}).get("name")
            trial.expect(fault == "wrong_rate", f"with noise at {noise_hz} Hz: {fault} within 2 s")
            if noise_hz == 50:  # and so for longer than the watchdog would wait
                _hear(trial, pico, "fault reminder", FAULT_REMINDER, most_error_ms=100)
            pico.order("break_drdy", 0)
            pico.run(3)
            status = pico.request("status")
            behind_s = pico.now_s - pico.chip.origin_ns / 1e9 - status["time_s"]
            assert not status["fault"] and 0 <= behind_s < 1.5, (behind_s, status)
        trial.figures.append("monitoring again, and on time, within 3 s of each repair")


def fast_core(trial):
    """The emulator's shortcut against rp2040js alone, from power-up to the first beats."""
    digests = set()
    for fast in (True, False):
        with trial.power_up(data.ecg208(), fast=fast) as pico:
            pico.run(8)
            digests.add((pico.order("digest"), *pico.sounds))
    trial.expect(len(digests) == 1, "RAM, registers and the buzzer's times are the same")


def built_ins(trial):
    """The linker knows every name that this MicroPython holds. `--write-names` teaches it."""
    known = names.of_pico(trial)
    missing = sorted(known - built_in_names())
    trial.expect("write_readinto" in known and not missing, f"{len(known)} names, new: {missing}")


ALL = (
    wavelet_and_live,
    check_and_answer,
    defaults,
    published_methods,
    no_cleaning,
    fast_pulse,
    host_commands,
    full_journal,
    flash_stalls,
    receiver,
    receiver_and_erases,
    edge_storm,
    fast_core,
    built_ins,
)


class _Live:
    """Asks as `cabpulse live` does, from before the first sample."""

    def __init__(self, pico):
        self.counts, self.beats_s = [], []
        self._pico = pico
        self._stream = Stream(pico)

    def watch(self, seconds):
        end_s = self._pico.now_s + seconds
        while self._pico.now_s < end_s:
            piece = self._stream.read()
            self.counts += piece.counts.tolist()
            self.beats_s += piece.beats_s
            if not piece.more:
                self._pico.request("status")
                self._pico.run(_LIVE_FRAME_S)

    def check_samples(self, trial, sent):
        got = np.array(self.counts)
        lost = got == SAMPLE_LOST
        wrong = np.count_nonzero((got != sent[: len(got)]) & ~lost)
        trial.expect(not wrong, f"{len(got)} samples, {wrong} of them in the wrong slot")
        erases = [stall for stall in self._pico.stalls if stall[2] == "erase"]
        times_s = self._pico.chip.origin_ns / 1e9 + np.flatnonzero(lost) / SAMPLE_RATE_HZ
        for start_s, length_s, _ in erases:  # a frame waits to be read for one period
            times_s = times_s[(times_s < start_s - 0.004) | (times_s > start_s + length_s)]
        trial.expect(
            not len(times_s),
            f"{lost.sum()} samples lost, {len(times_s)} of them outside the {len(erases)} erases",
        )


def _hear(trial, pico, name, pattern, most_error_ms=_SOUND_ERROR_MS):
    """Wait for the next sound, and time it while a host keeps the main loop busy."""
    first = len(pico.sounds)
    pico.run_until(lambda: len(pico.sounds) > first, 0.01)
    while len(pico.sounds) <= first + len(pattern):
        pico.request("settings")
    error_ms = abs(1000 * np.diff(pico.sounds[first:]) - pattern).max()
    trial.expect(error_ms <= most_error_ms, f"{name}: each part within {error_ms:.0f} ms")


def _unwatched(trial, settings, duration_s, ecg, most_cpu_percent=100):
    with trial.measured(ecg, settings, most_cpu_percent=most_cpu_percent) as pico:
        pico.run(duration_s)
        _check_unwatched(trial, pico, settings, ecg)


def _check_unwatched(trial, pico, settings, ecg):
    counters = pico.request("status")["counters"]
    counts, erased = _counts(ecg)[: counters["samples"]], _overwritten_in_erases(pico)
    trial.expect(
        counters["lost"] == len(erased),
        f"{counters['lost']} samples lost, and {len(erased)} overwritten during erases",
    )
    counts[erased] = SAMPLE_LOST
    host = _on_the_host(counts, settings)
    _check_windows(trial, _stored_windows(pico), host)


def _overwritten_in_erases(pico):
    """The last conversion within an erase can still be read, unless the next is 1 ms away."""
    slots = []
    for start_s, length_s, kind in pico.stalls:
        start_s -= pico.chip.origin_ns / 1e9
        if kind == "erase" and start_s > 0:
            first = math.ceil(start_s * SAMPLE_RATE_HZ)
            slots += range(first, math.floor((start_s + length_s + 0.00103) * SAMPLE_RATE_HZ))
    return slots


def _counts(ecg_mv):
    return np.rint(ecg_mv * counts_per_mv(6)).astype(np.int32)


def _on_the_host(counts, settings):
    host = Recorder()
    complete = validated(settings)
    Detector(complete, Monitor(complete, host)).feed(array("i", counts), len(counts))
    return host


def _download(pico, trip):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trip.cpj"
        path.write_bytes(journal.fetch(pico, trip))
        return read_trip(path)


def _stored_windows(pico):
    return _download(pico, journal.list_trips(pico)[-1]).windows


def _check_windows(trial, stored, host):
    count = len(host.windows)
    assert count
    for name, column in make_table(WINDOW_COLUMNS, host.windows).items():
        np.testing.assert_array_equal(stored[name][:count], column, name)
    spectra = np.isfinite(stored["lf_hf"][:count]).sum()
    assert spectra, "no window has a spectrum, so the most work was never done"
    trial.figures.append(f"{count} windows equal the host's, {spectra} of them with a spectrum")


def _journal(trips):
    header = framing.encode(["header", 0, {"clock": None}])
    event = framing.encode(["event", 60, ["alert", "x" * 80]])
    # Most take two blocks, so that a hundred of them are more than the flash has room for.
    return {
        "/cabpulse/" + file_name(trip, 1): header + event * (50 if trip % 4 else 25)
        for trip in range(1, trips + 1)
    }
