"""Running tasks in processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from specinvert.jobs.batch.item import Outcomes, Task, clear_leftovers, run_task
from specinvert.jobs.batch.rows import TaskOutcome

#: How often a task is started, if its worker dies each time.
_MOST_ATTEMPTS = 2
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
#: How often the progress of running tasks is read.
_POLL_SECONDS = 0.25
#: In a worker: the memory, shared with the batch, in which each task shows how far it is.
_worker_shares: Any = None


def _exit_with_batch(lifeline: Connection) -> None:
    """End this worker as soon as the batch closes the other end of the pipe, or is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _set_up_worker(lifeline: Connection, shares: Any) -> None:
    """Prepare a new worker. It leaves Ctrl-C to the batch."""
    global _worker_shares
    _worker_shares = shares
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_batch, args=(lifeline,), daemon=True).start()


def _run_in_worker(task: Task, index: int) -> TaskOutcome:
    """Run a task, and show its progress to the batch."""

    def show_share(share: float) -> None:
        _worker_shares[index] = share

    return run_task(task, show_share)


@contextmanager
def _starting_worker() -> Iterator[None]:
    """Make a process that starts here keep BLAS to one thread, and never hear Ctrl-C."""
    added = [name for name in _BLAS_THREADS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    if sys.platform != "win32":
        earlier_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_SETMASK, earlier_mask)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the end: a half-started executor cannot be shut down."""
    earlier_handlers = {}
    caught = []

    def remember(number: int, frame: object) -> None:
        caught.append(number)

    try:
        for number in signal.SIGINT, signal.SIGTERM:
            with suppress(ValueError):  # only the main thread has signals
                if callable(signal.getsignal(number)):
                    earlier_handlers[number] = signal.signal(number, remember)
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


class _Assignment(NamedTuple):
    """A task that is running, and the executor that has it."""

    task_index: int
    executor: ProcessPoolExecutor


class _LocalWorkers:
    """The workers of one batch, and the tasks that they have yet to finish.

    Each worker has an executor of its own, because a death fails every task of an executor.
    """

    def __init__(self, tasks: Sequence[Task], advance: Callable[[float], None]) -> None:
        self._tasks = tasks
        self._waiting = deque(range(len(tasks)))
        self._running: dict[Future[TaskOutcome], _Assignment] = {}
        self._attempts = [0] * len(tasks)

        self._context = multiprocessing.get_context("spawn")
        self._lifeline, self._lifeline_holder = self._context.Pipe(duplex=False)
        self._executors: list[ProcessPoolExecutor] = []
        self._idle: list[ProcessPoolExecutor] = []

        self._advance = advance
        self._shares = self._context.RawArray("d", len(tasks))
        self._shares_shown = [0.0] * len(tasks)

    def run(self, workers: int) -> Outcomes:
        """Keep so many workers busy until every task has an outcome."""
        while self._waiting or self._running:
            while self._waiting and len(self._running) < workers:
                self._start_next_task()
            for index, _ in self._running.values():
                self._show_progress(index, self._shares[index])
            for future in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
                assignment = self._running.pop(future)
                outcome = self._collect(future, assignment)
                if outcome:
                    self._show_progress(assignment.task_index, 1.0)
                    yield assignment.task_index, outcome

    def _take_executor(self) -> ProcessPoolExecutor:
        """Return an idle executor, or else a new one."""
        if self._idle:
            return self._idle.pop()
        shared = (self._lifeline, self._shares)
        executor = ProcessPoolExecutor(1, self._context, _set_up_worker, shared)
        self._executors.append(executor)
        return executor

    def _start_next_task(self) -> None:
        """Give the first waiting task to a worker. If that died while idle, the task waits on."""
        executor = self._take_executor()
        index = self._waiting[0]
        with suppress(BrokenExecutor), _uninterrupted(), _starting_worker():
            future = executor.submit(_run_in_worker, self._tasks[index], index)
            self._waiting.popleft()
            self._running[future] = _Assignment(index, executor)

    def _show_progress(self, index: int, share: float) -> None:
        """Advance by what a task has gained. A second attempt takes nothing back."""
        shown = self._shares_shown[index]
        self._advance(max(share - shown, 0.0))
        self._shares_shown[index] = max(share, shown)

    def _collect(self, future: Future[TaskOutcome], assignment: _Assignment) -> TaskOutcome | None:
        """Return the outcome of a task that has ended, or None if it is to be tried again."""
        index, executor = assignment
        self._attempts[index] += 1
        if not isinstance(future.exception(), BrokenExecutor):
            self._idle.append(executor)
            return future.result()
        executor.shutdown()
        task = self._tasks[index]
        clear_leftovers(task)
        if self._attempts[index] < _MOST_ATTEMPTS:
            self._waiting.append(index)
            return None
        return task.failed(f"its worker died {_MOST_ATTEMPTS} times. If memory ran out, lower -j.")

    def close(self) -> None:
        """End the workers at once, and clear what their unfinished tasks have written."""
        self._lifeline_holder.close()
        for executor in self._executors:
            executor.shutdown()
        for index, _ in self._running.values():
            clear_leftovers(self._tasks[index])
        self._lifeline.close()


def run_locally(tasks: Sequence[Task], workers: int, advance: Callable[[float], None]) -> Outcomes:
    """Run tasks in so many processes. A worker that dies is replaced, and its task tried again."""
    with closing(_LocalWorkers(tasks, advance)) as local_workers:
        yield from local_workers.run(workers)
