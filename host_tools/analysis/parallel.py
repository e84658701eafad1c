"""Spreads work over the cores, and drops it at once on an error or an interrupt."""

import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import active_children
from typing import Any, TypeVar

Progress = Callable[[float], None]  # takes the share done, 0 to 1
Result = TypeVar("Result")


def on_all_cores(
    job: Callable[[Any], Result],
    items: Sequence[Any],
    progress: Progress | None = None,
    worth_a_process: int = 8,
) -> list[Result]:
    """`job` of each item, in order.

    Fewer items than `worth_a_process` are done here, being over before workers have started.
    """
    others = set(active_children())
    pool = ProcessPoolExecutor(min(len(items), os.cpu_count() or 1) or 1, initializer=_obey_parent)
    results = []
    try:
        # Not `pool.map`: it cancels futures, which a pool that loses its workers then trips over.
        futures = [pool.submit(job, item) for item in items if len(items) >= worth_a_process]
        for result in (future.result() for future in futures) if futures else map(job, items):
            results.append(result)
            if progress:
                progress(len(results) / len(items))
    except BaseException:
        for worker in set(active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown()
    return results


def _obey_parent() -> None:
    """A terminal signals every process of a command, and only the parent should answer."""
    for name in {"SIGINT", "SIGHUP"} & set(dir(signal)):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
