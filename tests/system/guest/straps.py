"""The simulated straps."""

MINE = ("Polar H10 0A1B2C3D", "C0:11:22:33:44:55")
STRANGER = ("Polar H10 99999999", "C0:99:99:99:99:99")
BATTERY_PERCENT = 10
INTERVALS = (800, 830, 850, 835, 805, 780, 790)  # in 1/1024 s, over and over
