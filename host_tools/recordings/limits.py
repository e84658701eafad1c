"""The rates and lengths that a recording may have."""

from host_tools.errors import InputError

MIN_FS = 50.0  # below this a QRS complex falls between samples
MAX_FS = 48_000.0  # of a sound card
RR_RANGE_S = (0.15, 4.0)  # pulses of 400 to 15, which leaves room for spoilt beats
MAX_DAYS = 14  # the longest patch recordings; more is most likely a wrong time stamp
MAX_BEATS = 2_500_000  # 14 days at a pulse of 120
MAX_LOADED_VALUES = 100_000_000  # for formats whose library reads a channel or a matrix whole
MOST_CHANNELS = 256  # rows or columns of a matrix; more are single beats or windows


def check_rate(name: str, fs: float) -> None:
    if not MIN_FS <= fs <= MAX_FS:
        raise InputError(
            f"{name} would be sampled at {fs:g} Hz, but an ECG needs {MIN_FS:g} to {MAX_FS:g} Hz. "
            "If it is an ECG and that rate is wrong, give the true one with --fs."
        )


def check_duration(name: str, duration_s: float) -> None:
    if duration_s > MAX_DAYS * 86400:
        raise InputError(
            f"{name} spans {duration_s / 86400:.4g} days, and the limit is {MAX_DAYS}. "
            "Check its times, or split it."
        )


def check_size(name: str, size: int, limit_mb: int, what: str) -> None:
    if size > limit_mb * 10**6:
        raise InputError(f"{name} is over {limit_mb} MB, the limit for {what}. Split it.")


def check_values(name: str, count: int) -> None:
    if count > MAX_LOADED_VALUES:
        raise InputError(f"{name} holds over {MAX_LOADED_VALUES:,} values. Export it as EDF.")


def check_beats(name: str, count: int) -> None:
    if count > MAX_BEATS:
        raise InputError(f"{name} has over {MAX_BEATS:,} beats. Split it, or add --fs for an ECG.")


def round_rate(interval_s: float) -> float:
    """The rate for a sampling interval that a header gives to a few digits."""
    rate = 1 / interval_s
    return float(round(rate)) if abs(round(rate) / rate - 1) < 2e-4 else rate
