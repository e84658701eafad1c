"""The three-process model of alertness, unfitted, on the sleep that the driver presumably had.

The constants are from Ingre and others, PLoS ONE 9(10), e108679, 2014. Time moves in steps of five
minutes, numbered from the clock's epoch. The reserve is the model's S in hundred-thousandths.
"""

from edge.compat import const
from edge.settings.validate import day_span

TYPE_CHECKING = False
if TYPE_CHECKING:
    from edge.clock.wall import WallClock
    from edge.settings.table import Settings

STEP_S = const(300)
_HOUR = const(12)
_DAY = const(288)
_WEEK = const(2016)  # after which the reserve no longer shows where it began
_STANDS_IN = const(72)  # a told sleep takes the place of usual hours this close to it
_STEPS_AT_ONCE = const(300)  # keeps a Pico's step short while it catches up
_RESTED = const(1400000)
OLDEST_TOLD_S = const(172800)  # as far back as the wakings in the state reach

# The places in the state. Driving takes back the hour of sleep before it, so the state runs an
# hour behind the clock.
_RESERVE = const(0)
_STEP = const(1)  # the time of that reserve
_AWAKE_UNTIL = const(2)  # an hour after the last driving
_TOLD_START = const(3)
_TOLD_END = const(4)
_TOLD_UNTIL = const(5)  # the driver was awake from the told sleep until then
_WAKINGS = const(6)  # the reserve at the usual waking time of each of the last days
_DAYS_KEPT = const(5)
STATE_SIZE = const(11)


def _cosine_milli(minute: int) -> int:
    """Over a period of 1440, by Bhaskara's approximation, which is within 0.002."""
    minute = abs((minute + 720) % 1440 - 720)
    square = min(minute, 720 - minute) ** 2
    size = (518400 - 4 * square) * 1000 // (518400 + square)
    return size if minute < 360 else -size


def _after_step(reserve: int, asleep: bool) -> int:
    if not asleep:
        return reserve - (reserve - 240000) // 340  # toward 2.4, at 0.0353 an hour
    # 0.8009 an hour, until from 12.2 on the approach to 14.3 at 0.3814 an hour is the slower.
    return reserve + min(6674, (1430000 - reserve) // 32)


class SleepModel:
    """`kss_milli` is the Karolinska rating, in thousandths, of a driver who is at the wheel now."""

    def __init__(self, settings: "Settings", clock: "WallClock", state: "list[int]") -> None:
        self.kss_milli: "int | None" = None
        self._clock = clock
        self._state = state
        # The last day's driving by the box's own count, for a clock that comes late or jumps ahead.
        self._driven = bytearray(_DAY)
        self._second = 0
        self._usual = settings["sleep.usual"]
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        if settings["sleep.usual"] != self._usual:
            self._state[_RESERVE] = 0  # the past week is worked out anew
        self._usual = settings["sleep.usual"]
        bed, waking = day_span(self._usual) or (0, 0)
        self._waking_s = waking * 60
        self._day_steps = ((bed - waking) % 1440 + 2) // 5
        self._enabled = settings["sleep.model"]
        self._minute: "int | None" = None  # that the rating is for

    def end_second(self, at_wheel: bool) -> None:
        self._second = second = (self._second + 1) % (_DAY * STEP_S)
        if at_wheel or not second % STEP_S:
            self._driven[second // STEP_S] = at_wheel
        self.catch_up()

    def tell(self, start_utc_s: int, end_utc_s: int) -> None:
        """Take the last sleep, which began within OLDEST_TOLD_S. The local time must be known."""
        state = self._state
        state[_TOLD_START] = _step(start_utc_s)
        state[_TOLD_END] = _step(end_utc_s)
        state[_TOLD_UNTIL] = max(state[_TOLD_END] + _STANDS_IN, _step(self._clock.utc_s or 0))
        self._go_back(state[_TOLD_START] - _STANDS_IN)
        self._minute = None

    def told(self) -> "list[int] | None":
        """The start and end of the sleep last told, to the nearest step."""
        state = self._state
        return (
            [state[_TOLD_START] * STEP_S, state[_TOLD_END] * STEP_S] if state[_TOLD_END] else None
        )

    def catch_up(self) -> bool:
        """Work toward this minute's rating. True if there is more to do: a week takes 7 calls."""
        clock, state = self._clock, self._state
        if clock.utc_s is None or clock.offset_s is None:
            return False
        minute = clock.utc_s // 60 + clock.offset_s // 60
        if minute == self._minute:
            return False
        now = _step(clock.utc_s)
        if not state[_RESERVE] or state[_STEP] < now - _WEEK:
            state[_RESERVE], state[_STEP], state[_AWAKE_UNTIL] = _RESTED, now - _WEEK, 0
        elif state[_STEP] > now:  # the clock went back, so what lies ahead of it never happened
            self._go_back(now - _HOUR)
            state[_AWAKE_UNTIL] = min(state[_AWAKE_UNTIL], now + _HOUR)
            if state[_TOLD_END] > now:
                state[_TOLD_START] = state[_TOLD_END] = state[_TOLD_UNTIL] = 0
        if self._advance(now - _HOUR):
            return True
        if self._driven[self._second // STEP_S]:
            state[_AWAKE_UNTIL] = now + _HOUR
        reserve = state[_RESERVE]
        for step in range(state[_STEP], now):
            reserve = _after_step(reserve, state[_TOLD_START] <= step < state[_TOLD_END])
        # C peaks at 16.8 h, and U at 19.8 h and 12 hours before.
        rhythms = (5 * _cosine_milli(minute - 1008) + _cosine_milli(2 * minute - 2376) - 1000) // 2
        self.kss_milli = 9680 - 46 * (reserve // 100 + rhythms) // 100 if self._enabled else None
        self._minute = minute
        return False

    def _advance(self, until: int) -> bool:
        """Move the state toward an hour ago. True if it is not there yet."""
        state = self._state
        waking = self._last_waking(0)
        told_from = self._last_waking(state[_TOLD_START] - _STANDS_IN)
        for step in range(state[_STEP], min(until, state[_STEP] + _STEPS_AT_ONCE)):
            ago = until - step  # how long ago the hour after this step ended
            if ago < _DAY and self._driven[self._second // STEP_S - ago]:
                state[_AWAKE_UNTIL] = max(state[_AWAKE_UNTIL], step + 2 * _HOUR)
            if told_from <= step < state[_TOLD_UNTIL]:
                asleep = state[_TOLD_START] <= step < state[_TOLD_END]
            else:
                asleep = step >= state[_AWAKE_UNTIL] and (step - waking) % _DAY >= self._day_steps
            state[_RESERVE] = _after_step(state[_RESERVE], asleep)
            state[_WAKINGS + ((step - waking) // _DAY + 1) % _DAYS_KEPT] = state[_RESERVE]
            state[_STEP] = step + 1
        return state[_STEP] < until

    def _last_waking(self, step: int) -> int:
        """The usual waking time at or before a step."""
        return step - (step - _step(self._waking_s - (self._clock.offset_s or 0))) % _DAY

    def _go_back(self, step: int) -> None:
        """Return the state to the usual waking time before a step, if it is past that."""
        state, waking = self._state, self._last_waking(step)
        if waking < state[_STEP]:
            day = (waking - self._last_waking(0)) // _DAY
            state[_RESERVE], state[_STEP] = state[_WAKINGS + day % _DAYS_KEPT], waking


def _step(time_s: int) -> int:
    return (time_s + STEP_S // 2) // STEP_S
