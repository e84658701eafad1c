"""Checks that a strap's intervals add up to the time that passes, and agree with its pulse.

The *age* of a packet is its arrival less the sum of all intervals so far. A delay or a loss raises
it, but nothing true can lower it for good. If it sinks, the strap sends too much. The audit then
looks for a *reading* of the packets, a rule that leaves some intervals out, under which the age
holds. If there is none, the intervals are not to be used.
"""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from edge.records import IMPLAUSIBLE_RATE
from edge.strap.flaws import FILLER, MILLISECONDS, PULSE_DISAGREES, REPEATS, TOO_FEW, TOO_MANY
from edge.strap.packets import UNITS_PER_S, Measurement

_AS_SENT = ""
_READINGS = (_AS_SENT, FILLER, REPEATS)

_SHORTEST_UNITS = 240  # a pulse of 256: anything shorter is a filler under every reading
_FILLER_SHARE = 0.7  # of the interval that the packet's pulse implies
_FILLERS_TO_TELL = 5

_BLOCK_S = 10
_BLOCKS_KEPT = 30
_BLOCKS_JUDGED = 9  # for the errors that are slow to show: in time for the first window
_MOST_SINKING_S = 5.0  # packets can be 4 s late for a while, and then punctual again
_FILLER_SINKING_S = 1.5  # is enough if fillers explain it, for they soon look like a slower pulse
_LEVEL_S = 0.5  # an age that sinks by less has held
_LEVEL_WITHOUT_REPEATS_S = 2.0
_LEVEL_DRIFT = 0.006  # of the time: less than one repeat in the blocks that are judged
_STEADY_LOSS_S = 0.5  # in every block; a strap that slips loses its beats in bursts instead
_DROPOUT_S = 2.0  # more than this lost in one block is no flaw of the intervals
# How long a flaw stands once it is found: until the audit could have found it again.
_DISTRUST_S = {TOO_MANY: 60, TOO_FEW: 60, PULSE_DISAGREES: 15, IMPLAUSIBLE_RATE: 15}

# Beats counted, over the beats that the pulse implies. A strap smooths its pulse, so the two can
# differ widely for some seconds.
_APART = 1.5
_APART_BLOCKS = 5
_TOO_LONG = 0.955
_MS_RATIO = UNITS_PER_S / 1000
_MS_TOLERANCE = 0.014

_RACING_PULSE = 150  # a dry strap can read this, but a seated driver does not keep it up
_RACING_BLOCKS = 2


class Audited(NamedTuple):
    intervals_s: tuple[float, ...]
    repeats_s: tuple[float, ...]  # left out before those, though a heart can repeat an interval
    afresh: bool  # what was given before has proved to be wrong, for nobody knows how long


@dataclass
class _Block:
    """The packets with intervals that arrived within ten seconds."""

    start_s: float
    least_age_s: dict[str, float]  # under each reading
    beats: int = 0
    implied_beats: float = 0.0
    pulses: set[int] = field(default_factory=set)


