"""Runs the firmware on an emulated first Pico: python -m tests.pico [--uf2 FILE] [SCENARIO...]"""

import argparse
import traceback
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from host_tools.pico.image import build_image
from tests.pico import micropython_build, names, scenarios
from tests.pico.packages import install_emulator
from tests.pico.trial import Trial


def _run(scenario, trial):
    try:
        scenario(trial)
    except Exception:
        trial.failures.append(traceback.format_exc())
    return trial.figures, trial.failures


def main():
    by_name = {scenario.__name__: scenario for scenario in scenarios.ALL}
    parser = argparse.ArgumentParser(prog="python -m tests.pico", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SCENARIO", help=", ".join(by_name))
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--uf2", type=Path, help="MicroPython for the Pico, in place of a build")
    source.add_argument("--profile", action="store_true", help="time each Python function")
    parser.add_argument("--write-names", action="store_true", help="renew built_in_names.txt")
    parser.add_argument("--jobs", type=int, help="scenarios at once; one for each core if left out")
    options = parser.parse_args()
    if unknown := set(options.names) - set(by_name):
        parser.error(f"there is no scenario {min(unknown)}")
    if options.uf2 and not options.uf2.is_file():
        parser.error(f"{options.uf2} is not a file")

    micropython = (
        micropython_build.from_uf2(options.uf2) if options.uf2 else micropython_build.built()
    )
    install_emulator()
    image = build_image(machine_code=True)
    trial = Trial(micropython, image, not options.uf2, options.profile)
    print(micropython_build.banner(micropython))
    if options.write_names:
        return names.write(trial)
    print(f"The firmware takes {image.flash_bytes // 1024} kB of flash.", flush=True)

    chosen, failed = [by_name[name] for name in options.names or by_name], 0
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = [pool.submit(_run, scenario, replace(trial)) for scenario in chosen]
        for scenario, run in zip(chosen, runs, strict=True):
            figures, failures = run.result()
            failed += bool(failures)
            lines = figures + [f"FAILED: {failure}" for failure in failures]
            print(f"\n{scenario.__name__}: {scenario.__doc__}", *lines, sep="\n  ", flush=True)
    print(f"\n{len(chosen) - failed} passed, {failed} failed")
    raise SystemExit(failed > 0)


if __name__ == "__main__":
    main()
