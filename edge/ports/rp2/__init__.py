"""The port for a Raspberry Pi Pico or Pico 2 under MicroPython."""
