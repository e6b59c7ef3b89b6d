"""Keeping PyTorch's compiler and tracer out of the functions that work in NumPy."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from specinvert.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])


def _refuse_tracing(torch: Any, name: str, arguments: tuple[Any, ...]) -> None:
    """Refuse a traced tensor. The trace would give this call's result for any input."""
    if torch.jit.is_tracing() and any(isinstance(each, torch.Tensor) for each in arguments):
        raise InputError(
            f"{name} works in NumPy, so torch.jit.trace would store its result as a constant. "
            "Trace a module of specinvert.torch instead."
        )


def runs_eagerly(function: Function) -> Function:
    """Make a function run as plain Python, even where a compiled function calls it.

    `torch.compile` would otherwise rewrite its NumPy calls as torch's, which differ.
    """

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        # Nothing can be compiled or traced unless the caller has imported what does it.
        torch = sys.modules.get("torch")
        if torch is None:
            return function(*arguments, **keywords)
        _refuse_tracing(torch, function.__name__, (*arguments, *keywords.values()))
        if "torch._dynamo" not in sys.modules:
            return function(*arguments, **keywords)
        return torch.compiler.disable(function)(*arguments, **keywords)

    return cast(Function, run)
