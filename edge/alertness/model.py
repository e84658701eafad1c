"""The fitted part of the drowsiness score. `cabpulse fit-state` writes this file."""

# Weights in thousandths, beside 1000 for the fall of the pulse, and thresholds in points.
MODEL = {
    "hf_rise": 190,
    "arousal": -2950,
    "low": 140,
    "normal": 110,
    "high": 85,
}
