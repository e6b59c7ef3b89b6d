"""Work on another thread.

concurrent.futures refuses new work once the main thread has ended, though others may run on.
"""

import contextvars
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

T = TypeVar("T")


class Background(Generic[T]):
    """A call that starts at once on a thread of its own.

    With `inline`, or where the system grants no thread, it is made on this one.
    """

    def __init__(self, work: Callable[[], T], inline: bool = False) -> None:
        self._values: list[T] = []
        self._errors: list[BaseException] = []
        self._done = threading.Event()
        if not inline:
            with suppress(RuntimeError):
                in_context = contextvars.copy_context().run
                threading.Thread(target=in_context, args=(self._run, work)).start()
                return
        self._values.append(work())
        self._done.set()

    def _run(self, work: Callable[[], T]) -> None:
        """Do the work, and keep its value or its error."""
        try:
            self._values.append(work())
        except BaseException as error:
            self._errors.append(error)
        self._done.set()

    def wait(self) -> None:
        """Wait until the work has ended."""
        self._done.wait()

    def result(self) -> T:
        """Wait for the work, and return its value or raise its error."""
        self.wait()
        if self._errors:
            raise self._errors[0]
        return self._values[0]
