"""Describes results as sets of sentences. A promise is kept if no sentence of the old set is gone.

So a later release may add what it likes, but can neither take away nor change.
"""

import csv
import hashlib
import json
import tomllib


def shape(name, value):
    """The keys within a JSON value, and the type of each that is not null."""
    found = {f"{name} exists"}
    if isinstance(value, dict):
        for key, item in value.items():
            found |= shape(f"{name}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            found |= shape(f"{name}[]", item)
    if value is not None:
        kind = "number" if type(value) in (int, float) else type(value).__name__
        found.add(f"{name} is a {kind}")
    return found


def values(name, mapping):
    return {f"{name}: {key} is {value!r}" for key, value in mapping.items()}


def layout(folder):
    """The files in a folder, the columns of its tables, and the keys of its JSON and TOML."""
    found = set()
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        name = f"{folder.name}/{path.relative_to(folder)}"
        found.add(f"{name} is written")
        if path.suffix == ".csv":
            found |= {f"{name} has the column {column}" for column in columns(path)}
        elif path.suffix == ".json":
            found |= shape(name, json.loads(path.read_text("utf-8")))
        elif path.suffix == ".toml":
            found |= shape(name, tomllib.loads(path.read_text("utf-8")))
    return found


def columns(path):
    lines = [line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")]
    header, *rows = csv.reader(lines)
    return {name: [row[at] for row in rows] for at, name in enumerate(header)}


def contents(path, only=None):
    """Every cell of a table, or of only some columns, as one sentence for each column."""
    name = f"{path.parent.name}/{path.name}"
    return {
        f"{name} has {len(cells)} cells of {column}, with the digest {digest(repr(cells).encode())}"
        for column, cells in columns(path).items()
        if only is None or column in only
    }


def digest(content):
    return hashlib.sha256(content).hexdigest()[:12]
