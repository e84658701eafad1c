"""What the requests need of the program. For type checking only; never run."""

from typing import Any, Protocol

from edge.boards import Board
from edge.journal.writer import Journal
from edge.link.server import Server
from edge.loop import Loop
from edge.recent_signal import RecentSignal
from edge.settings.store import SettingsStore
from edge.settings.table import Settings
from edge.shift_store import ShiftStore


class Program(Protocol):
    """See `edge.program`."""

    board: Board
    store: SettingsStore
    settings: Settings
    journal: Journal
    shift_store: ShiftStore
    loop: Loop
    server: Server
    recent: RecentSignal
    condition: str | None
    window: dict[str, Any] | None
    checks: dict[str, Any]
    alert: tuple[int, str] | None

    def stop_for_update(self) -> None: ...

    def change_settings(self, changes: Settings) -> None: ...

    def awaiting_restart(self) -> list[str]: ...
