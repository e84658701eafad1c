"""Tells text from other content, and decodes it however it was saved."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from errno import EACCES, ENOSPC
from pathlib import Path
from typing import TextIO

from host_tools.errors import InputError

HEAD_BYTES = 1 << 16
WESTERN_FALLBACK = "cabpulse-cp1252"  # an error handler: bytes that do not fit are read as cp1252

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
EXPORT = "Export the ECG or the RR intervals as CSV or EDF."
_UNPACK = "Unpack it, and give the recording in it."
_FOREIGN = (  # how a file starts, what it then is, and what to do
    (rb"ALIVE\0", "an AliveCor (Kardia) recording", ""),
    (rb"ISHNE1\.0|ANN  1\.0", "an ISHNE Holter file", ""),
    (rb".{16}SCPECG", "an SCP-ECG recording", ""),
    (rb".{128}DICM", "a DICOM file", ""),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file", "Save it again with -v7."),
    (rb"\x89HDF", "an HDF5 file", "Save the signal in it as .npy or CSV, for example with h5py."),
    (rb"\x80[\x02-\x05][\x95\]}(c]", "a Python pickle", "Save the signal as .npy or CSV."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|BM....\0{4}|RIFF....WEBP", "a picture", ""),
    (rb"PK\x03\x04.*(Content_Types|opendocument|xl/)|\xd0\xcf\x11\xe0", "an office document", ""),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", _UNPACK),
    (rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|.{257}ustar", "an archive", _UNPACK),
    (rb"%PDF-", "a PDF document", ""),
    (rb"RIFF|OggS|fLaC|ID3[\x02-\x04]|....ftyp", "a sound or video file", "Convert it to WAV."),
    (rb"\x7fELF|MZ\x90\0", "a program", ""),
    (rb"MATLAB \d|\x93NUMPY|SQLite format|PAR1", "another program's data file", ""),
    (rb"(?i)\s*<(!doctype|html|\?xml)", "a web page or XML", ""),
)
# Digits read alike in every code page, so only the words of a header can tell them apart.
_TELLING_WORDS = {
    "cp1251": "экг|время|мкв|интервал",
    "gbk": "心电|时间|间期|μv",
    "cp932": "心電|時間|時刻|間隔|μv",
    "cp949": "심전도|시간|μv",
}


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(WESTERN_FALLBACK, _as_cp1252)


def read_head(path: Path) -> bytes:
    """The first bytes of a file that must exist and hold something."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its content to a file first.")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file.") from error
    if not head:
        raise InputError(f"{path} is empty. Copy or export it again.")
    return head


def foreign_kind(head: bytes) -> str | None:
    """What the file is, if it starts like a well-known kind that is not plain text."""
    return next((kind for start, kind, _ in _FOREIGN if re.match(start, head, re.DOTALL)), None)


def refuse_foreign(path: Path, head: bytes) -> None:
    for start, kind, remedy in _FOREIGN:
        if re.match(start, head, re.DOTALL):
            raise InputError(f"{path} is {kind}, which cabpulse cannot open. {remedy or EXPORT}")


@contextmanager
def as_damage(path: Path, kind: str) -> Iterator[None]:
    """Around a library's work: on a damaged file it may raise anything, or warn of trifles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        if isinstance(error, InputError) or getattr(error, "errno", 0) in (EACCES, ENOSPC):
            raise
        raise InputError(f"{path} is a damaged {kind}. Copy or save it again.") from error


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts like this, or None if it is not text."""
    encoding = _likely_encoding(head)
    text = head.decode(encoding, "replace").rstrip("\0")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", text))
    return encoding if text and controls <= len(text) // 100 else None


def open_text(path: Path, encoding: str) -> TextIO:
    """Open with any kind of line end. Bytes that do not fit the encoding are read as cp1252."""
    return path.open(encoding=encoding, errors=WESTERN_FALLBACK)


def _likely_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > 0.4 * len(head) and b"\n" in head[low::2]:
            return encoding
    if not head.isascii() and "\ufffd" in head.decode("utf-8", "replace")[:-1]:
        for encoding, telling in _TELLING_WORDS.items():
            if re.search(telling, head.decode(encoding, "replace").lower()):
                return encoding
    return "utf-8"
