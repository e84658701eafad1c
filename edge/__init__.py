"""Everything that runs on the box, under CPython or MicroPython."""

__version__ = "0.4.0"
