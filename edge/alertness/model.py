"""The fitted part of the drowsiness score. `cabpulse fit-state` writes this file."""

# Weights in thousandths, beside 1000 for the fall of the pulse, and thresholds in points.
MODEL = {
    "hf_rise": 190,
    "arousal": -2980,
    "low": 155,
    "normal": 120,
    "high": 90,
}
