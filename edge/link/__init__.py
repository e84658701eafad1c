"""The USB link: the box answers requests and never speaks unasked. See docs/protocol.md."""
