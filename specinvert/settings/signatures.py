"""The declared settings as keyword parameters, for editors, notebooks and type checkers."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from specinvert.settings.vocabulary import DECLARED

Function = TypeVar("Function", bound=Callable[..., Any])


class _Source(str):
    """Shown without quotes."""

    __repr__ = str.__str__


def takes(names: Iterable[str]) -> Callable[[Function], Function]:
    """Shows what a function's `**settings` stand for. keywords.pyi is written from the result."""
    keywords = [
        inspect.Parameter(
            spelling,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=_Source(f"{DECLARED[name].kind.annotation} | None"),
        )
        for name in names
        for spelling in (name, *DECLARED[name].aliases)
    ]

    def show(function: Function) -> Function:
        *named, rest = (signature := inspect.signature(function)).parameters.values()
        vars(function)["__signature__"] = signature.replace(parameters=[*named, *keywords, rest])
        return function

    return show
