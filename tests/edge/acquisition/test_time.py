import random
from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.acquisition.ring import Ring, count_up
from edge.acquisition.sampler import Acquisition
from edge.settings.table import defaults
from edge.timebase import CLOCK_MASK, SAMPLE_LOST
from host_tools.sim.chip import Chip
from host_tools.sim.clock import VirtualClock
from host_tools.trip.packed_samples import counts_per_mv
from tests.support import micropython
from tests.support.bench import Bench

WRAP = CLOCK_MASK + 1


@given(st.lists(st.tuples(st.sampled_from(["put", "skip", "read"]), st.integers(0, 20))))
def test_the_ring_keeps_every_sample_in_its_place_even_when_full(actions):
    ring, written, read = Ring(8), [], []

    def take(room):
        block = array("i", [0] * room)
        count = ring.read(block)
        read.extend(block[:count])
        return count

    for action, count in actions:
        if action == "read":
            take(count)
        elif action == "skip":
            ring.skip(count)
            written += [SAMPLE_LOST] * count
        else:
            for _ in range(count):
                written.append(-len(written))
                ring.put(written[-1])
    while take(16) or ring.skip(0) or take(16):
        pass
    assert all(got in (put, SAMPLE_LOST) for put, got in zip(written, read, strict=True))
    assert ring.lost == read.count(SAMPLE_LOST)


@given(st.integers(0, CLOCK_MASK), st.integers(0, CLOCK_MASK))
def test_counters_wrap(counter, more):
    assert count_up(counter, more) == (counter + more) % WRAP


@pytest.mark.parametrize("before_s", [0.5, 1.25, 2.5, 3.5])
def test_both_clocks_and_the_counters_wrap_unnoticed(before_s):
    def drive(start_ns, count):
        bench = Bench(start_ns=start_ns)
        bench.loop.source._samples = bench.rig.port.sampler.intake.edges = count
        bench.run(3).rig.chip.brown_out()
        return bench.run(5)

    plain = drive(0, 0)
    wrapped = drive(WRAP * 10**6 - round(before_s * 1e9), WRAP - 300)
    assert wrapped.samples == plain.samples
    assert (wrapped.pin, wrapped.events) == (plain.pin, plain.events)
    assert wrapped.counter("samples") == plain.counter("samples") - 300
    assert wrapped.loop.status()["rate_millihz"] == 250_000


def test_a_fault_that_outlasts_the_microsecond_clock_keeps_time():
    clock = VirtualClock()
    wires = Wires(clock)
    wires.chip.inject("no_chip")
    sampler, block, total = Acquisition(wires, defaults()), array("i", [0] * 512), 0
    for _ in range(2400):
        clock.sleep(1)
        total += sampler.read(block)
    before = total
    for _ in range(1200):
        clock.sleep(1)
        total += sampler.read(block)
    assert total - before == 1200 * 250


class Wires:
    def __init__(self, clock):
        self.clock = clock
        self.chip = Chip(clock, self)
        self.set_reset = self.chip.set_reset

    def mv(self, k):
        return k / counts_per_mv(6)  # so that a sample tells when it was taken

    def open(self):
        pass

    def transfer(self, request):
        return self.chip.transfer(request, 1, 500_000, 10)

    def now_us(self):
        return self.clock.now_ns // 1000 & CLOCK_MASK

    def wait_us(self, duration_us):
        assert duration_us <= 2000
        self.clock.now_ns += 1000 * duration_us


@pytest.mark.parametrize("error", [-0.015, 0.0031, 0.015])
def test_an_interrupt_held_up_by_flash_writes_never_shifts_time(error):
    """The handler stamps its own, late, time, and the chip's clock is off as well."""
    clock, chance = VirtualClock(), random.Random(1)
    wires = Wires(clock)
    wires.chip.oscillator_error = error
    sampler, block, total = Acquisition(wires, defaults()), array("i", [0] * 512), 0
    while wires.chip.origin_ns is None:
        clock.sleep(0.01)
        sampler.read(block)
    for stall in range(40):
        for _ in range(300 if stall else 1000):
            clock.now_ns = wires.chip.next_edge_ns(clock.now_ns)
            sampler.on_edge(wires.now_us())
            total += sampler.read(block)
        assert total == round((clock.now_ns - wires.chip.origin_ns) * (1 + error) / 4e6) + 1
        clock.sleep(chance.choice([0.008, 0.05, 0.4]) * chance.uniform(0.5, 1))
        sampler.on_edge(wires.now_us())
    assert not sampler.fault
    assert sampler.status()["rate_millihz"] == pytest.approx(250_000 * (1 + error), rel=1e-3)


