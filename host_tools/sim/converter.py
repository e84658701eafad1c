"""The analogue half of the simulated ADS1292: from its inputs and registers to a frame.

Written from the data sheet, apart from the driver. It runs under MicroPython too. The decimation
filter is left out, since recordings have passed through a converter already.
"""

CONFIG1, CONFIG2, LOFF, CH1SET, CH2SET, RLD_SENS, LOFF_SENS, LOFF_STAT, RESP1, RESP2 = range(1, 11)

FULL_SCALE = 2**23 - 1
OPEN = float("inf")  # in place of millivolts: the electrodes are off

_REFERENCE_MV = 2420.0
_GAIN_BY_CODE = {0: 6, 1: 1, 2: 2, 3: 3, 4: 4, 5: 8, 6: 12}
_OFFSET_MV = 0.04


class ChipMisuse(Exception):
    """The driver did what the data sheet forbids or leaves undefined."""


class Converter:
    """Both channels. The electrodes are wired to `channel`, and the other's inputs are open."""

    def __init__(self, registers: bytearray) -> None:
        self.channel = 2
        self.noise_mv = 0.004  # peak to peak, on the internal inputs; a recording brings its own
        self.gain_error = 0.0
        self._registers = registers
        self._random = 1

    def counts_per_mv(self, channel: int) -> float:
        """The scale of a channel as it is set now."""
        gain = _GAIN_BY_CODE[self._registers[CH1SET + channel - 1] >> 4 & 7]
        return gain * FULL_SCALE / _REFERENCE_MV * (1 + self.gain_error)

    def on_electrodes(self) -> bool:
        """Whether the wired channel is on and converts the electrodes."""
        return not self._registers[CH1SET + self.channel - 1] & 0x8F

    def lead_off_bits(self, mv: float) -> int:
        """RLD_STAT and the four IN_OFF bits, which only sensed inputs set."""
        registers = self._registers
        if not registers[CONFIG2] & 0x40:
            return 0
        unwired = 0b0011 if self.channel == 2 else 0b1100
        bits = registers[LOFF_SENS] & (0b1111 if mv == OPEN else unwired)
        rld_sensed = registers[RLD_SENS] & 0x30 == 0x10  # and its amplifier off
        return bits | (0x10 if rld_sensed and mv == OPEN else 0)

    def frame(self, mv: float, time_ns: int, has_reference: bool) -> bytes:
        """Status and both channels. NaN gives a frame with a damaged status word."""
        status = 0xC06000 | self.lead_off_bits(mv) << 15  # the GPIO pins float high
        if mv != mv:
            status, mv = status ^ 0x400100, 0.0
        words = status
        for channel in (1, 2):
            counts = self._convert(channel, mv, time_ns) if has_reference else FULL_SCALE
            words = words << 24 | counts & 0xFFFFFF
        return words.to_bytes(9, "big")

    def _convert(self, channel: int, electrodes_mv: float, time_ns: int) -> int:
        setting = self._registers[CH1SET + channel - 1]
        if setting & 0x80:
            return 0
        if setting & 0x0F:
            mv = self._internal_mv(channel, setting & 0x0F, time_ns) + _OFFSET_MV + self._noise()
        else:
            mv = electrodes_mv if channel == self.channel else OPEN
        return round(max(-FULL_SCALE - 1, min(FULL_SCALE, mv * self.counts_per_mv(channel))))

    def _internal_mv(self, channel: int, source: int, time_ns: int) -> float:
        config2 = self._registers[CONFIG2]
        if source == 3:  # the 3.3 V supplies
            return 1650.0 if channel == 1 else 825.0
        if source == 4:  # the temperature sensor at 25 °C
            return 145.3
        if source == 5 and config2 & 0x02:
            low = config2 & 0x01 and time_ns // 500_000_000 % 2
            return _REFERENCE_MV / (-2400 if low else 2400)
        return 0.0

    def _noise(self) -> float:
        self._random = self._random * 75 % 65537
        return (self._random / 65537 - 0.5) * self.noise_mv
