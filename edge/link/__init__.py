"""The USB link, on which the box answers and never speaks unasked: docs/reference/protocol.md."""
