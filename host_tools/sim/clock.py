"""The simulator's two clocks: one that jumps ahead, and the real one."""

import time

SECOND_NS = 10**9


class VirtualClock:
    """Time passes only when somebody sleeps."""

    def __init__(self, now_ns: int = 0) -> None:
        self.now_ns = now_ns

    def monotonic_ns(self) -> int:
        return self.now_ns

    def sleep(self, seconds: float) -> None:
        self.now_ns += round(seconds * 1e9)


class RealClock:
    """Setting `now_ns` sleeps until then, so the stand-ins treat both clocks alike."""

    monotonic_ns = staticmethod(time.monotonic_ns)
    sleep = staticmethod(time.sleep)

    @property
    def now_ns(self) -> int:
        return time.monotonic_ns()

    @now_ns.setter
    def now_ns(self, then_ns: int) -> None:
        time.sleep(max(0, then_ns - time.monotonic_ns()) / 1e9)


Clock = VirtualClock | RealClock