class Audit:
    """Takes the packets of one strap."""

    def __init__(self) -> None:
        self.mended: list[str] = []  # the flaws found so far that are being put right
        self.flaw = ""  # why the intervals are not to be used at present, if they are not
        self.reading = _AS_SENT  # or the flaw whose intervals are being left out
        self._units_per_s = UNITS_PER_S
        self._fillers = 0
        self._latest: tuple[int, ...] = ()
        self._flaw_until_s = 0.0
        self.restart()

    def restart(self) -> None:
        """Judge what follows apart from what came before. What is known of the strap stays."""
        self._sums_s = dict.fromkeys(_READINGS, 0.0)
        self._block: _Block | None = None
        self._blocks: deque[_Block] = deque(maxlen=_BLOCKS_KEPT)
        self._usual_age_s: dict[str, float] = {}

    def take(self, at_s: float, measurement: Measurement) -> Audited:
        sent = self._without_tiny(measurement.intervals)
        if not sent:
            return Audited((), (), False)
        if at_s >= self._flaw_until_s:
            self.flaw = ""
        shortest = 0.0
        if measurement.pulse:
            shortest = _FILLER_SHARE * self._units_per_s * 60 / measurement.pulse
        repeated = len(sent) if sent == self._latest else int(sent[:1] == self._latest[-1:])
        self._latest = sent
        readings = {
            _AS_SENT: self._in_seconds(sent),
            REPEATS: self._in_seconds(sent[repeated:]),
            FILLER: self._in_seconds(tuple(units for units in sent if units >= shortest)),
        }
        units_per_s = self._units_per_s
        self._record(at_s, measurement.pulse, readings)
        afresh = self._sends_too_much(at_s) or self._units_per_s != units_per_s
        repeats_s = readings[_AS_SENT][:repeated] if self.reading == REPEATS else ()
        return Audited(readings[self.reading], repeats_s, afresh)

    def _without_tiny(self, intervals: tuple[int, ...]) -> tuple[int, ...]:
        kept = tuple(units for units in intervals if units >= _SHORTEST_UNITS)
        self._fillers += len(intervals) - len(kept)
        if self._fillers >= _FILLERS_TO_TELL:
            self._note(FILLER)
        return kept

    def _in_seconds(self, intervals: tuple[int, ...]) -> tuple[float, ...]:
        return tuple(units / self._units_per_s for units in intervals)

    def _record(self, at_s: float, pulse: int, readings: dict[str, tuple[float, ...]]) -> None:
        if self._block and at_s - self._block.start_s >= _BLOCK_S:
            self._blocks.append(self._block)
            self._block = None
            self._review(at_s)
        block = self._block = self._block or _Block(at_s, {})
        for reading, intervals_s in readings.items():
            self._sums_s[reading] += sum(intervals_s)
            age_s = at_s - self._sums_s[reading]
            block.least_age_s[reading] = min(block.least_age_s.get(reading, age_s), age_s)
        if pulse:
            block.pulses.add(pulse)
            block.beats += len(readings[self.reading])
            block.implied_beats += sum(readings[self.reading]) * pulse / 60

    def _sends_too_much(self, at_s: float) -> bool:
        """If so, another reading is taken, or else the strap is distrusted."""
        sunk_s = {
            reading: usual_s - (at_s - self._sums_s[reading])
            for reading, usual_s in self._usual_age_s.items()
        }
        if not sunk_s:
            return False
        too_long = _pulse_ratio(list(self._blocks)) < _TOO_LONG  # a heart's own repeats can hide it
        if sunk_s[self.reading] > _FILLER_SINKING_S and sunk_s[FILLER] < _LEVEL_S:
            self.reading = FILLER
        elif sunk_s[self.reading] <= _MOST_SINKING_S:
            return False
        elif sunk_s[REPEATS] < _LEVEL_WITHOUT_REPEATS_S and not too_long:
            self.reading = REPEATS
        else:
            self._distrust(TOO_MANY, at_s)
        self._note(self.reading)
        self.restart()
        return True

    def _review(self, at_s: float) -> None:
        """A block has ended."""
        blocks = list(self._blocks)
        for reading in _READINGS:
            ages_s = [block.least_age_s[reading] for block in blocks]
            # The lower of two neighbours, since one whole block may have been late.
            self._usual_age_s[reading] = max(map(min, pairwise(ages_s)), default=ages_s[0])
        recent = blocks[-_BLOCKS_JUDGED:]
        if _pulse_races(recent):
            self._distrust(IMPLAUSIBLE_RATE, at_s)
        elif _pulse_disagrees(recent):
            self._distrust(PULSE_DISAGREES, at_s)
        elif len(recent) == _BLOCKS_JUDGED:
            if self.reading != _AS_SENT and _drift(recent, _AS_SENT) > -_LEVEL_DRIFT:
                self.reading = _AS_SENT  # the flaw has stopped
                self.restart()
            if min(_losses_s(recent, _AS_SENT)) > _STEADY_LOSS_S:
                self._distrust(TOO_FEW, at_s)
            self._check_unit(recent)

    def _check_unit(self, blocks: list[_Block]) -> None:
        """Lost packets can take the same 2.4 % of the time, so the pulse must show it too.

        They can also hide that a strap has gone back to the standard unit, so there the pulse
        alone decides.
        """
        third = len(blocks) // 3
        ratios = [_pulse_ratio(blocks[i : i + third]) for i in range(0, len(blocks), third)]
        error = _MS_RATIO - 1 if self._units_per_s == UNITS_PER_S else 1 / _MS_RATIO - 1
        pulse_shows_it = all(abs(ratio - 1 - error) < _MS_TOLERANCE for ratio in ratios)
        if not (pulse_shows_it and _pulse_varies(blocks)):
            return
        if self._units_per_s != UNITS_PER_S:
            self._units_per_s = UNITS_PER_S
            self.mended.remove(MILLISECONDS)
            self.restart()
        elif _drift(blocks, self.reading) > error / 2:
            self._units_per_s = 1000
            self._note(MILLISECONDS)
            self.restart()

    def _note(self, flaw: str) -> None:
        if flaw and flaw not in self.mended:
            self.mended.append(flaw)

    def _distrust(self, flaw: str, at_s: float) -> None:
        self.flaw = flaw
        self._flaw_until_s = at_s + _DISTRUST_S[flaw]


def _losses_s(blocks: list[_Block], reading: str) -> list[float]:
    """The time that the intervals leave unexplained, from each block to the next."""
    return [b.least_age_s[reading] - a.least_age_s[reading] for a, b in pairwise(blocks)]


def _drift(blocks: list[_Block], reading: str) -> float:
    """The same as a share of the time, leaving out the blocks with a dropout."""
    losses_s = [loss_s for loss_s in _losses_s(blocks, reading) if loss_s < _DROPOUT_S]
    return sum(losses_s) / (len(losses_s) * _BLOCK_S) if losses_s else 0.0


def _pulse_ratio(blocks: list[_Block]) -> float:
    implied_beats = sum(block.implied_beats for block in blocks)
    return sum(block.beats for block in blocks) / implied_beats if implied_beats else 1.0


def _pulse_varies(blocks: list[_Block]) -> bool:
    """A pulse that never changes is no measurement."""
    return len({pulse for block in blocks for pulse in block.pulses}) > 1


def _pulse_races(blocks: list[_Block]) -> bool:
    lowest = [min(block.pulses, default=0) for block in blocks[-_RACING_BLOCKS:]]
    return len(lowest) == _RACING_BLOCKS and min(lowest) > _RACING_PULSE


def _pulse_disagrees(blocks: list[_Block]) -> bool:
    ratios = [_pulse_ratio([block]) for block in blocks[-_APART_BLOCKS:]]
    apart = min(ratios) > _APART or max(ratios) < 1 / _APART
    return apart and len(ratios) == _APART_BLOCKS and _pulse_varies(blocks)
