"""Running tasks in processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from specinvert.jobs.batch.item import Task, clear_leftovers, failure, run_task

Rows = Generator[tuple[int, dict[str, Any]], None, None]
_ATTEMPTS = 2
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_POLL_SECONDS = 0.25
_shares: list[Any] = []  # in a worker: the memory in which each task shows how far it is


def _follow(lifeline: Connection, shares: Any) -> None:
    """End this worker as soon as the batch closes the other end, or is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    _shares.append(shares)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _work(task: Task, index: int) -> dict[str, Any]:
    return run_task(task, partial(_shares[0].__setitem__, index))


@contextmanager
def _starting_worker() -> Iterator[None]:
    """A process started here keeps BLAS to one thread, and is deaf to Ctrl-C from the first."""
    added = [name for name in _BLAS_THREADS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    if sys.platform != "win32":
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect afterwards: a half-started executor cannot be shut down."""
    handlers, caught = {}, []
    try:
        for number in signal.SIGINT, signal.SIGTERM:
            with suppress(ValueError):  # only the main thread has signals
                if callable(signal.getsignal(number)):
                    handlers[number] = signal.signal(number, lambda n, _: caught.append(n))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def run_locally(tasks: Sequence[Task], workers: int, advance: Callable[[float], None]) -> Rows:
    """Yields each task's index and row. A worker that dies is replaced, and its task tried again.

    Each worker has an executor of its own, because a death fails every task of an executor.
    """
    context = multiprocessing.get_context("spawn")
    lifeline, holder = context.Pipe(duplex=False)
    waiting, attempts = deque(range(len(tasks))), [0] * len(tasks)
    shares, shown = context.RawArray("d", len(tasks)), [0.0] * len(tasks)

    def show(index: int, share: float) -> None:
        advance(max(share - shown[index], 0.0))
        shown[index] = max(share, shown[index])

    pools: list[ProcessPoolExecutor] = []
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[dict[str, Any]], tuple[int, ProcessPoolExecutor]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                if not idle:
                    pools.append(ProcessPoolExecutor(1, context, _follow, (lifeline, shares)))
                    idle.append(pools[-1])
                pool = idle.pop()  # its worker may have died meanwhile
                with suppress(BrokenExecutor), _uninterrupted(), _starting_worker():
                    future = pool.submit(_work, tasks[waiting[0]], waiting[0])
                    busy[future] = waiting.popleft(), pool
            for index, _ in busy.values():
                show(index, shares[index])
            for future in wait(busy, _POLL_SECONDS, FIRST_COMPLETED).done:
                index, pool = busy.pop(future)
                attempts[index] += 1
                if not isinstance(future.exception(), BrokenExecutor):
                    idle.append(pool)
                    show(index, 1.0)
                    yield index, future.result()
                    continue
                pool.shutdown()
                clear_leftovers(tasks[index])
                if attempts[index] < _ATTEMPTS:
                    waiting.append(index)
                else:
                    show(index, 1.0)
                    yield (
                        index,
                        failure(
                            f"{tasks[index].input}: its worker died {_ATTEMPTS} times. If memory "
                            "ran out, lower -j."
                        ),
                    )
    finally:
        holder.close()
        for pool in pools:
            pool.shutdown()
        for index, _ in busy.values():
            clear_leftovers(tasks[index])
        lifeline.close()
