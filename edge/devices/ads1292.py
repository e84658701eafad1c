"""ADS1292 and ADS1292R: commands, registers and frames. It never waits; its caller keeps time."""

from edge.compat import const, machine_code
from edge.timebase import SAMPLE_LEAD_OFF, SAMPLE_MAX

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from edge.compat import Bytes
    from edge.port_contract import Bus
    from edge.settings.table import Settings

NAMES = {0x53: "ADS1292", 0x73: "ADS1292R"}
_ID_ADS1292R = const(0x73)

# What the ECG channel is connected to.
ELECTRODES = const(0)
SHORTED = const(1)
TEST_SIGNAL = const(5)

# Where the lead-off currents flow. The low six bits are LOFF_SENS for channel 1. RL's current is a
# sink, so it is sensed with one electrode as the source, and with the RLD amplifier off.
SENSE_NONE = const(0)
SENSE_PAIR = const(0x03)
SENSE_RL_FROM_POSITIVE = const(0x81)
SENSE_RL_FROM_NEGATIVE = const(0x92)  # FLIP makes that input the source

# The bits of LOFF_STAT, on either channel.
POSITIVE_OFF = const(0x05)
NEGATIVE_OFF = const(0x0A)
RL_OFF = const(0x10)

# What `read_sample` returns for a frame with no sample in it. All lie above the stream's marks.
FRAME_CORRUPT = const(0x1000010)
FRAME_ZEROS = const(0x1000011)
FRAME_ONES = const(0x1000012)
FRAME_NO_REFERENCE = const(0x1000013)

# What `check_registers` finds.
REGISTERS_GOOD = const(0)
REGISTERS_FOREIGN = const(1)  # the ID is not one of NAMES
REGISTERS_AT_RESET = const(2)
REGISTERS_NO_REFERENCE = const(3)
REGISTERS_WRONG = const(4)

_RESET = b"\x06"
_START = b"\x08"
_SDATAC = b"\x11"
# One RDATA for each DRDY, in place of streaming: a late read cannot collide with the next
# conversion, and the registers stay readable.
_RDATA = b"\x12" + bytes(9)
_READ_ALL = b"\x20\x0b" + bytes(12)
_WRITE_ALL = b"\x41\x0a"

# Register addresses. In a reply to _READ_ALL each value lies two bytes further on.
_CONFIG1 = const(1)
_CONFIG2 = const(2)
_LOFF_STAT = const(8)
_REGISTERS = const(12)
# The bits of each register that hold what was written; the others show live pins.
_STORED_BITS = b"\x00\xff\xff\xff\xff\xff\xff\xff\xe0\xff\xff\xfc"

_CONFIG1_AT_RESET = const(0x02)
_CONFIG2_AT_RESET = const(0x80)
_RATE_250_SPS = const(0x01)
_REFERENCE_ON = const(0x20)
_COMPARATORS_ON = const(0x40)
_SQUARE_WAVE_ON = const(0x03)
_LEAD_OFF_6_NA_DC = const(0x10)  # the µA settings are not safe on a person
_RLD_ON = const(0x20)
_RLD_SENSE = const(0x10)
_GAINS = (6, 1, 2, 3, 4, 8, 12)  # in the order of their codes
_WITNESS = const(0x11)  # gain 1, input shorted
_STATUS_FIXED = const(0xF01FFF)


