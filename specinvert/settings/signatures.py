"""The declared settings as keyword parameters, for editors, notebooks and type checkers."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from specinvert.settings.vocabulary import DECLARED

Function = TypeVar("Function", bound=Callable[..., Any])


class _Source(str):
    """An annotation held as source text, which a signature shows without quotes."""

    __repr__ = str.__str__


def _make_keywords(name: str) -> list[inspect.Parameter]:
    """Return a keyword parameter for a setting, and one for each of its aliases."""
    declaration = DECLARED[name]
    annotation = _Source(f"{declaration.kind.annotation} | None")
    return [
        inspect.Parameter(
            spelling, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )
        for spelling in (name, *declaration.aliases)
    ]


def takes(names: Iterable[str]) -> Callable[[Function], Function]:
    """Make a decorator that shows, in a function's signature, what its `**settings` stand for.

    The function itself is not wrapped. keywords.pyi is written from the signature.
    """
    keywords = []
    for name in names:
        keywords += _make_keywords(name)

    def add_keywords(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, any_keywords = signature.parameters.values()
        shown = signature.replace(parameters=[*named, *keywords, any_keywords])
        function.__signature__ = shown  # type: ignore[attr-defined]
        return function

    return add_keywords
