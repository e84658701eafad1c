"""The Raspberry Pi port, on spidev and a GPIO library."""
