"""The fitted part of the drowsiness score. `cabpulse fit-state` writes this file."""

# Weights in thousandths, beside 1000 for the fall of the pulse, and thresholds in points.
MODEL = {
    "hf_rise": 240,
    "arousal": -3150,
    "low": 170,
    "normal": 135,
    "high": 100,
}
