"""The Heart Rate Measurement characteristic of Bluetooth's Heart Rate Service."""

import struct
from typing import NamedTuple

UNITS_PER_S = 1024  # of an RR interval

_WIDE_PULSE = 0x01
_CONTACT = 0x02
_SENSES_CONTACT = 0x04
_ENERGY = 0x08
_INTERVALS = 0x10


class Measurement(NamedTuple):
    pulse: int  # beats a minute
    contact: bool | None  # with the skin; None if the strap cannot tell
    intervals: tuple[int, ...]  # in 1/1024 s, oldest first
    half_interval: bool  # a lone byte follows them


def parse(packet: bytes) -> Measurement | None:
    """None if the packet is empty, or ends before the intervals begin."""
    if not packet:
        return None
    flags = packet[0]
    pulse_end = 3 if flags & _WIDE_PULSE else 2
    start = pulse_end + (2 if flags & _ENERGY else 0)
    rest = packet[start:] if flags & _INTERVALS else b""
    if len(packet) < start:
        return None
    whole = len(rest) // 2
    return Measurement(
        pulse=int.from_bytes(packet[1:pulse_end], "little"),
        contact=bool(flags & _CONTACT) if flags & _SENSES_CONTACT else None,
        # Some straps fill an unused place with zero.
        intervals=tuple(value for value in struct.unpack_from(f"<{whole}H", rest) if value),
        half_interval=len(rest) % 2 == 1,
    )
