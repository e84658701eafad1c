"""Times and durations in words."""


def clock(seconds: float) -> str:
    """Time from the start, as 12:05 or 1:02:05."""
    minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def span(seconds: float) -> str:
    """A duration in words."""
    minutes, second = divmod(round(seconds), 60)
    hour, minute = divmod(minutes, 60)
    parts = ((hour, "h"), (minute, "min")) if hour else ((minute, "min"), (second, "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"
