"""A NumPy `.npy` array, read as the table that it would print as. Pickles are never loaded."""

from pathlib import Path

import numpy as np

from host_tools.errors import InputError
from host_tools.recordings.decoding import as_damage, read_head
from host_tools.recordings.limits import MOST_CHANNELS, check_values
from host_tools.recordings.model import Flags, Recording
from host_tools.recordings.text.file import TextFile
from host_tools.recordings.text.reader import read_rows

_SAVE = "Save one recording as a plain array of numbers."


def read(path: Path, flags: Flags) -> Recording:
    if b"'|O'" in read_head(path).partition(b"\n")[0]:
        raise InputError(f"{path} holds pickled Python objects, which could run code. {_SAVE}")
    with as_damage(path, "NumPy file"):
        array = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    names = list(array.dtype.names or ())
    rows = array.T if array.ndim == 2 and len(array) < array.shape[1] else array
    columns = [rows[name] for name in names] or np.atleast_2d(rows.T)
    is_table = len(columns) <= MOST_CHANNELS and array.size > 1
    if not (is_table and all(each.ndim == 1 and each.dtype.kind in "iuf" for each in columns)):
        raise InputError(f"{path} is an array of {array.dtype}, of shape {array.shape}. {_SAVE}")
    check_values(str(path), len(columns) * len(rows))
    lines = ("\t".join(map(str, row)) for row in zip(*columns, strict=True))
    return read_rows(TextFile(path, content=lines), flags, 0, names, "\t", kind="a NumPy array")
