"""The program: the command line, in a process of its own."""

import gc
import time
import warnings

#: Imports make many objects and no garbage. Searching them, now and then and once more at the exit,
#: only delays a short command. So a search waits for this many new objects.
_GC_THRESHOLD = 100_000


def _show_warning(message: Warning | str, *details: object, **more_details: object) -> None:
    """Print a library's warning as ours are printed, with no source line."""
    from specinvert.cli import console

    console.tell("warning", message)


def run() -> None:
    """Run the command line."""
    start = time.perf_counter()
    gc.set_threshold(_GC_THRESHOLD)
    from specinvert.cli import main

    warnings.showwarning = _show_warning
    try:
        main(prog_name="specinvert", obj=start)
    finally:
        gc.freeze()  # spares the search at the exit


if __name__ == "__main__":
    run()
