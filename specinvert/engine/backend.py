"""Which sweep runs: the widest compiled one, unless SPECINVERT_BACKEND names another."""

import importlib
import os
from functools import cache

from specinvert.errors import InputError
from specinvert.notes import report, warning

NUMPY = "numpy"
# So many threads are granted however few the cores are.
_HARMLESS_THREADS = 32
_AVX2_VECTOR_BYTES = 32


@cache
def available() -> tuple[str, ...]:
    """Return the back ends that this install has on this machine, slowest first."""
    try:
        core = importlib.import_module("specinvert.engine._core")
    except ImportError:
        return (NUMPY,)
    return (NUMPY, *core.float32.instruction_sets())


def selected() -> str:
    """Return the back end that SPECINVERT_BACKEND names, or else the fastest."""
    name = os.environ.get("SPECINVERT_BACKEND", "").strip().lower()
    if not name:
        return available()[-1]
    if name not in available():
        raise InputError(
            f"SPECINVERT_BACKEND is {name!r}, but this install has: {', '.join(available())}. "
            "Set it to one of those, or unset it."
        )
    return name


def select_for_frames(count: int, dtype: str) -> str:
    """Return the selected back end, or a narrower one if so few frames would leave it half empty.

    The compiled sweep puts one frame in each lane of a vector.
    """
    name = selected()
    lane_bytes = 8 if dtype == "float64" else 4
    if name == "avx512" and count * lane_bytes <= _AVX2_VECTOR_BYTES:
        return "avx2"
    return name


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def usable_threads(wanted: int | None) -> int:
    """Return the number of threads to run: one for each core, unless another number is wanted.

    There is a limit. Each thread takes memory, and far more than the cores only get in each
    other's way.
    """
    cores = available_cores()
    if not wanted:
        return cores
    most = max(_HARMLESS_THREADS, 2 * cores)
    if wanted > most:
        report(
            warning(
                "too-many-threads",
                "threads is {wanted}, but there are {cores} cores; using {most}.",
                wanted=wanted,
                cores=cores,
                most=most,
            )
        )
        return most
    return wanted
