"""A Bluetooth chest strap as the source of heartbeats. For CPython only, never for a Pico."""
