"""Running tasks on a Dask cluster, whose workers see the same files under the same paths."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from specinvert.errors import InputError, warn
from specinvert.jobs.batch.item import Task, failure, run_task
from specinvert.jobs.batch.local import Rows

_CONNECT_SECONDS = 4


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
    with client:
        if not client.nthreads():
            warn(
                "the scheduler has no workers yet; waiting for one. "
                f"Start it with: dask worker {address}"
            )
        yield client


def run_on_cluster(tasks: Sequence[Task], client: Any) -> Rows:
    """Yields each task's index and row. Dask itself reruns the tasks of a worker that dies."""
    import distributed

    as_completed: Any = distributed.as_completed
    futures = {client.submit(run_task, task, pure=False): i for i, task in enumerate(tasks)}
    for future in as_completed(list(futures), loop=client.loop):
        index = futures.pop(future)  # once it is dropped, Dask will not recompute it
        try:
            row = future.result()
        except Exception as error:
            row = failure(
                f"{tasks[index].input}: the cluster failed to run it "
                f"({type(error).__name__}: {error})."
            )
        yield index, row
