"""The live terminal view: the ECG as it comes, with the box's status beneath."""

import time
from collections import deque

import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edge.gps.states import FIX
from edge.timebase import SAMPLE_RATE_HZ
from host_tools.box.client import Box, Message
from host_tools.box.health import clock, read_status, status_rows
from host_tools.box.samples import Stream
from host_tools.recordings.model import Floats
from host_tools.terminal import printable
from host_tools.trip.packed_samples import millivolts
from host_tools.trip.sleepiness import CAUTION_KSS, FATIGUE_KSS

_SHOWN_S = 6
_FRAME_S = 0.2
_LEAST_SPAN_MV = 0.5  # so that a flat line is not blown up into a signal
_PULSE_BEATS = 9
_ROWS_AROUND_TRACE = 3  # the frame and the marks of the beats
_BRAILLE_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_IN_LINE = ("Strap", "Signal", "State", "Fault", "Vehicle", "Checks", "Next check", "Sleepiness")
_CALM_STATES = ("watching", "unmonitored", "answering", "nap")
_STATE_STYLES = {"awake": "green", "learning": "cyan", "drowsy": "bold red", "stress": "bold red"}


class Trace:
    """The last few seconds of a stream."""

    def __init__(self, stream: Stream) -> None:
        self.mv = np.full(_SHOWN_S * SAMPLE_RATE_HZ, np.nan)
        self.beats_s: deque[float] = deque(maxlen=32)
        self._stream = stream

    @property
    def end_s(self) -> float:
        return self._stream.length / SAMPLE_RATE_HZ

    def update(self) -> None:
        give_up_s = time.monotonic() + _FRAME_S
        while True:
            piece = self._stream.read()
            self.mv = np.r_[self.mv, millivolts(piece.counts, piece.gain)][-len(self.mv) :]
            self.beats_s.extend(piece.beats_s)
            if not piece.more or time.monotonic() > give_up_s:
                return

    def pulse_bpm(self) -> float | None:
        if len(self.beats_s) < 3 or self.end_s - self.beats_s[-1] > _SHOWN_S:
            return None
        return 60 / float(np.median(np.diff(list(self.beats_s)[-_PULSE_BEATS:])))


def draw(mv: Floats, columns: int, rows: int) -> tuple[list[str], float]:
    """The signal in Braille dots, two by four to a character, and the mV that its height spans."""
    known = mv[np.isfinite(mv)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    span_mv = max(high - low, _LEAST_SPAN_MV)
    depth = np.round((0.5 + ((high + low) / 2 - mv) / span_mv) * (4 * rows - 1))
    dots = np.zeros((4 * rows, 2 * columns), bool)
    edges = np.linspace(0, len(mv) - 1, 2 * columns + 1).astype(int)
    for x in range(2 * columns):
        part = depth[edges[x] : edges[x + 1] + 1]  # overlapping, so that the line is unbroken
        part = part[np.isfinite(part)]
        if len(part):
            dots[int(part.min()) : int(part.max()) + 1, x] = True
    cells = np.einsum("rycx,yx->rc", dots.reshape(rows, 4, columns, 2), _BRAILLE_BITS)
    return ["".join(chr(0x2800 + c) if c else " " for c in row) for row in cells], float(span_mv)


def _strip(trace: Trace, status: Message, console: Console, free_rows: int) -> Panel:
    columns = max(console.width - 4, 8)
    lines, span_mv = draw(trace.mv, columns, int(np.clip(free_rows - _ROWS_AROUND_TRACE, 3, 16)))
    marks = {
        int((beat_s - trace.end_s + _SHOWN_S) / _SHOWN_S * columns) for beat_s in trace.beats_s
    }
    beats = "".join("^" if column in marks else " " for column in range(columns))
    drawing = "\n".join(lines)
    if not console.encoding.startswith("utf"):
        drawing = "".join(c if c.isspace() else "#" for c in drawing)
    pulse = trace.pulse_bpm()
    title = f"ECG, {_SHOWN_S} s by {span_mv:.1f} mV" + (f", pulse {pulse:.0f}" if pulse else "")
    title += ", BUZZER ON" if status["buzzer_on"] else ""
    return Panel(
        Group(Text(drawing, "green", no_wrap=True), Text(beats, "yellow", no_wrap=True)),
        title=title,
        subtitle="^ marks a beat. Ctrl-C leaves; the box goes on.",
    )


def _heartbeat(status: Message) -> Panel:
    pulse = status["strap"]["pulse"]
    text = Text(f"Pulse {pulse}", "green") if pulse else Text("No heartbeat", "yellow")
    title = "Chest strap, which sends no ECG" + (", BUZZER ON" if status["buzzer_on"] else "")
    return Panel(text, title=title, subtitle="Ctrl-C leaves; the box goes on.")


def _rows(status: Message) -> dict[str, str]:
    """A small terminal has no line to spare for a receiver that is not fitted."""
    rows = dict(status_rows(status))
    if not status.get("gps"):
        rows.pop("Vehicle", None)
    return rows


def _facts(status: Message) -> Table:
    state = (status["window"] or {}).get("state", "learning")
    kss = (status.get("sleep", {}).get("kss_milli") or 0) / 1000
    styles = {
        "State": _STATE_STYLES.get(state, "yellow"),
        "Signal": "" if status["signal"] == "good" else "yellow",
        "Fault": "bold red" if status["fault"] else "",
        "Vehicle": "yellow" if (status.get("gps") or {}).get("state", FIX) != FIX else "",
        "Checks": "" if status.get("alerting", "watching") in _CALM_STATES else "bold red",
        "Sleepiness": "bold red" if kss >= FATIGUE_KSS else "yellow" if kss >= CAUTION_KSS else "",
    }
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for label, text in _rows(status).items():
        table.add_row(label, Text(printable(text), styles.get(label, "")))
    return table


def watch(box: Box, console: Console) -> None:
    """Show the box until interrupted. Where there is no terminal, print a line a second."""
    while not console.is_terminal or console.is_dumb_terminal:
        status = read_status(box)
        rows = _rows(status)
        facts = "; ".join(f"{label.lower()} {rows[label]}" for label in _IN_LINE if label in rows)
        print(printable(f"{clock(status['time_s'])} {facts}"), file=console.file, flush=True)
        time.sleep(1)
    trace = None if "strap" in read_status(box) else Trace(Stream(box))
    with Live(console=console, screen=True, auto_refresh=False) as screen:
        while True:
            if trace:
                trace.update()
            status = read_status(box)
            table = _facts(status)
            free_rows = console.height - len(console.render_lines(table))
            top = _strip(trace, status, console, free_rows) if trace else _heartbeat(status)
            screen.update(Group(top, table), refresh=True)
            time.sleep(_FRAME_S)
