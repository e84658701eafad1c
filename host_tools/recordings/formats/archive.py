"""A `.gz` or `.zip` that holds one recording. No name from inside it becomes a path."""

import gzip
import re
import zipfile
from pathlib import Path
from typing import IO

from host_tools.errors import InputError
from host_tools.recordings import channels
from host_tools.recordings.decoding import as_damage
from host_tools.recordings.limits import check_size

_MAX_UNPACKED_MB = 500  # a day of ECG as text
_PIECE_BYTES = 1 << 20
_NO_RECORDING = re.compile(
    r"(?i)(^|/)(\.\w|__macosx/|readme|licen[cs]e|thumbs\.db)|(/|\.(md|pdf|png|jpe?g|html?))$"
)


def unpack(path: Path, target: Path) -> Path:
    with as_damage(path, "archive"), path.open("rb") as file:
        is_zip = file.read(2) == b"PK"
        file.seek(0)
        packed = _only_member(path, file) if is_zip else gzip.open(file)  # noqa: SIM115
        with packed, target.open("wb") as unpacked:
            while piece := packed.read(_PIECE_BYTES):
                unpacked.write(piece)
                check_size(f"Unpacked, {path}", unpacked.tell(), _MAX_UNPACKED_MB, "an archive")
    return target


def _only_member(path: Path, file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    members = [each for each in archive.infolist() if not _NO_RECORDING.search(each.filename)]
    if len(members) != 1:
        names = channels.listing([member.filename.rpartition("/")[2] for member in members])
        raise InputError(
            f"{path} is a zip archive of several files: {names}. Unpack it, and give one recording."
            if members
            else f"{path} is a zip archive with no recording in it. Export it again."
        )
    if members[0].flag_bits & 1:
        raise InputError(f"{path} is a zip archive with a password. Unpack it first.")
    check_size(f"Unpacked, {path}", members[0].file_size, _MAX_UNPACKED_MB, "an archive")
    return archive.open(members[0])
