"""Works out the settings that a study is judged under."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edge.settings.table import defaults
from host_tools.analysis.study.opening import Study
from host_tools.errors import InputError
from host_tools.settings.toml_file import complete_settings, load_settings

_JUDGING = ("state.", "model.", "k.", "alerts.", "sleep.")


def present_settings(
    study: Study, config: Path | None, overrides: Sequence[str]
) -> tuple[dict[str, Any], list[str]]:
    """The settings, and notes on them. Trips bring their box's own, unless `config` is given."""
    own = {
        key: value
        for key, default in defaults().items()
        if key.startswith(_JUDGING) and (value := study.box_settings.get(key, default)) != default
    }
    try:
        complete_settings(own)
    except InputError:  # as from a later release, with a value that this one lacks
        own = {}
    inherited = [] if config else [f"{key}={value}".lower() for key, value in own.items()]
    settings = load_settings(config, [*inherited, *overrides])
    notes = []
    if kept := [
        text for text, key in zip(inherited, own, strict=False) if settings[key] == own[key]
    ]:
        notes.append(f"Settings of the last trip are used: {', '.join(kept)}.")
    measuring = [
        key
        for key, default in defaults().items()
        if (key.startswith(("ecg.", "cleaning.")) or key.endswith("_cutoff_mhz"))
        and settings[key] not in (default, study.box_settings.get(key))
    ]
    if measuring and any(recording.entry.is_trip for recording in study.recordings):
        notes.append(f"A trip's windows are taken as stored, whatever {measuring[0]} is.")
    return settings, notes
