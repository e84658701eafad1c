"""Reads the index that lists a study's recordings."""

from dataclasses import dataclass
from pathlib import Path

from host_tools.analysis.study.tables import number, read_lines, read_rows, word
from host_tools.errors import InputError
from host_tools.output import user_path
from host_tools.trip.journal_file import SUFFIX, is_journal
from host_tools.trip.times_of_day import parse_clock, parse_slept

AWAKE, SLEEP_ONSET, STRESS = "awake", "sleep_onset", "stress"

_KINDS = {AWAKE: AWAKE, SLEEP_ONSET: SLEEP_ONSET, "drowsy": SLEEP_ONSET, STRESS: STRESS}
_SPELLINGS = {
    "label": "kind",
    "onset": "onset_s",
    "subject": "person",
    "driver": "person",
    "clock_time": "clock",
    "last_sleep": "slept",
}
_INDEX_NAMES = ("index.tsv", "index.csv")
_LARGEST_INDEX_MB = 1
_LAYOUT = (
    "It needs the columns file and kind, or file and labels, and may have onset_s, person, "
    "source, clock and slept. For trips, file is enough."
)


@dataclass(frozen=True)
class Entry:
    """One recording. It is labelled by `labels`, or else by `kind`, or else as a trip by itself."""

    path: Path
    kind: str  # AWAKE, SLEEP_ONSET, STRESS or empty
    onset_s: float  # the person is awake until then, and of that kind afterwards
    person: str
    source: str  # the study or fleet it comes from; may be empty
    labels: Path | None = None
    clock_min: int | None = None  # the local time of day at its start, in minutes
    slept: tuple[int, int] | None = None  # the last sleep before it, from and to, likewise

    @property
    def is_trip(self) -> bool:
        return is_journal(self.path)


def index_file(path: Path) -> Path | None:
    """The index itself, given it or its folder. None for a folder without one."""
    path = user_path(path)
    if not path.is_dir():
        return path
    return next((path / name for name in _INDEX_NAMES if (path / name).exists()), None)


def read_index(path: Path) -> list[Entry]:
    """The entries of an index, or of a folder's index. Downloaded trips need none."""
    index = index_file(path)
    if index is None or is_journal(index):
        return _unlisted_trips(user_path(path))
    lines = read_lines(index, _LARGEST_INDEX_MB)
    if lines is None:
        raise InputError(f"{index} is not a text index of at most 1 MB. {_LAYOUT}")
    for needed in (("file", "kind"), ("file", "labels"), ("file",)):
        rows = read_rows(index, lines, needed, _SPELLINGS)
        if rows:
            return [entry for row in rows for entry in _entries(index.parent, *row)]
        if rows is not None:
            raise InputError(f"{index} lists no recordings. Add a row for each.")
    raise InputError(f"{index} is not an index of labelled recordings. {_LAYOUT}")


def _unlisted_trips(path: Path) -> list[Entry]:
    journals = _journals(path) if path.is_dir() else [path]
    if not journals:
        raise InputError(f"{path} has no index.tsv that lists its recordings. {_LAYOUT}")
    return [Entry(journal, "", 0, _driver(journal), "") for journal in journals]


def _journals(folder: Path) -> list[Path]:
    """Of a trip's folder, or of one that trips were downloaded into."""
    return sorted(folder.glob(f"*{SUFFIX}")) or sorted(folder.glob(f"trip-*/*{SUFFIX}"))


def _entries(folder: Path, where: str, row: dict[str, str]) -> list[Entry]:
    if not row.get("file"):
        raise InputError(f"{where} names no file. Fill it in or remove the line.")
    path = folder / row["file"]
    paths = _journals(path) if path.is_dir() else [path]
    if not paths:
        raise InputError(f"{where}: {path} is a folder with no trip in it. Name a file.")
    if len(paths) > 1 and any(map(row.get, ("labels", "onset_s", "clock"))):
        raise InputError(f"{where}: {path} holds {len(paths)} trips. Give each its own row.")
    return [_entry(folder, where, row, path) for path in paths]


def _entry(folder: Path, where: str, row: dict[str, str], path: Path) -> Entry:
    labels = folder / row["labels"] if row.get("labels") else None
    kind = "" if labels else _KINDS.get(word(row.get("kind", "")), "")
    by_itself = is_journal(path) and word(row.get("kind", "")) in ("", "trip")
    if not (kind or labels or by_itself):
        if not (row.get("kind") or path.exists()):
            raise InputError(f"{where}: {path} does not exist. Check the name and the folder.")
        raise InputError(
            f"{where}: kind is {row.get('kind', '')!r}. Use one of {', '.join(_KINDS)}, "
            "or name a file in a column called labels."
        )
    onset_s = number(row.get("onset_s") or "0")
    if not onset_s >= 0:
        raise InputError(f"{where}: onset_s is {row['onset_s']!r}. Give seconds from the start.")
    source = row.get("source", "")
    person = row.get("person") or (_driver(path) if is_journal(path) else _person(path, source))
    return Entry(path, kind, onset_s, person, source, labels, *_times_of_day(where, row))


def _times_of_day(where: str, row: dict[str, str]) -> tuple[int | None, tuple[int, int] | None]:
    clock, slept = row.get("clock"), row.get("slept")
    if slept and not clock:
        raise InputError(f"{where}: slept needs clock, the time of day at the recording's start.")
    return (
        parse_clock(clock, f"{where}: clock") if clock else None,
        parse_slept(slept, f"{where}: slept") if slept else None,
    )


def _person(path: Path, source: str) -> str:
    """`ann-1` and `ann-2` are one person, unless `ann` is the name of their source."""
    prefix = path.stem.rpartition("-")[0]
    return prefix if prefix and prefix != source else path.stem


def _driver(journal: Path) -> str:
    """Trips that were downloaded into one folder are one driver's, unless they were renamed."""
    if not journal.stem.startswith("trip-"):
        return _person(journal, "")
    folder = journal.absolute().parent
    return (folder.parent if folder.name.startswith("trip-") else folder).resolve().name
