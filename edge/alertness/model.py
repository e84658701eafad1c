"""The fitted part of the drowsiness score. `cabpulse fit-state` writes this file."""

# Weights in thousandths, beside 1000 for the fall of the pulse, and thresholds in points.
MODEL = {
    "hf_rise": 110,
    "arousal": -2000,
    "low": 115,
    "normal": 95,
    "high": 70,
}
