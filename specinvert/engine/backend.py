"""Which sweep runs: the widest compiled one, unless SPECINVERT_BACKEND names another."""

import importlib
import os
from functools import cache

from specinvert.errors import InputError
from specinvert.notes import report, warning

NUMPY = "numpy"
_HARMLESS_THREADS = 32


@cache
def available() -> tuple[str, ...]:
    """The back ends that this install has on this machine, slowest first."""
    try:
        core = importlib.import_module("specinvert.engine._core")
    except ImportError:
        return (NUMPY,)
    return (NUMPY, *core.float32.instruction_sets())


def selected() -> str:
    name = os.environ.get("SPECINVERT_BACKEND", "").strip().lower() or available()[-1]
    if name not in available():
        raise InputError(
            f"SPECINVERT_BACKEND is {name!r}, but this install has: {', '.join(available())}. "
            "Set it to one of those, or unset it."
        )
    return name


def for_frames(count: int, dtype: str) -> str:
    """The back end for so few frames that wide vectors would be mostly empty."""
    name = selected()
    return "avx2" if name == "avx512" and count * (8 if dtype == "float64" else 4) <= 32 else name


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def usable_threads(wanted: int | None) -> int:
    """All cores by default. Each thread takes memory, and far more than the cores only get in
    each other's way.
    """
    if wanted and wanted > (most := max(_HARMLESS_THREADS, 2 * available_cores())):
        report(
            warning(
                "too-many-threads",
                "threads is {wanted}, but there are {cores} cores; using {most}.",
                wanted=wanted,
                cores=available_cores(),
                most=most,
            )
        )
        return most
    return wanted or available_cores()
