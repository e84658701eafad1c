"""cabpulse evaluate-state"""

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Channel, Config, Fs, Out, Set, Unit
from host_tools.cli.study import Folders, Jobs, Person, prepare


def command(
    folders: Folders,
    out: Out = DEFAULT_OUT,
    config: Config = None,
    overrides: Set = None,
    person: Person = None,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
    jobs: Jobs = None,
) -> None:
    """Measure how well the box detects drowsiness in labelled recordings or trips."""
    from host_tools.analysis.state import evaluation_results as results
    from host_tools.analysis.state.evaluation import evaluate
    from host_tools.output import check_destination

    study, settings = prepare(folders, person, (channel, fs, unit), config, overrides)
    check_destination(out, results.FILES, study.files)
    with terminal.progress("Scoring") as progress:
        result = evaluate(study, settings, progress, jobs)
    results.save(result, out)
    terminal.notes(result.notes)
    for title, header, rows in results.tables(result):
        terminal.say(f"\n{title}")
        terminal.table(header, rows)
    terminal.say("\n".join(["", *results.describe(result), f"Results are in {out}."]))