def running(wires):
    """A sampler that has measured the chip's rate, and a function that gives it edges on time."""
    clock, sampler, block = wires.clock, Acquisition(wires, defaults()), array("i", [0] * 512)
    stream = []

    def edges(count):
        for _ in range(count):
            clock.now_ns = wires.chip.next_edge_ns(clock.now_ns)
            sampler.on_edge(wires.now_us())
            stream.extend(block[: sampler.read(block)])
        return stream

    while wires.chip.origin_ns is None:
        clock.sleep(0.01)
        sampler.read(block)
    edges(600)
    return sampler, edges


@pytest.mark.parametrize("missed", [0, 1, 11, 100])
def test_a_sample_read_late_after_a_stall_is_in_its_own_slot_or_lost(missed):
    wires = Wires(VirtualClock())
    sampler, edges = running(wires)
    for late_us in range(50, 4000, 100):
        lost = edges(100).count(SAMPLE_LOST)
        wires.clock.now_ns += (missed + 1) * 4_000_000 + late_us * 1000
        sampler.on_edge(wires.now_us())
        assert edges(2).count(SAMPLE_LOST) - lost == missed + (late_us > 3000)
    assert all(sample in (k, SAMPLE_LOST) for k, sample in enumerate(edges(1)))


@pytest.mark.parametrize("drift_us", [-1000, -300, 300])
def test_a_clock_that_drifts_before_a_punctual_edge_costs_no_sample(drift_us):
    wires = Wires(VirtualClock())
    _, edges = running(wires)
    wires.now_us = lambda: wires.clock.now_ns // 1000 + drift_us
    wires.clock.sleep(0.402)
    assert edges(50).count(SAMPLE_LOST) == 100
    assert all(sample in (k, SAMPLE_LOST) for k, sample in enumerate(edges(1)))


@pytest.mark.parametrize("drift_us", [-900, -300, 0, 300, 900])
def test_a_clock_that_drifts_during_a_gap_never_moves_a_sample_or_costs_a_later_one(drift_us):
    wires = Wires(VirtualClock())
    sampler, edges = running(wires)
    drifted_us = 0
    wires.now_us = lambda: wires.clock.now_ns // 1000 + drifted_us
    for late_us in range(0, 4000, 200):
        first = len(edges(30))
        drifted_us += drift_us
        wires.clock.now_ns += 400_000_000 + late_us * 1000
        sampler.on_edge(wires.now_us())
        assert SAMPLE_LOST not in edges(30)[first + 100 :]
    assert all(sample in (k, SAMPLE_LOST) for k, sample in enumerate(edges(1)))


@pytest.mark.parametrize("late_us", [0, 100, 900])
@pytest.mark.parametrize("stale_us", [55_100, 55_500, 55_950])
def test_a_late_stamp_before_an_erase_does_not_cost_the_punctual_edge_after_it(late_us, stale_us):
    wires = Wires(VirtualClock())
    sampler, edges = running(wires)
    first, start_ns = len(edges(0)), wires.clock.now_ns + 4_000_000
    for stamp_us in (0, 4000, 8000 + late_us, stale_us, 56_000, 60_000):
        wires.clock.now_ns = max(wires.clock.now_ns, start_ns + 1000 * stamp_us)
        sampler.on_edge(wires.now_us())
    stream = edges(1)
    assert stream[first:] == [SAMPLE_LOST if 3 <= k <= 13 else first + k for k in range(17)]


class Interrupts:
    """A Pico's DRDY interrupt, with the emulator's times. Edges that wait raise it only once."""

    def __init__(self, wires, sampler):
        self._wires, self._sampler = wires, sampler
        self._served_ns = wires.clock.now_ns

    def on_for(self, duration_us):
        clock, chip = self._wires.clock, self._wires.chip
        end_ns = clock.now_ns + 1000 * duration_us
        while (edge_ns := chip.next_edge_ns(self._served_ns)) <= max(end_ns, clock.now_ns):
            self._served_ns = max(clock.now_ns, edge_ns) + 6000
            clock.now_ns = self._served_ns + 22_000
            stamp_us = self._wires.now_us()
            clock.now_ns += 43_000
            self._sampler.on_edge(stamp_us)
            clock.now_ns += 190_000
        clock.now_ns = max(end_ns, clock.now_ns)


