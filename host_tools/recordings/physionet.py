"""Downloads the files behind a name like `physionet:mitdb/100` into a cache."""

import os
import re
import shutil
from contextlib import suppress
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import IO

from host_tools.errors import CabpulseError, InputError
from host_tools.output import staged
from host_tools.recordings.wfdb_header import NOTHING, STANDALONE_SUFFIXES, read_header

BEAT_EXTENSIONS = ("atr", "ecg", "qrs")  # where a record with no signal keeps its beats

_SITE = "https://physionet.org"
_PREFIX = "physionet:"
_PART = r"\w[-\w.+]*"  # never "..", so that nothing is written outside the cache
_VERSION = r"\d+\.\d+(?:\.\d+)?"
_NAME = re.compile(rf"({_PART})/(?:({_VERSION})/)?((?:{_PART}/)*)({_PART})", re.ASCII)
_TIMEOUT_S = 30


class _NotFoundError(InputError):
    """The server has no such file."""


def is_name(source: str | Path) -> bool:
    return str(source).lower().startswith(_PREFIX)


def fetch(name: str, extension: str | None = None) -> Path:
    """The cached file to open for `name`, or the annotation file with this extension."""
    match = _NAME.fullmatch(name[len(_PREFIX) :].lstrip("/"))
    if match is None:
        raise InputError(f"{name!r} is not a PhysioNet name. Write it like physionet:mitdb/100.")
    folder, file = _Folder(*match.group(1, 2, 3)), Path(match[4])
    if extension is None and file.suffix in ("", ".hea", ".dat"):
        return _fetch_record(folder, file.stem)
    fetched = folder.get(f"{file.stem}.{extension}" if extension else file.name)
    if fetched.suffix.lower() not in STANDALONE_SUFFIXES:
        with suppress(_NotFoundError):  # an annotation file may state its rate itself
            folder.get(f"{file.stem}.hea")
    return fetched


class _Folder:
    """One folder of a database, on the server and in the cache."""

    def __init__(self, database: str, version: str | None, below: str) -> None:
        from platformdirs import user_cache_path

        cache = Path(os.environ.get("CABPULSE_CACHE") or user_cache_path("cabpulse"))
        self.cache = cache / "physionet" / database / (version or "") / below
        self._site = (os.environ.get("CABPULSE_PHYSIONET_URL") or _SITE).rstrip("/")
        self._database, self._version, self._below = database, version, below

    def get(self, name: str) -> Path:
        if not re.fullmatch(_PART, name, re.ASCII):
            raise InputError(f"The record names the file {name!r}, which is not a plain file name.")
        if (self.cache / name).is_file():
            return self.cache / name
        with suppress(OSError):
            self.cache.mkdir(parents=True, exist_ok=True)
        if not (self.cache.is_dir() and os.access(self.cache, os.W_OK)):
            raise CabpulseError(f"Cannot write into {self.cache}. Point CABPULSE_CACHE elsewhere.")
        with staged(self.cache) as scratch, (scratch / name).open("wb") as file:
            _download(f"{self._url}{name}", file)
        return self.cache / name

    @cached_property
    def _url(self) -> str:
        """The latest version is on the database's page. A mirror has none, and most are 1.0.0."""
        page = BytesIO()
        if not self._version:
            with suppress(_NotFoundError):
                _download(f"{self._site}/content/{self._database}/", page)
        found = re.search(rf"Version:\s*({_VERSION})", page.getvalue().decode("latin-1"))
        version = self._version or (found[1] if found else "1.0.0")
        return f"{self._site}/files/{self._database}/{version}/{self._below}"


def _fetch_record(folder: _Folder, record: str, is_segment: bool = False) -> Path:
    header = folder.get(f"{record}.hea")
    try:
        record_header = read_header(header)
    except InputError:
        header.unlink()  # perhaps the login page of a network; it must not stay in the cache
        raise
    segments = [] if is_segment else [name for name, _ in record_header.segments]
    files = [signal.file.name for signal in record_header.signals]
    for name in dict.fromkeys(name for name in segments + files if name != NOTHING):
        if segments:
            _fetch_record(folder, name, is_segment=True)
        else:
            folder.get(name)
    names = [f"{record}.{extension}" for extension in BEAT_EXTENSIONS]
    if not (segments or files) and not any((folder.cache / name).is_file() for name in names):
        for name in names:
            with suppress(_NotFoundError):
                folder.get(name)
                break
    return header


def _download(url: str, file: IO[bytes]) -> None:
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    try:
        with urlopen(url, timeout=_TIMEOUT_S) as response:
            shutil.copyfileobj(response, file)
            promised = int(response.headers.get("Content-Length", 0))
    except HTTPError as error:
        if error.code in (401, 403, 404):
            raise _NotFoundError(
                f"{url} does not exist or is not open to all (HTTP {error.code}). "
                "Check the names of the database and the record."
            ) from None
        raise CabpulseError(f"{url} answered with HTTP {error.code}. Try again later.") from error
    except (OSError, HTTPException, ValueError) as error:
        raise CabpulseError(
            f"Cannot download {url}: {getattr(error, 'reason', error)}. "
            "Check the network, or name a local copy of the record."
        ) from error
    if file.tell() < promised:
        raise CabpulseError(f"The download of {url} broke off. Try again.")
