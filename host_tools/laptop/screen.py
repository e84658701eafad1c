"""Draws the view. A thread does it, since a terminal can stop taking text at any moment."""

import os
import sys
import threading
from collections import deque
from contextlib import ExitStack, suppress
from typing import TextIO

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.padding import Padding
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from host_tools.laptop.view import CALM, NOTICE, URGENT, View
from host_tools.terminal import printable
from host_tools.trip.durations import clock

_STYLES = {CALM: "green", NOTICE: "bold black on yellow", URGENT: "bold white on red"}
_WIDTH = 78
_LOOK_EVERY_S = 0.02
_LINE_EVERY_S = 60  # where there is no screen
_CLOSE_WAIT_S = 2


def picture(view: View, keys: str, width: int) -> RenderableType:
    facts = Table.grid(padding=(0, 3))
    facts.add_column(style="dim", no_wrap=True)
    for label, text in view.rows.items():
        facts.add_row(label, _text(text))
    parts: list[RenderableType] = [
        Padding(_text(view.headline), 1, style=_STYLES[view.urgency]),
        Padding(facts, (0, 1)),
    ]
    if view.warnings:  # with no blank lines between them, as many terminals have only 24
        warnings = Table.grid(padding=(0, 1))
        for warning in view.warnings:
            warnings.add_row(_text("*", "yellow"), _text(warning, "yellow"))
        warnings.columns[1].overflow = "fold"  # a path must not be cut short
        parts.append(Padding(warnings, (1, 1, 0, 1)))
    title = _text(f"cabpulse: {view.title}")
    panel = Panel(Group(*parts), title=title, width=min(width, _WIDTH), border_style="dim")
    return Group(panel, Padding(_text(keys, "dim"), (0, 2)))


def _gist(view: View) -> tuple[str | None, ...]:
    return view.headline, view.rows["State"], view.rows.get("Vehicle")


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)


class Screen:
    """Without a terminal of its own, it prints a line for each change and one a minute."""

    def __init__(self, keys: str | None) -> None:
        """`keys` says what they do. It is None with no keyboard, as for a job in the background."""
        self._keys = keys or ""
        self._views: deque[View] = deque(maxlen=1000)
        self._rings: deque[None] = deque(maxlen=2)
        self._shown: View | None = None
        self._line_s = 0
        self._closing = threading.Event()
        self._drawer = threading.Thread(target=self._draw_all, daemon=True)
        # A stream of its own, so that a blocked write holds no lock that the exit needs.
        self._out = _copy(sys.stdout)
        self._bell = _copy(sys.stderr) if _on_terminal(sys.stderr) else self._out
        self._drawer.start()

    def show(self, view: View) -> None:
        self._views.append(view)

    def ring_bell(self) -> None:
        self._rings.append(None)

    def close(self) -> None:
        self._closing.set()
        self._drawer.join(_CLOSE_WAIT_S)

    def _draw_all(self) -> None:
        console = _Console(file=self._out)
        with suppress(OSError), self._out, self._bell, ExitStack() as stack:
            live = None
            if self._keys and self._out.isatty() and not console.is_dumb_terminal:
                live = stack.enter_context(
                    Live(
                        console=console,
                        screen=True,
                        auto_refresh=False,
                        redirect_stdout=False,
                        redirect_stderr=False,
                    )
                )
            drawn, closing = None, False
            while not closing:
                closing = self._closing.wait(_LOOK_EVERY_S)
                while self._rings:
                    self._rings.popleft()
                    print("\a", end="", file=self._bell, flush=True)
                views = [self._views.popleft() for _ in range(len(self._views))]
                if not live:
                    for view in views:
                        self._print_changes(view)
                elif views and (wanted := (views[-1]._replace(time_s=0), console.size)) != drawn:
                    drawn = wanted
                    live.update(picture(views[-1], self._keys, console.width), refresh=True)

    def _print_changes(self, view: View) -> None:
        before, self._shown = self._shown, view
        lines = [text for text in view.warnings if not before or text not in before.warnings]
        if (
            not before
            or _gist(before) != _gist(view)
            or view.time_s - self._line_s >= _LINE_EVERY_S
        ):
            self._line_s = view.time_s
            facts = "; ".join(f"{label}: {text}" for label, text in view.rows.items())
            lines.append(f"{view.headline} {facts}")
        for line in lines:
            with suppress(OSError):  # the bell may still have somewhere to ring
                print(printable(f"{clock(view.time_s):>8}  {line}"), file=self._out, flush=True)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would end the program."""
        self.quiet = True


def _on_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _copy(stream: TextIO | None) -> TextIO:
    """It keeps the descriptor, since rich draws on the classic Windows console only by 1 or 2."""
    if stream is None:
        return open(os.devnull, "w")
    return open(stream.fileno(), "w", encoding=stream.encoding, errors="replace", closefd=False)
