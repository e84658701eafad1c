"""cabpulse wavelet"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_tools import terminal
from host_tools.cli.options import DEFAULT_OUT, Channel, Fs, Out, Source, Unit
from host_tools.output import staged

if TYPE_CHECKING:
    from host_tools.analysis.wavelet.jobs import Job
    from host_tools.recordings.model import EcgRecording

app = typer.Typer(
    no_args_is_help=True, help="Transform, filter and compress an ECG with Gaussian wavelets."
)

_SECONDS = 6.0

Order = Annotated[
    int, typer.Option(metavar="N", help="The wavelet is this derivative of a Gaussian.")
]
Start = Annotated[float, typer.Option(metavar="S", help="Where the picture begins, in seconds.")]
Seconds = Annotated[float, typer.Option(metavar="S", help="How many seconds the picture shows.")]
Largest = Annotated[
    float, typer.Option(metavar="MS", help="The largest scale (wavelet width), in ms.")
]
Cutoff = Annotated[
    float, typer.Option(metavar="UV", help="Drop coefficients under this many microvolts.")
]
OneBand = Annotated[
    str,
    typer.Option(
        metavar="LOW..HIGH[:UV]", help="The scales to keep, in ms, and a cut-off in microvolts."
    ),
]
Bands = Annotated[
    list[str],
    typer.Option(
        metavar="LOW..HIGH[:UV]",
        help="The scales to keep, in ms, and a cut-off in microvolts. It may be repeated. "
        "Leave out HIGH to keep the baseline.",
    ),
]
ZonedBands = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LOW..HIGH:UV[:FROM..TO]",
        help="The scales to keep, in ms, a cut-off in microvolts, and the part of each beat "
        "in which to keep them, in ms from R. It may be repeated.",
        show_default="the three bands of the paper",
    ),
]


def _open(source: str, channel: str | None, fs: float | None, unit: str | None) -> "EcgRecording":
    from host_tools.recordings.opening import open_ecg

    return open_ecg(source, channel, fs, unit)


def _report(summary: str, files: list[str], out: Path) -> None:
    terminal.say(f"{summary}\nWrote {', '.join(files)} in {out}")


def _run(
    recording: "EcgRecording", out: Path, start: float, seconds: float, work: Callable[["Job"], str]
) -> None:
    from host_tools.analysis.wavelet.jobs import Job

    with staged(out, recording.files) as scratch, terminal.progress(recording.name) as progress:
        summary = work(Job(recording, start, seconds, scratch, progress))
        files = sorted(file.name for file in scratch.iterdir())
    terminal.say(recording.description)
    terminal.notes(recording.notes)
    _report(summary, files, out)


@app.command()
def transform(
    source: Source,
    order: Order = 2,
    largest: Largest = 128,
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Write the wavelet coefficients of the span given by --start and --seconds."""
    from host_tools.analysis.wavelet.jobs import run_transform

    recording = _open(source, channel, fs, unit)
    _run(recording, out, start, seconds, lambda job: run_transform(job, order, largest))


@app.command()
def inverse(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A transform.csv, edited or not.")],
    out: Out = DEFAULT_OUT,
) -> None:
    """Rebuild an ECG from its coefficients."""
    from host_tools.analysis.wavelet.jobs import run_inverse
    from host_tools.analysis.wavelet.table import read_transform

    result = read_transform(file)
    with staged(out, [file]) as scratch:
        summary = run_inverse(result, scratch)
        files = sorted(path.name for path in scratch.iterdir())
    _report(summary, files, out)


@app.command()
def skeleton(
    source: Source,
    order: Order = 2,
    largest: Largest = 128,
    cutoff: Cutoff = 50,
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Trace maxima and minima across scales, in the span given by --start and --seconds."""
    from host_tools.analysis.wavelet.jobs import run_skeleton

    recording = _open(source, channel, fs, unit)
    _run(recording, out, start, seconds, lambda job: run_skeleton(job, order, largest, cutoff))


@app.command("filter")
def band_filter(
    source: Source,
    band: Bands,
    order: Order = 2,
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Keep bands of scales, each above its cut-off level."""
    from host_tools.analysis.wavelet.jobs import run_filter

    recording = _open(source, channel, fs, unit)
    _run(recording, out, start, seconds, lambda job: run_filter(job, band, order))


@app.command()
def baseline(
    source: Source,
    band: OneBand = "8..128",
    order: Order = 2,
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Remove baseline wander. With --band 0..512 the ECG itself changes far less."""
    from host_tools.analysis.wavelet.jobs import run_baseline

    recording = _open(source, channel, fs, unit)
    _run(recording, out, start, seconds, lambda job: run_baseline(job, band, order))


@app.command()
def peaks(
    source: Source,
    band: OneBand = "8..19",
    order: Order = 2,
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Find R peaks in a band of scales."""
    from host_tools.analysis.wavelet.jobs import run_peaks

    recording = _open(source, channel, fs, unit)
    _run(recording, out, start, seconds, lambda job: run_peaks(job, band, order))


@app.command()
def adaptive(
    source: Source,
    band: ZonedBands = None,
    order: Order = 2,
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Smooth the ECG but keep QRS sharp, by zones around each R peak."""
    from host_tools.analysis.wavelet.jobs import run_adaptive

    recording = _open(source, channel, fs, unit)
    _run(recording, out, start, seconds, lambda job: run_adaptive(job, band or (), order))


@app.command()
def compress(
    source: Source,
    cutoff: Cutoff = 25,
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
    channel: Channel = None,
    fs: Fs = None,
    unit: Unit = None,
) -> None:
    """Store only the coefficients that survive a cut-off level."""
    from host_tools.analysis.wavelet.jobs import run_compress

    recording = _open(source, channel, fs, unit)
    _run(recording, out, start, seconds, lambda job: run_compress(job, cutoff))


@app.command()
def expand(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A compressed.cpw.")],
    out: Out = DEFAULT_OUT,
    start: Start = 0,
    seconds: Seconds = _SECONDS,
) -> None:
    """Turn a compressed ECG back into a WFDB record."""
    from host_tools.analysis.wavelet import jobs, storage

    _run(storage.expand(file), out, start, seconds, jobs.run_expand)
