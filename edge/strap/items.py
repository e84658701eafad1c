"""What the radio reports. A list of items is all that is needed to play a drive again."""

from typing import NamedTuple, Protocol

# The kinds of item, with their value and detail.
PACKET = "packet"  # the notification in hexadecimal
CONNECTED = "connected"  # the strap's address, and its name
DISCONNECTED = "disconnected"  # no value; the reason in words
BATTERY = "battery"  # the charge in percent
SEARCHING = "searching"  # none: Bluetooth works, and the strap is being looked for
PROBLEM = "problem"  # a name from `edge.strap.faults`, and the system's own words
KINDS = (PACKET, CONNECTED, DISCONNECTED, BATTERY, SEARCHING, PROBLEM)

_LONGEST_TEXT = 200


class Item(NamedTuple):
    at_ms: int  # when it arrived, from the start of the link
    kind: str
    value: str = ""
    detail: str = ""


class Link(Protocol):
    """A stream of items: the radio, or a log of it."""

    def read(self) -> tuple[list[Item], int]:
        """The new items in order, and the time now in ms. No later item is older than that."""

    def close(self) -> None:
        """Let the strap go."""


def printable(text: str) -> str:
    """A name as it is shown and matched. Anyone in radio range can choose what is in it."""
    return "".join(c if c.isprintable() else "?" for c in text[:_LONGEST_TEXT]).strip()
