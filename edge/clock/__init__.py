"""The time of day, and the sleepiness that it predicts. See docs/methods/sleep.md."""
