"""`make test-compatibility`: whether programs and files made for a release work with this code.

Each check is done twice, with the old release and with this code, and describes what it found in
sentences. Every sentence about the old release must also be true of this code.
"""

import argparse
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.compatibility import box, programs, stored
from tests.compatibility.inputs import write_inputs
from tests.compatibility.releases import ROOT, Failed, Release, released, unpack

# In order, since the later checks open the files that the earlier ones left.
CHECKS = {
    "The API's names, the commands, their flags and the settings": programs.surface,
    "A program that uses the API": programs.api,
    "The files and columns that the commands write": programs.commands,
    "A drive on a laptop": programs.drive,
    "The old client and its USB messages": box.old_client,
    "A box's stored settings, shift and journal": stored.box_folder,
    "Downloaded journals": stored.journals,
    "Settings files": stored.settings_files,
    "Compressed ECG": stored.compressed_ecg,
    "Drive logs": stored.drive_logs,
    "The stored files that are kept as tests": stored.files_kept_as_tests,
}
_BUILD = ROOT / "build" / "compatibility"
_MOST_SHOWN = 20


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.compatibility", description=__doc__)
    parser.add_argument(
        "releases", nargs="*", help="versions or commits; the latest release if there are none"
    )
    parser.add_argument("--source", type=Path, default=ROOT, help="another copy of cabpulse")
    options = parser.parse_args()
    commits = released()
    shutil.rmtree(_BUILD, ignore_errors=True)
    _BUILD.mkdir(parents=True)
    broken = 0
    for name in options.releases or list(commits)[:1]:
        # A new name each time, since the box of a run that was killed may still write to the last.
        folder = Path(tempfile.mkdtemp(dir=_BUILD))
        old = Release(unpack(commits.get(name, name), folder / "release"), folder / "old")
        new = Release(options.source.resolve(), folder / "new")
        inputs = write_inputs(folder / "inputs")
        print(f"Against {name}. The results of both are in {folder}.", flush=True)
        broken += sum(not kept(title, check, old, new, inputs) for title, check in CHECKS.items())
    print(f"Failed checks: {broken}." if broken else "Both promises are kept.")
    return 1 if broken else 0


def kept(title, check, old, new, inputs):
    with ThreadPoolExecutor() as pool:
        of_old, of_new = (pool.submit(check, release, old, inputs) for release in (old, new))
    try:
        promised = of_old.result()
    except Failed as error:
        raise SystemExit(f"{title}: the old release itself failed. {error}") from None
    try:
        lost = [f"no longer true: {fact}" for fact in sorted(promised - of_new.result())]
    except (Failed, OSError, LookupError, ValueError) as error:  # or a file or a key is gone
        lost = [f"{type(error).__name__}: {error}"]
    verdict = "FAIL" if lost else "pass" if promised else "none"
    print(f"{verdict}  {title} ({len(promised)} facts)", flush=True)
    for line in lost[:_MOST_SHOWN]:
        print(f"        {line}", flush=True)
    if len(lost) > _MOST_SHOWN:
        print(f"        and {len(lost) - _MOST_SHOWN} more", flush=True)
    return not lost


if __name__ == "__main__":
    sys.exit(main())
