"""Spreads work over the cores, and drops it at once on an error or an interrupt."""

import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import active_children
from typing import Any, TypeVar

Progress = Callable[[float], None]  # takes the share done, 0 to 1
Result = TypeVar("Result")

_MOST_WORKERS = 61  # Windows allows no more


def on_all_cores(
    job: Callable[[Any], Result],
    items: Sequence[Any],
    progress: Progress | None = None,
    worth_a_process: int = 8,
    jobs: int | None = None,
) -> list[Result]:
    """`job` of each item, in order, in at most `jobs` processes. The default is one for each core.

    Fewer items than `worth_a_process` are done here, being over before workers have started.
    """
    others = set(active_children())
    workers = max(1, min(len(items), jobs or _cores(), _MOST_WORKERS))
    spread = workers > 1 and len(items) >= worth_a_process
    pool = ProcessPoolExecutor(workers, initializer=_obey_parent)
    results = []
    try:
        # Not `pool.map`: it cancels futures, which a pool that loses its workers then trips over.
        futures = [pool.submit(job, item) for item in items if spread]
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


def _cores() -> int:
    """Those that this process may use, which in a container or a batch job are not all."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _obey_parent() -> None:
    """A terminal signals every process of a command, and only the parent should answer."""
    for name in {"SIGINT", "SIGHUP"} & set(dir(signal)):
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
