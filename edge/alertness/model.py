"""The fitted part of the drowsiness score. `cabpulse fit-state` writes this file."""

# Weights in thousandths, beside 1000 for the fall of the pulse, and thresholds in points.
MODEL = {
    "hf_rise": 320,
    "arousal": -3800,
    "low": 210,
    "normal": 175,
    "high": 135,
}
