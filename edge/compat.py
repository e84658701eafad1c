"""What a Pico's compiler understands and CPython lacks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Sequence
    from typing import TypeAlias, TypeVar

    _Function = TypeVar("_Function", bound=Callable)
    Words: TypeAlias = "array[int]"  # of type "i"
    Bytes: TypeAlias = Sequence[int]  # bytes or a bytearray


def const(value: int) -> int:
    """Mark a constant. MicroPython's compiler recognises the name and inlines the value."""
    return value


def machine_code(function: "_Function") -> "_Function":
    """Mark a function that a first Pico runs as machine code, which is faster and much larger.

    In it, every operand of arithmetic or of a comparison must be an integer. A variable holds
    either objects or machine integers, so write `x: int = ...` where it takes an integer from an
    object. One that is annotated as Words or Bytes is a bare pointer. Its index is never checked,
    and must not be negative. Use `and` and `or` only in a condition, never for their value.
    """
    return function
