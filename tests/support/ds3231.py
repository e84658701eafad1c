"""A DS3231 as `machine.I2C` sees it. Its time stands still."""

import errno


class Chip:
    """The registers after first power: 2000-01-01, with the oscillator-stop flag set."""

    def __init__(self):
        self.registers = bytearray.fromhex("00000001010100 00000000000000 1c88")
        self.wired = True

    def _select(self, address):
        if address != 0x68 or not self.wired:
            raise OSError(errno.EIO)

    def readfrom_mem(self, address, start, count):
        self._select(address)
        return bytes(self.registers[start : start + count])

    def writeto_mem(self, address, start, data):
        self._select(address)
        self.registers[start : start + len(data)] = data
