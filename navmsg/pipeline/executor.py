"""One way to spread work, with identical results: in this process, over local cores or a Dask cluster."""

import logging
import multiprocessing
import pickle
import pkgutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from navmsg.errors import NavmsgError
from navmsg.schemas import CDMA
from navmsg.schemas.layout import Standing

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10
_POLL_S = 1


class _Pool(NamedTuple):
    workers: int
    submit: Callable[[Any, Any], Any]  # from the work and a task to a future
    result: Callable[[Any], Any]


def spread(
    work: Callable[[Task], Result], tasks: Iterable[Task], *, jobs: int = 1, scheduler: str | None = None
) -> Iterator[Result]:
    """The results in the order of the tasks, only a few of which are under way at a time."""
    if jobs < 1:
        raise NavmsgError(f"jobs must be at least 1, not {jobs}")
    if jobs == 1 and not scheduler:
        yield from map(work, tasks)
        return
    if any(
        layout.standing is Standing.REGISTERED for family in CDMA.values() for layout in family.types.values()
    ):
        raise NavmsgError("a registered layout does not reach other processes: use one job and no scheduler")
    pending: deque[Any] = deque()
    with _cluster(scheduler) if scheduler else _local(jobs) as pool:
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) > 2 * pool.workers:
                yield pool.result(pending.popleft())
        while pending:
            yield pool.result(pending.popleft())


@contextmanager
def _local(jobs: int) -> Iterator[_Pool]:
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        raise SystemExit(1)  # a worker is running its parent's unguarded script, which the parent will say
    context = multiprocessing.get_context("spawn")  # forking is unsafe once the decoder has started threads
    started = context.Event()
    pool = ProcessPoolExecutor(jobs, context, initializer=started.set)
    try:
        yield _Pool(jobs, pool.submit, lambda future: future.result())
    except BrokenExecutor:
        if started.is_set():
            raise NavmsgError("a worker process died, perhaps for want of memory: try fewer jobs") from None
        raise NavmsgError(
            "no worker process could start, as each imports the main script: keep that in a file,"
            ' with its work under if __name__ == "__main__":'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise NavmsgError("a scheduler needs Dask: pip install 'navmsg[dask]'") from None
    with _hushed("distributed"):
        try:
            client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise NavmsgError(f"{address}: no Dask scheduler answers there: {error}") from None
        try:
            cluster = _Cluster(address, client)
            yield _Pool(max(cluster.threads(), 1), cluster.submit, cluster.result)
        except KilledWorker:
            raise NavmsgError(f"{address}: a task killed every worker that tried it") from None
        except Exception as error:
            if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
                raise NavmsgError(f"{address}: the Dask scheduler was lost") from None
            raise
        finally:
            client.close()


@contextmanager
def _hushed(name: str) -> Iterator[None]:
    """Dask logs a traceback for each fault that it also raises."""
    handlers, nothing = list(logging.getLogger(name).handlers), lambda record: False
    for handler in handlers:
        handler.addFilter(nothing)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(nothing)


class _Cluster:
    def __init__(self, address: str, client: Any) -> None:
        self._address, self._client = address, client
        self._had_workers = True
        with self._needing_navmsg("the Dask scheduler"):
            client.run_on_scheduler(pkgutil.resolve_name, f"{__name__}:__name__")

    def threads(self) -> int:
        threads: int = sum(self._client.nthreads().values())
        if self._had_workers and not threads:
            logging.getLogger("navmsg").warning(
                "%s: the cluster has no worker; waiting for one", self._address
            )
        self._had_workers = bool(threads)
        return threads

    def submit(self, work: Any, task: Any) -> Any:
        # A worker that cannot unpickle a task drops out in silence. So it gets a function that needs no
        # import of ours, being local, and that unpickles the task where a fault is reported.
        def navmsg_task(packed: bytes) -> Any:
            work, task = pickle.loads(packed)
            return work(task)

        return self._client.submit(navmsg_task, pickle.dumps((work, task)), pure=False)

    def result(self, future: Any) -> Any:
        with self._needing_navmsg("a Dask worker"):
            while not future.done():
                with suppress(TimeoutError):
                    return future.result(_POLL_S)
                self.threads()
            return future.result()

    @contextmanager
    def _needing_navmsg(self, who: str) -> Iterator[None]:
        try:
            yield
        except ImportError as error:
            cause = f"{who} lacks navmsg ({error}): install the same release there"
            raise NavmsgError(f"{self._address}: {cause}") from None
