"""The optional GPS receiver: the vehicle's motion and the time. See docs/reference/gps.md."""
