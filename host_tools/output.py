"""Writes files whole or not at all, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from host_tools.errors import InputError


def user_path(path: str | Path) -> Path:
    """With a leading ~ expanded, which no shell does for a notebook or after `--out=`."""
    return Path(os.path.expanduser(path))


def refuse_overwrite(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if a target is one of the inputs under any name, or is a folder."""
    sources = [path for path in inputs if path.exists()]
    for target in targets:
        if os.path.isdir(target):
            raise InputError(
                f"{target} is a folder, so it cannot be written. Choose another --out."
            )
        if os.path.exists(target) and any(target.samefile(source) for source in sources):
            raise InputError(f"Writing {target} would overwrite the input. Choose another --out.")


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if the block completes."""
    folder = user_path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".cabpulse-", dir=folder))
    except OSError as error:
        cause = "it is a file" if os.path.isfile(folder) else error.strerror
        raise InputError(f"Cannot write into {folder}: {cause}. Choose another --out.") from error
    try:
        yield scratch
        files = sorted(scratch.iterdir())
        refuse_overwrite([folder / file.name for file in files], inputs)
        for file in files:
            os.replace(file, folder / file.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def check_destination(folder: Path, names: Iterable[str] = (), inputs: Iterable[Path] = ()) -> None:
    """Refuse a folder that cannot take files of these names, before the work is done."""
    refuse_overwrite([user_path(folder) / name for name in names], inputs)
    with staged(folder):
        pass


def spreadsheet_text(text: str) -> str:
    """Keep a CSV cell of free text from being run as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
