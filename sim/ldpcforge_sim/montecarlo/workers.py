"""Where jobs run: in this process, in a pool of local ones, or on a Dask cluster.

A job's result depends only on its arguments, so one that is lost with its worker is run again.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeVar

from ldpcforge_model.errors import InputError
from ldpcforge_sim.checkpoint import current_checkpoint, run_in_section
from ldpcforge_sim.montecarlo.cluster import Cluster
from ldpcforge_sim.montecarlo.processes import Processes

Result = TypeVar("Result")
latest = threading.local()


class Workers(Protocol):
    """If they are `remote`, jobs and results must be picklable."""

    remote: bool
    shares_files: bool
    # The jobs that run at once. In a cluster this changes during a run.
    count: int

    def start(self, job: Callable[[], Result]) -> Callable[[], Result]:
        """Begin a job. The function returned waits for its result."""

    def close(self) -> None: ...


class Here:
    """No workers: a job runs in this process, when its result is asked for."""

    remote = False
    shares_files = True
    count = 1

    def start(self, job: Callable[[], Result]) -> Callable[[], Result]:
        return job

    def close(self) -> None:
        pass


def kept_on_worker(kind: Callable[..., Result], arguments: bytes) -> Result:
    """A `kind` of these pickled arguments, built anew only when they differ from the last job's."""
    if getattr(latest, "key", None) != (kind, arguments):
        latest.value, latest.key = kind(*pickle.loads(arguments)), (kind, arguments)
    value: Result = latest.value
    return value


def run_all(workers: Workers, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """Under a checkpoint, each job carries on from what it had measured."""
    if (checkpoint := current_checkpoint.get()) is None:
        for result in [workers.start(job) for job in jobs]:
            yield result()
        return
    started = []
    for job in jobs:
        section = checkpoint.next_section()
        sent = section if workers.shares_files else replace(section, path=None)
        started.append((section, workers.start(partial(run_in_section, sent, job))))
    for section, finish in started:
        value, returned = finish()
        if not workers.shares_files:
            for key, entry in returned.entries.items():
                section.put(key, entry)
        yield value


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def open_workers(count: int | None = 1, scheduler: str | None = None) -> Iterator[Workers]:
    """`count` local workers (None: one for each core), or those of a Dask `scheduler`."""
    count = usable_cores() if count is None else count
    if count < 1:
        raise InputError(f"there must be 1 worker or more, not {count}")
    workers: Workers = (
        Cluster(scheduler) if scheduler else Processes(count) if count > 1 else Here()
    )
    try:
        yield workers
    finally:
        workers.close()
