"""Times and labels each detected beat, and learns from those that are sure."""

from edge.compat import const
from edge.ecg.envelope import BLOCK, GAP, INTACT, bend
from edge.ecg.evidence import NAT
from edge.ecg.rhythm import LONGEST
from edge.ecg.shapes import PERFECT
from edge.ecg.timing import peak_ticks, usual_lobe
from edge.ecg.trace import POSITION_MASK, distance
from edge.records import DOUBTFUL, ECTOPIC, NORMAL, Beat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from edge.ecg.evidence import Evidence
    from edge.ecg.quality import Quality

_SURE = 2 * NAT  # odds of 7 to 1 from the candidate alone
_CERTAIN = 4 * NAT

# Correlations with a learned shape, in 1024ths.
_SAME = const(870)
_ALIKE = const(740)
_MIRRORED = const(-950)

_ESTABLISHED = const(3)  # beats in a shape's average
_CLOSEST = const(44)  # samples; leaves room for two beats 200 ms apart to have been moved
_FORGOTTEN = const(2048)  # samples; keeps the last beat's position clear of the wrap
_STARVED_BLOCKS = const(20)  # after 5 s with no sure beat, a new shape is taken more readily
HOOK = None


class Grader:
    """Serves either detector. `on_beat` gets each beat that is worth giving out."""

    def __init__(
        self, evidence: "Evidence", quality: "Quality", origin: int, on_beat: "Callable[[Beat], None]"
    ) -> None:
        self._evidence = evidence
        self._ring = evidence.ring
        self._envelope = evidence.envelope
        self._shapes = evidence.shapes
        self._quality = quality
        self._on_beat = on_beat
        self._beat = Beat()
        self._last = (origin + 6 - _CLOSEST) & POSITION_MASK  # so no beat is cut by the start
        self._last_interval = 0
        self._last_convincing = False
        self._broken = True

    def interrupt(self) -> None:
        """The next beat may not be the successor of the last."""
        self._broken = True

    def add_block(self, start: int) -> None:
        if distance(start, self._last) > _FORGOTTEN:
            self._last = (start - _FORGOTTEN) & POSITION_MASK

    def grade(self, position: int, evidence: int) -> None:
        """Take a beat's strongest bend and the evidence for it."""
        if distance(position, self._last) < _CLOSEST:
            return
        shapes = self._shapes
        centre = self._find_centre(position, evidence)
        interval = distance(centre, self._last)
        if interval < _CLOSEST // 2:
            return
        usual_fit = shapes.fit(shapes.usual)
        shape = self._recognise()
        known = shape >= 0 and shapes.counts[shape] >= _ESTABLISHED
        if interval >= LONGEST or self._envelope.damage_between(self._last, centre) == GAP:
            self._broken = True
        label = self._label(centre, evidence, known)
        if HOOK: HOOK(self, centre, evidence, known, shape)
        self._support(interval, evidence >= _SURE and shape >= 0)
        self._evidence.add_fit(usual_fit)
        if evidence >= _SURE:
            self._learn(shape, centre, position, evidence, 8 * interval < 7 * self._last_interval)
        self._last = centre & POSITION_MASK
        self._last_interval = min(interval, LONGEST)
        self._give_out(centre, label, evidence, usual_fit)

    def _find_centre(self, position: int, evidence: int) -> int:
        """The point to time the beat by. The shapes are left looking at it."""
        shapes = self._shapes
        shapes.look(position)
        fit = shapes.fit(shapes.usual)
        if fit <= _MIRRORED and evidence >= _SURE and shapes.same_size(shapes.usual):
            shapes.mirror()  # the leads have been swapped
            shapes.look(position)
        elif fit < _SAME and shapes.counts[shapes.usual]:
            centre = usual_lobe(self._ring, shapes, position)
            if shapes.fit(shapes.usual) >= _ALIKE:
                return centre
            shapes.look(position)
        return position

    def _recognise(self) -> int:
        """The learned shape that the beat has, or -1."""
        shapes = self._shapes
        if shapes.fit(shapes.usual) >= _SAME:
            return shapes.usual
        other = shapes.best_other()
        return other if shapes.fit(other) >= _SAME else -1

    def _label(self, centre: int, evidence: int, known: bool) -> str:
        shapes = self._shapes
        usual = shapes.usual
        if evidence < NAT or self._quality.searching() and evidence < _CERTAIN:
            return DOUBTFUL
        if shapes.fit(usual) >= _ALIKE:
            return NORMAL
        if shapes.counts[usual] == 0:
            return NORMAL if evidence >= _CERTAIN else DOUBTFUL
        if shapes.counts[usual] < _ESTABLISHED or self._envelope.damage_between(centre, centre):
            return DOUBTFUL
        return ECTOPIC if evidence >= (_SURE if known else _CERTAIN) else DOUBTFUL

    def _support(self, interval: int, convincing: bool) -> None:
        if convincing and self._last_convincing and interval < LONGEST:
            self._quality.add_support(interval)
        self._last_convincing = convincing

    def _learn(self, shape: int, centre: int, position: int, evidence: int, early: bool) -> None:
        if shape < 0:
            if evidence < _CERTAIN and self._evidence.unsure_blocks < _STARVED_BLOCKS:
                return
            shape = self._shapes.start(1 if bend(self._ring, centre) > 0 else -1)
        self._shapes.learn(shape, early)
        self._evidence.add_sure_beat(position)

    def _give_out(self, centre: int, label: str, evidence: int, usual_fit: int) -> None:
        self._quality.add_beat(label == DOUBTFUL)
        beat = self._beat
        beat.ticks = peak_ticks(self._ring, centre)
        beat.label = label
        beat.quality = max(0, min(100, 40 + evidence))
        beat.after_gap = self._broken
        self._broken = False
        self._on_beat(beat)
