"""The program: the command line, in a process of its own."""

import gc
import time


def run() -> None:
    began = time.perf_counter()
    # Imports make many objects and no garbage. Searching them, now and then and once more at the
    # exit, only delays a short command.
    gc.set_threshold(100_000)
    from specinvert.cli import main

    try:
        main(prog_name="specinvert", obj=began)
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
