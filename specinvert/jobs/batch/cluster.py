"""Running tasks on a Dask cluster, whose workers see the same files under the same paths."""

import logging
import math
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from specinvert.errors import InputError, SpecinvertError
from specinvert.jobs.batch.item import Task, failure, run_task
from specinvert.jobs.batch.local import Rows
from specinvert.notes import report, warning

_CONNECT_SECONDS, _PATIENCE_SECONDS = 4, 15
_RERUN = "The same command then finishes the batch."


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs tracebacks from many loggers when a connection goes. We name the cause."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"'
        ) from None
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}). Check the address, and that "
            "`dask scheduler` runs there."
        ) from None
    with _without_logs(), client:
        if not client.nthreads():
            template = (
                "the scheduler has no workers yet; waiting for one. "
                "Start it with: dask worker {address}"
            )
            report(warning("no-workers", template, address=address))
        yield client


class _Watch:
    """Dask waits for ever for a scheduler or for workers that have gone."""

    def __init__(self, client: Any) -> None:
        self._client, self._last_worker = client, math.inf

    def _workers(self) -> int | None:
        """None if the scheduler does not answer."""
        client = self._client
        with suppress(Exception):  # it fails in many ways once its connection has closed
            return len(client.sync(client.scheduler.ncores, callback_timeout=_PATIENCE_SECONDS))
        return None

    def check(self) -> None:
        if (workers := self._workers()) is None:
            raise SpecinvertError(f"the Dask scheduler has gone. Start it again. {_RERUN}")
        if workers:
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker > _PATIENCE_SECONDS:
            raise SpecinvertError(
                f"the cluster has had no worker for {_PATIENCE_SECONDS} s. Start one. {_RERUN}"
            )


def run_on_cluster(tasks: Sequence[Task], client: Any, advance: Callable[[float], None]) -> Rows:
    """Yields each task's index and row. Dask itself reruns the tasks of a worker that dies."""
    watch, finished = _Watch(client), queue.SimpleQueue[Any]()
    watch.check()
    futures = {client.submit(run_task, task, pure=False): i for i, task in enumerate(tasks)}
    for future in futures:
        future.add_done_callback(finished.put)
    while futures:
        try:
            future = finished.get(timeout=1)
        except queue.Empty:
            watch.check()
            continue
        try:
            row = future.result(timeout=_PATIENCE_SECONDS)
        except Exception as error:
            watch.check()
            if future.status in ("pending", "lost"):  # its worker died with the result
                future.add_done_callback(finished.put)
                continue
            row = failure(
                f"{tasks[futures[future]].input}: the cluster failed to run it "
                f"({type(error).__name__}: {error})."
            )
        advance(1.0)
        yield futures.pop(future), row  # once it is dropped, Dask will not recompute it
