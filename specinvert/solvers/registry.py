"""Solvers by name. Any module of `solvers.methods` that uses `register` is found here."""

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from specinvert.errors import unknown
from specinvert.solvers import methods
from specinvert.solvers.base import Solver

SolverClass = TypeVar("SolverClass", bound=type[Solver])
_registered: dict[str, type[Solver]] = {}


def register(name: str) -> Callable[[SolverClass], SolverClass]:
    """Return a class decorator that enters a solver under this name."""

    def add(cls: SolverClass) -> SolverClass:
        """Name the class, and enter it."""
        cls.name = name
        _registered[name] = cls
        return cls

    return add


@cache
def all_solvers() -> dict[str, type[Solver]]:
    """Return every solver by its name, in alphabetical order."""
    for module in pkgutil.iter_modules(methods.__path__):
        importlib.import_module(f"{methods.__name__}.{module.name}")
    return dict(sorted(_registered.items()))


def find_solver(name: str) -> type[Solver]:
    """Return the solver that a user names, in any case and with `_` for `-`."""
    key = name.strip().lower().replace("_", "-")
    if key not in all_solvers():
        raise unknown("solver", name, all_solvers())
    return all_solvers()[key]