class Ads1292:
    """The chip on `bus`.

    The spare channel is kept running with its input shorted, as a witness: when it reads full
    scale too, the reference is off, and it is not the ECG that clips.
    """

    def __init__(self, bus: "Bus") -> None:
        self.chip_id = 0  # as last read
        self.open_inputs = 0  # the sensed bits of LOFF_STAT, as last read
        self._bus = bus
        self._wanted = bytes(_REGISTERS)
        self._ecg_at = 7  # where each channel begins in a reply to _RDATA
        self._witness_at = 4
        self._sensed = 0  # the bits of LOFF_STAT that count; the data sheet says to ignore the rest
        self._status_mask = _STATUS_FIXED  # and those bits, where a frame has them

    def reset(self) -> None:
        """Restore the defaults, should the reset pin not be wired. Allow 70 µs afterwards."""
        self._bus.transfer(_SDATAC)
        self._bus.transfer(_RESET)

    def stop_streaming(self) -> None:
        """Leave the mode that the chip wakes in, where it ignores register commands."""
        self._bus.transfer(_SDATAC)

    def identify(self) -> bool:
        """Whether the ID is that of a supported chip."""
        self.chip_id = self._bus.transfer(_READ_ALL)[2]
        return self.chip_id in NAMES

    def set_up(self, settings: "Settings", source: int, sense: int) -> None:
        """Write every register. `sense` is a SENSE_ code. Allow 100 ms before `start`."""
        second = settings["ecg.channel"] == 2
        self._ecg_at, self._witness_at = (7, 4) if second else (4, 7)
        loff_sens = (sense & 0x10) << second | (sense & 0x03) << 2 * second
        rld_sens = _RLD_SENSE if sense & 0x80 else 0
        if source == ELECTRODES and not rld_sens:  # on other inputs the RLD loop would be open
            rld_sens = _RLD_ON | 0x03 << 2 * second
        self._sensed = loff_sens & 0x0F | (RL_OFF if sense & 0x80 else 0)
        self._status_mask = _STATUS_FIXED | self._sensed << 15
        ecg = _GAINS.index(settings["ecg.gain"]) << 4 | source
        config2 = _CONFIG2_AT_RESET | _REFERENCE_ON | (_COMPARATORS_ON if sense else 0)
        # fmt: off
        self._wanted = bytes((
            self.chip_id,
            _RATE_250_SPS,
            config2 | (_SQUARE_WAVE_ON if source == TEST_SIGNAL else 0),
            _LEAD_OFF_6_NA_DC,
            _WITNESS if second else ecg,  # CH1SET
            ecg if second else _WITNESS,  # CH2SET
            rld_sens,
            loff_sens,
            0x00,  # LOFF_STAT: internal 512 kHz clock
            0x02,  # RESP1: no respiration current
            0x03 if self.chip_id == _ID_ADS1292R else 0x07,  # RESP2: internal RLD reference
            0x00,  # GPIO: low outputs, since the board leaves them open and an input must not float
        ))
        # fmt: on
        self._bus.transfer(_WRITE_ALL + self._wanted[1:])

    def check_registers(self) -> int:
        """Read the registers back and compare them with `set_up`'s. Allocates nothing."""
        reply = self._bus.transfer(_READ_ALL)
        if reply[2] != self._wanted[0]:
            return REGISTERS_FOREIGN
        self.open_inputs = reply[2 + _LOFF_STAT] & self._sensed
        config1, config2 = reply[2 + _CONFIG1], reply[2 + _CONFIG2]
        if config1 == _CONFIG1_AT_RESET and config2 == _CONFIG2_AT_RESET:
            return REGISTERS_AT_RESET
        if config2 == self._wanted[_CONFIG2] ^ _REFERENCE_ON:
            return REGISTERS_NO_REFERENCE
        for address in range(1, _REGISTERS):
            if (reply[2 + address] ^ self._wanted[address]) & _STORED_BITS[address]:
                return REGISTERS_WRONG
        return REGISTERS_GOOD

    def start(self) -> None:
        """Begin converting. The first DRDY comes after 16 ms."""
        self._bus.transfer(_START)

    @machine_code
    def read_sample(self) -> int:
        """The latest sample, SAMPLE_LEAD_OFF or a FRAME_ code. Allocates nothing."""
        reply = self._bus.transfer(_RDATA)
        frame: Bytes = reply
        # The status word is 1100, five lead-off bits, two GPIO levels and 13 zeros.
        status = frame[1] << 16 | frame[2] << 8 | frame[3]
        if status & self._status_mask != 0xC00000:
            if status & _STATUS_FIXED != 0xC00000:
                return self._name_bad_frame(reply)
            return self._unless_no_reference(reply, SAMPLE_LEAD_OFF)
        at: int = self._ecg_at
        sample = frame[at] << 16 | frame[at + 1] << 8 | frame[at + 2]
        if sample < SAMPLE_MAX:
            return sample
        if sample > SAMPLE_MAX:
            return sample - 0x1000000
        return self._unless_no_reference(reply, sample)

    def _unless_no_reference(self, frame: "Sequence[int]", sample: int) -> int:
        return FRAME_NO_REFERENCE if frame[self._witness_at] == 0x7F else sample

    def _name_bad_frame(self, frame: "Sequence[int]") -> int:
        for i in range(2, 10):
            if frame[i] != frame[1]:
                return FRAME_CORRUPT
        if frame[1] == 0x00:
            return FRAME_ZEROS
        return FRAME_ONES if frame[1] == 0xFF else FRAME_CORRUPT
