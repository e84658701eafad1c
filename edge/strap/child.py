"""The Bluetooth process, seen from the main one. Nothing here imports bleak or blocks for long.

Plain pipes and a thread are used because they work alike on Linux, macOS and Windows.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from collections import deque
from pathlib import Path
from typing import Any

_COMMAND = (sys.executable, "-P", "-m", "edge.strap.worker")


def environment() -> dict[str, str]:
    """Lets a new interpreter import this very copy of `edge`, installed or not."""
    folders = (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH"))
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, folders))}


class Child:
    """Runs `edge.strap.worker` with one order. Raises OSError if it cannot be started."""

    def __init__(self, order: dict[str, Any]) -> None:
        self.process = subprocess.Popen(
            [*_COMMAND, json.dumps(order)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment(),
            # Ctrl-C and a closed terminal are the main process's to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.ended = False  # once this is set, the next `reports` gives the last of them
        self._reports: deque[dict[str, Any]] = deque()
        threading.Thread(target=self._listen, daemon=True).start()

    def reports(self) -> list[dict[str, Any]]:
        return [self._reports.popleft() for _ in range(len(self._reports))]

    def refused(self) -> bool:
        """macOS aborts a process whose terminal does not declare that it uses Bluetooth."""
        return sys.platform == "darwin" and self.process.returncode == -signal.SIGABRT

    def stop(self, patience_s: float = 0) -> None:
        """The end of its input asks it to let the strap go. Then it is killed."""
        assert self.process.stdin
        self.process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience_s)
        self.process.kill()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                with contextlib.suppress(ValueError):  # a line cut short by a kill
                    self._reports.append(json.loads(line))
        self.process.wait()
        self.ended = True
