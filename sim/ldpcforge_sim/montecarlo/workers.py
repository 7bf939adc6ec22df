"""Where jobs run: in this process, in a pool of local ones, or on a Dask cluster.

A job's result depends only on its arguments, so one that is lost with its worker is run again.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Protocol, TypeVar

from ldpcforge_model.errors import InputError, LdpcforgeError, MissingToolError, warn
from ldpcforge_sim.montecarlo.processes import Processes

Result = TypeVar("Result")

CONNECT_SECONDS = 10


class Workers(Protocol):
    """`count` jobs run at once. If they are `remote`, jobs and results must be picklable."""

    remote: bool
    count: int

    def start(self, job: Callable[[], Result]) -> Callable[[], Result]:
        """Begin a job. The function returned waits for its result."""

    def close(self) -> None: ...


class Here:
    """No workers: a job runs in this process, when its result is asked for."""

    remote = False
    count = 1

    def start(self, job: Callable[[], Result]) -> Callable[[], Result]:
        return job

    def close(self) -> None:
        pass


class Cluster:
    remote = True

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise MissingToolError(
                "--scheduler needs Dask: pip install 'ldpcforge[cluster]'"
            ) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        if not self._client.nthreads():
            warn(f"the scheduler at {address} has no workers yet; waiting for one")
            self._client.wait_for_workers(1)
        self.count = max(sum(self._client.nthreads().values()), 1)

    def start(self, job: Callable[[], Result]) -> Callable[[], Result]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        def result() -> Result:
            try:
                value: Result = future.result()
            except (CancelledError, ClosedClientError, KilledWorker, OSError) as error:
                raise LdpcforgeError(f"the Dask cluster was lost: {error}") from None
            return value

        future = self._client.submit(job, pure=False)
        return result

    def close(self) -> None:
        self._client.close()


def run_all(workers: Workers, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    for result in [workers.start(job) for job in jobs]:
        yield result()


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
