"""Running tasks on a Dask cluster, whose workers see the same files under the same paths."""

import logging
import math
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from specinvert.errors import InputError, SpecinvertError
from specinvert.jobs.batch.item import Outcomes, Task, run_task
from specinvert.notes import report, warning

#: How long a scheduler has to accept the connection.
_CONNECT_SECONDS = 4
#: How long a scheduler may be silent, or have no worker, before it counts as gone.
_PATIENCE_SECONDS = 15
#: How often the cluster is checked while no task finishes.
_POLL_SECONDS = 1
_RERUN = "The same command then finishes the batch."


@contextmanager
def _without_logs() -> Iterator[None]:
    """Keep out the tracebacks that Dask logs when a connection goes. We name the cause."""
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def connect_to_cluster(address: str) -> Iterator[Any]:
    """Yield a Dask client for the scheduler at this address."""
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


class _ClusterWatch:
    """Notices that the scheduler or the workers have gone. Dask would wait for ever."""

    def __init__(self, client: Any) -> None:
        self._client = client
        # There is no limit on the wait for the first worker.
        self._worker_last_seen = math.inf

    def _count_workers(self) -> int | None:
        """Return the number of workers, or None if the scheduler does not answer."""
        client = self._client
        with suppress(Exception):  # it fails in many ways once its connection has closed
            return len(client.sync(client.scheduler.ncores, callback_timeout=_PATIENCE_SECONDS))
        return None

    def check(self) -> None:
        """Raise if the cluster can no longer finish the batch."""
        workers = self._count_workers()
        if workers is None:
            raise SpecinvertError(f"the Dask scheduler has gone. Start it again. {_RERUN}")
        if workers:
            self._worker_last_seen = time.monotonic()
        elif time.monotonic() - self._worker_last_seen > _PATIENCE_SECONDS:
            raise SpecinvertError(
                f"the cluster has had no worker for {_PATIENCE_SECONDS} s. Start one. {_RERUN}"
            )


def run_on_cluster(
    tasks: Sequence[Task], client: Any, advance: Callable[[float], None]
) -> Outcomes:
    """Run tasks on a cluster. Dask itself reruns those of a worker that dies."""
    watch = _ClusterWatch(client)
    watch.check()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    indices = {client.submit(run_task, task, pure=False): index for index, task in enumerate(tasks)}
    for future in indices:
        future.add_done_callback(finished.put)
    while indices:
        try:
            future = finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            watch.check()
            continue
        try:
            outcome = future.result(timeout=_PATIENCE_SECONDS)
        except Exception as error:
            watch.check()
            if future.status in ("pending", "lost"):  # its worker died with the result
                future.add_done_callback(finished.put)
                continue
            cause = f"the cluster failed to run it ({type(error).__name__}: {error})."
            outcome = tasks[indices[future]].failed(cause)
        advance(1.0)
        yield indices.pop(future), outcome  # once it is dropped, Dask will not recompute it
