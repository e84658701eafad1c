"""The Karolinska Sleepiness Scale, in the words that the commands and the report share."""

CAUTION_KSS, FATIGUE_KSS = 6, 7
KSS_WORDS = {1: "extremely alert", 3: "alert", 5: "neither", 7: "sleepy", 9: "fighting sleep"}
SCALE = "The Karolinska scale runs from 1 (extremely alert) to 9 (fighting sleep)."
