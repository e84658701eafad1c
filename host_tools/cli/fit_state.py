"""cabpulse fit-state"""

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
    """Fit the drowsiness score to your recordings, and say whether the fit is worth using."""
    from host_tools.analysis.state import fit_results as results
    from host_tools.analysis.state.fit import fit_state
    from host_tools.output import check_destination

    study, present = prepare(folders, person, (channel, fs, unit), config, overrides)
    check_destination(out, results.FILES, [*study.files, *([config] if config else [])])
    with terminal.progress("Fitting") as progress:
        fit = fit_state(study, present, progress, jobs)
    results.save(fit, out)
    terminal.table(*results.table(fit))
    terminal.say("\n".join([*results.describe(fit), f"Results are in {out}.", ""]))
    terminal.say("\n".join(results.advice(fit, out)))
