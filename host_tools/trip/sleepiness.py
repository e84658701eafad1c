"""The Karolinska Sleepiness Scale, in the words that the commands and the report share."""

from edge.alerts.reasons import SLEEPY_KSS_MILLI, TIRED_KSS_MILLI

CAUTION_KSS, FATIGUE_KSS = TIRED_KSS_MILLI // 1000, SLEEPY_KSS_MILLI // 1000
KSS_WORDS = {1: "extremely alert", 3: "alert", 5: "neither", 7: "sleepy", 9: "fighting sleep"}
SCALE = "The Karolinska scale runs from 1 (extremely alert) to 9 (fighting sleep)."


def advice(kss: float) -> str:
    return "do not drive" if kss >= FATIGUE_KSS else "take care" if kss >= CAUTION_KSS else ""


def rounded(kss: float) -> str:
    """To a tenth, and never up to a limit that it has not reached."""
    shown = round(kss, 1)
    if advice(shown) != advice(kss):
        shown -= 0.1
    return f"{shown:.1f}"


def rating_in_words(kss: float) -> str:
    return ", ".join(filter(None, [f"{rounded(kss)} of 9 predicted", advice(kss)]))
