"""A BIDS recording: rows with no header, whose names and rate stand in a JSON file."""

import json
from dataclasses import replace
from pathlib import Path

from host_tools.recordings.channels import ecg_channels
from host_tools.recordings.decoding import as_damage, read_head
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.layout import with_units
from host_tools.recordings.text.reader import read_rows


def read(text: TextFile, origin: Path, flags: Flags) -> Recording | None:
    """`origin` is the file as the user named it, before any unpacking."""
    sidecar = _sidecar(origin)
    if sidecar is None:
        return None
    with as_damage(sidecar, "BIDS description"):
        stated = json.loads(read_head(sidecar))
        names, fs = list(stated["Columns"]), float(stated["SamplingFrequency"])
        described = with_units(names, [stated.get(name, {}).get("Units", "") for name in names])
    cardiac = [index for index, name in enumerate(names) if "cardiac" in name]  # or a pulse wave
    facts = {"kind": "BIDS", "stated_fs": fs, "leads": (*ecg_channels(names), *cardiac) or None}
    skip = int(text.head.startswith(names[0])) if names else 0  # a header, against the standard
    recording = read_rows(text, flags, skip, described, "\t", **facts)
    return replace(recording, files=(*recording.files, sidecar))


def _sidecar(origin: Path) -> Path | None:
    """The nearest one whose name is part of the recording's; a whole study may share it."""
    name, is_tsv, _ = origin.name.partition(".tsv")
    for folder in origin.absolute().parents[:4] if is_tsv and name.endswith("physio") else ():
        for file in sorted(folder.glob("*physio.json"), key=lambda file: -len(file.name)):
            if set(file.stem.split("_")) <= set(name.split("_")):
                return file
    return None
