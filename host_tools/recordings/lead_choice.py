"""Chooses the ECG among a file's channels: by name first, and then by its heartbeats."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from edge import records
from host_tools.errors import InputError
from host_tools.recordings import channels, heartbeats
from host_tools.recordings.model import EcgRecording, Flags, Recording

_MOST_TRIED = 16  # each try may read the whole file
_LEAST_USABLE = 0.1  # share of the seconds that hold a signal
_JUDGED = (records.GOOD, records.NOISY, records.NO_HEART)


def choose_lead(
    path: Path,
    names: Sequence[str],
    flags: Flags,
    open_channel: Callable[[int], EcgRecording],
    likely: Sequence[int] | None = None,
) -> EcgRecording:
    """The channel asked for, else the first likely one that holds heartbeats."""

    def opened(index: int) -> EcgRecording:
        presumed = flags == Flags() and not channels.is_surely_ecg(names[index])
        column = channels.label(index, names[index])
        return replace(open_channel(index), column=column, presumed=presumed)

    if flags.channel is not None:
        return opened(channels.find_channel(str(path), names, flags.channel))
    likely = (channels.likely_channels(names) if likely is None else likely)[:_MOST_TRIED]
    if len(likely) == 1 and channels.is_surely_ecg(names[likely[0]]):
        return opened(likely[0])  # a dead ECG is worth replaying: the monitor must notice it

    silent, errors = [], []
    for index in likely:
        try:
            lead = opened(index)
        except InputError as error:
            errors.append(error)
            continue
        if _may_be_ecg(lead, flags, is_alone=len(names) == 1):
            if index == likely[0]:
                return lead
            first = channels.label(likely[0], names[likely[0]])
            note = f"No heartbeat was found in {first}, so {lead.column} was read."
            return replace(lead, notes=(*lead.notes, note))
        silent.append(lead.column)
    if errors and not silent:
        raise errors[0]
    cause = f"No heartbeat was found in {', '.join(silent)} of {path}, as in noise or a pulse wave"
    raise channels.unclear(str(path), names, cause if silent else "")


def judge_replay(recording: Recording, labels: Iterable[str], seconds: Sequence[str]) -> list[str]:
    """Notes on a replay that found next to no heart. A channel that was only guessed is refused.

    `labels` are those of the beats, and `seconds` the condition of the signal in each second.
    """
    has_beats = any(label != records.DOUBTFUL for label in labels)
    is_usable = seconds.count(records.GOOD) >= _LEAST_USABLE * sum(map(seconds.count, _JUDGED))
    if has_beats and (is_usable or not isinstance(recording, EcgRecording)):
        return []
    cause = "Almost no usable ECG was found" if has_beats else "No heartbeat was found"
    if isinstance(recording, EcgRecording) and recording.presumed:
        raise InputError(
            f"{cause} in {recording.column} of {recording.name}, so it does not seem to be an ECG. "
            "If it is one, choose it with --channel."
        )
    return [f"{cause}. If there should be one, check --channel, --fs and --unit."]


def _may_be_ecg(lead: EcgRecording, flags: Flags, is_alone: bool) -> bool:
    if lead.duration_s < heartbeats.SHORTEST_S or (is_alone and flags.unit):
        return True
    if heartbeats.is_smooth(lead):  # a steep pulse wave can pass for QRS complexes
        return bool((flags.fs or flags.unit) and heartbeats.qrs_height(lead))
    # With no other channel to try, the monitor's own detector may judge a noisy one.
    return is_alone or bool(heartbeats.qrs_height(lead))
