"""What MicroPython has built in and CPython lacks."""


def const(value: int) -> int:
    """Mark a constant. MicroPython's compiler recognises the name and inlines the value."""
    return value
