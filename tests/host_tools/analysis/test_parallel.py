"""Work on all cores."""

import os
import time
from multiprocessing import active_children

import pytest

from host_tools.analysis.parallel import on_all_cores


def test_it_keeps_its_order_and_reports_progress():
    shares = []
    assert on_all_cores(abs, range(0, -10, -1), shares.append) == list(range(10))
    assert shares[-1] == 1


def process_id(_):
    return os.getpid()


def test_jobs_limits_the_processes_and_one_job_needs_none():
    assert set(on_all_cores(process_id, range(20), jobs=1)) == {os.getpid()}
    workers = set(on_all_cores(process_id, range(20), jobs=2))
    assert len(workers) <= 2 and os.getpid() not in workers


def finish_late(path):
    if path:
        time.sleep(30)
        path.touch()


def test_an_interrupt_does_not_wait_for_running_jobs(tmp_path):
    def interrupt(share):
        raise KeyboardInterrupt

    before = active_children()
    with pytest.raises(KeyboardInterrupt):
        on_all_cores(finish_late, [None, tmp_path / "late"], interrupt, worth_a_process=2, jobs=2)
    assert not (tmp_path / "late").exists()
    assert set(active_children()) <= set(before)
