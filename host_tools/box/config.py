"""Reads a box's settings, and changes them all at once."""

import json
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from edge import framing
from edge.link.server import MAX_REQUEST_BYTES
from edge.settings.table import REVISION, defaults
from edge.timebase import CLOCK_MASK
from host_tools.box.client import Box
from host_tools.errors import CabpulseError, InputError
from host_tools.output import staged
from host_tools.settings.toml_file import complete_settings, settings_toml

_VALUES_BYTES = MAX_REQUEST_BYTES - 80  # the rest of a `stage` request takes up to 70


class Stored(NamedTuple):
    values: dict[str, Any]
    restart: list[str]  # the keys that take effect only at the next start


class Change(NamedTuple):
    key: str
    old: Any
    new: Any

    def __str__(self) -> str:
        return f"{self.key}: {json.dumps(self.old)} -> {json.dumps(self.new)}"


def pull(box: Box) -> Stored:
    stored, start = Stored({}, []), 0
    while start is not None:
        page = box.request("settings", start=start, revision=REVISION)
        stored.values.update(page["values"])
        stored.restart.extend(page["restart"])
        start = page["next"]
    return stored


def difference(on_box: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[Change]:
    """What `wanted` would change, once checked together with the settings that stay."""
    if unknown := [key for key in wanted if key not in on_box]:
        raise InputError(
            f"The box's software has no setting {unknown[0]}. Update the box, or leave it out."
        )
    complete_settings(dict(wanted), dict(on_box))
    return [Change(key, on_box[key], new) for key, new in wanted.items() if new != on_box[key]]


def push(box: Box, changes: list[Change]) -> Stored:
    """Send the changes, and return what the box then holds, having checked that they are in it."""
    batch = secrets.randbelow(CLOCK_MASK)
    for some in _by_request(changes):
        box.request("stage", batch=batch, values=some)
    box.request("commit", batch=batch, count=len(changes))
    stored = pull(box)
    for key, _, new in changes:
        if stored.values[key] != new:
            raise CabpulseError(f"The box did not keep the new {key}. Push the settings again.")
    return stored


def _by_request(changes: list[Change]) -> Iterator[dict[str, Any]]:
    """The new values, in groups that each fit into one request."""
    group: dict[str, Any] = {}
    for key, _, new in changes:
        if group and len(framing.encode({**group, key: new})) > _VALUES_BYTES:
            yield group
            group = {}
        group[key] = new
    if group:
        yield group


def as_toml(values: Mapping[str, Any]) -> str:
    if unknown := sorted(values.keys() - defaults().keys()):
        raise CabpulseError(f"The box has a setting {unknown[0]!r} that is new. Update cabpulse.")
    return settings_toml(values)


def write_file(path: Path, values: Mapping[str, Any], force: bool) -> None:
    """An existing file may hold edits or comments, so only `force` replaces it."""
    text, target = as_toml(values), path.resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a plain file. Name a file, such as cabpulse.toml.")
    if not force and target.exists() and target.read_bytes() not in (b"", text.encode()):
        raise InputError(f"{path} exists already. Choose another name, or add --force.")
    with staged(target.parent) as scratch:
        (scratch / target.name).write_bytes(text.encode())
