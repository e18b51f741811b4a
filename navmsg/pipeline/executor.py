"""One way to spread work, with identical results: in this process, over local cores or a Dask cluster."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from navmsg.errors import NavmsgError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10


def spread(
    work: Callable[[Task], Result], tasks: Iterable[Task], *, jobs: int = 1, scheduler: str | None = None
) -> Iterator[Result]:
    """The results in the order of the tasks, only a few of which are under way at a time."""
    if jobs < 1:
        raise NavmsgError(f"jobs must be at least 1, not {jobs}")
    if jobs == 1 and not scheduler:
        yield from map(work, tasks)
        return
    pending: deque[Future[Result]] = deque()
    with _cluster(scheduler) if scheduler else _local(jobs) as (executor, workers):
        try:
            for task in tasks:
                pending.append(executor.submit(work, task))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def _local(jobs: int) -> Iterator[tuple[Executor, int]]:
    # Forking is unsafe once the decoder has started threads.
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        try:
            yield pool, jobs
        except BrokenExecutor:
            raise NavmsgError("a worker process died, perhaps for want of memory: try fewer jobs") from None


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise NavmsgError("a scheduler needs Dask: install navmsg with its dask extra") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NavmsgError(f"{address}: no Dask scheduler answers there: {error}") from None
    with client:
        workers = sum(client.nthreads().values())
        try:
            yield client.get_executor(pure=False), max(workers, 1)
        except KilledWorker:
            raise NavmsgError(f"{address}: a task killed every worker that tried it") from None