@pytest.mark.parametrize("error", [-0.015, 0, 0.00012])
def test_flash_writes_lose_only_the_samples_that_fall_within_an_erase(error):
    """Short writes hold stamps up, and so move the grid, before erases that end near an edge."""
    wires, chance = Wires(VirtualClock()), random.Random(2)
    clock, chip = wires.clock, wires.chip
    chip.oscillator_error = error
    sampler, edges = running(wires)
    stream, block, interrupts = list(edges(0)), array("i", [0] * 512), Interrupts(wires, sampler)
    period_ns, may_lose = round(4e6 / (1 + error)), set()
    for erase in range(2000):
        for _ in range(chance.randrange(12)):
            clock.now_ns += chance.choice([400_000, 1_200_000, 1_600_000])
            interrupts.on_for(chance.randrange(500))
        start_ns = clock.now_ns
        early_us = chance.choice([2, chance.uniform(0, 300), chance.uniform(0, 4000)])
        edge_ns = chip.next_edge_ns(start_ns + chance.choice([45, 400]) * 1_000_000)
        clock.now_ns = edge_ns - round(1000 * early_us)
        first, last = ((ns - chip.origin_ns) // period_ns for ns in (start_ns, clock.now_ns))
        may_lose.update(range(int(first) + 1, int(last) + 1))
        interrupts.on_for(8000)
        if erase % 2:  # the main side's checks would take erases without end for a fault
            sampler._health.restart()
        stream.extend(block[: sampler.read(block)])
    assert len(stream) > max(may_lose) and not sampler.fault
    for k, got in enumerate(stream):  # each sample is its own time, in periods of exactly 4 ms
        assert k in may_lose if got == SAMPLE_LOST else abs(got - k * period_ns / 4e6) < 0.51


def test_a_storm_of_edges_is_cut_short_and_named_but_stray_ones_never_add_up():
    wires = Wires(VirtualClock())
    sampler, edges = running(wires)
    for _ in range(150):
        edges(60)
        wires.clock.sleep(0.001)
        assert sampler.on_edge(wires.now_us())
    assert not sampler.fault

    began_ns = wires.clock.now_ns
    while sampler.on_edge(wires.now_us()):  # each read brings the next edge, and nothing else runs
        wires.clock.sleep(0.0003)
        assert wires.clock.now_ns - began_ns < 50e6
    edges(50)
    assert sampler.fault == "wrong_rate"


def test_a_handler_that_keeps_failing_is_a_fault_with_the_error_named():
    wires = Wires(VirtualClock())
    sampler, edges = running(wires)
    on_edge, sampler.on_edge = sampler.on_edge, lambda _: sampler.intake.on_error("RuntimeError")
    edges(250)
    assert (sampler.fault, sampler.status()["detail"]) == ("handler_error", "RuntimeError")
    sampler.on_edge = on_edge
    edges(400)
    counters = sampler.status()["counters"]
    assert (counters["handler_errors"], counters["lost"], counters["late"]) == (250, 250, 0)
    assert (sampler.fault, sampler.status()["handler_error"]) == ("", "RuntimeError")


def test_nothing_is_allocated_on_a_pico_even_as_everything_wraps():
    printed, _ = micropython.run("""
import micropython
from array import array
from edge.acquisition.sampler import Acquisition
from edge.devices.button import Button
from edge.devices.buzzer import Buzzer
from edge.settings.table import defaults
from edge.acquisition.ring import count_up

class Bus:
    now = 0x3FFFFFFF - 4_000_000
    registers = bytearray(b"\\0\\0\\x73" + bytes(11))
    frame = bytearray(b"\\0\\xc0\\0\\0\\0\\0\\0\\x80\\0\\0")
    def open(self): pass
    def set_reset(self, high): pass
    def now_us(self): return self.now
    def wait_us(self, duration_us): pass
    def transfer(self, request):
        if request[0] == 0x41:
            self.registers[3:] = request[2:]
        return self.frame if request[0] == 0x12 else self.registers

def drive(bus, sampler, block, buzzer, button):
    total = 0
    while not sampler.intake.listening:
        bus.now += 10_000
        sampler.read(block)
    sampler.intake.edges = 0x3FFFFFFF - 500
    buzzer.play((10, 20, 10))
    micropython.heap_lock()
    for i in range(3000):
        bus.now = count_up(bus.now, 4000)
        bus.frame[1] = 0 if i % 333 == 50 else 0xC0
        if i % 700 < 680 or i > 2900:
            sampler.on_edge(count_up(bus.now, 0x3FFFFFFF - 900) if i % 97 == 96 else bus.now)
        total += sampler.read(block)
        buzzer.update(bus.now)
        button.update(i & 8 == 0, bus.now)
    micropython.heap_unlock()
    return total

bus = Bus()
sampler = Acquisition(bus, defaults())
print(drive(bus, sampler, array("i", [0] * 64), Buzzer(), Button(0)), repr(sampler.fault))
print(sampler.status()["counters"]["lost"], sampler.status()["rate_millihz"] // 1000)
""")
    assert printed.split() == ["3000", "''", "88", "250"]  # 80 missed, 9 damaged, 1 both
