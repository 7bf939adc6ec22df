"""Where jobs run: in this process, in a pool of local ones, or on a Dask cluster.

A job's result depends only on its arguments, so one that is lost with its worker is run again.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from ldpcforge_model.errors import InputError, LdpcforgeError, MissingToolError, warn

Result = TypeVar("Result")

MOST_LOSSES_IN_A_ROW = 5
CONNECT_SECONDS = 10


class Workers:
    """The base class has no workers: it runs a job here, when its result is asked for."""

    remote = False
    count = 1

    def start(self, job: Callable[[], Result]) -> Callable[[], Result]:
        """Begin a picklable job. The function returned waits for its result."""
        return job

    def run_all(self, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        for result in [self.start(job) for job in jobs]:
            yield result()

    def close(self) -> None:
        pass


def serve_parent(hang_up: Any, parents_end: Any) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it hangs up or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parents_end.close()

    def end() -> None:
        try:
            hang_up.poll(None)
        finally:
            os._exit(0)

    threading.Thread(target=end, daemon=True).start()


class Processes(Workers):
    remote = True

    def __init__(self, count: int) -> None:
        self.count = count
        self._hang_up, self._line = multiprocessing.Pipe(duplex=False)
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        # A forked worker starts at once, with the parent's machine code.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        return ProcessPoolExecutor(self.count, context, serve_parent, (self._hang_up, self._line))

    def _submit(self, job: Callable[[], Result]) -> Future[Result]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            while True:
                try:
                    return self._pool.submit(job)
                except BrokenProcessPool:
                    warn("a worker was lost; its frames are being run again")
                    self._pool.shutdown()
                    self._pool = self._new_pool()

    def start(self, job: Callable[[], Result]) -> Callable[[], Result]:
        first_try = self._submit(job)

        def result() -> Result:
            future = first_try
            for _ in range(MOST_LOSSES_IN_A_ROW):
                try:
                    return future.result()
                except BrokenProcessPool:
                    future = self._submit(job)
            raise LdpcforgeError("the workers keep dying, perhaps for lack of memory: use fewer")

        return result

    def close(self) -> None:
        self._line.close()
        self._pool.shutdown(cancel_futures=True)
        self._hang_up.close()


class Cluster(Workers):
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
        from concurrent.futures import CancelledError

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


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def open_workers(count: int | None = 1, scheduler: str | None = None) -> Iterator[Workers]:
    """`count` local workers (None: one for each core), or those of a Dask `scheduler`."""
    count = usable_cores() if count is None else count
    if count < 1:
        raise InputError(f"there must be 1 worker or more, not {count}")
    workers = Cluster(scheduler) if scheduler else Processes(count) if count > 1 else Workers()
    try:
        yield workers
    finally:
        workers.close()
