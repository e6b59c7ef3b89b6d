"""The declared settings as entries of a numpydoc docstring.

A docstring marks their place with a line that holds only `<settings>`. It is filled in as its
module is imported, so this has to be quick.
"""

import inspect
from collections.abc import Callable, Iterable
from functools import cache
from typing import TypeVar

from specinvert.settings.vocabulary import DECLARED

Documented = TypeVar("Documented")

#: With the indentation that `help` and keywords.pyi add, a line then fits in 100 columns.
_WIDTH = 88
_INDENT = "    "


def _wrap_indented(text: str) -> str:
    """Break text into indented lines. `textwrap` would take several times as long."""
    lines = []
    while len(text) > _WIDTH:
        last_space = text.rindex(" ", 0, _WIDTH + 1)
        lines.append(_INDENT + text[:last_space])
        text = text[last_space + 1 :]
    lines.append(_INDENT + text)
    return "\n".join(lines)


@cache
def _write_entry(name: str) -> str:
    """Return a setting's entry: its name, its type, its default and its help."""
    declaration = DECLARED[name]
    default = "optional"
    if declaration.default is not None:
        default = f"default {declaration.default!r}"
    meaning = declaration.help
    if declaration.none_means is not None:
        meaning += f" Passing None means {declaration.none_means!r}, as in librosa."
    if declaration.aliases:
        meaning += f" Other names: {', '.join(declaration.aliases)}."
    return f"{name} : {declaration.kind.doc_type}, {default}\n{_wrap_indented(meaning)}"


def documents(names: list[str], accepted: Iterable[str] = ()) -> Callable[[Documented], Documented]:
    """Make a decorator that writes these settings into a function's or a class's docstring.

    Each of `names` gets an entry in place of the line `<settings>`. The rest of `accepted` are only
    named, in place of the indented line `<other settings>`.
    """

    def fill_docstring(documented: Documented) -> Documented:
        if documented.__doc__ is None:  # as under python -OO
            return documented
        entries = "\n".join(map(_write_entry, names))
        others = ", ".join(name for name in accepted if name not in names)
        text = inspect.cleandoc(documented.__doc__)
        text = text.replace("<settings>", entries)
        text = text.replace(f"{_INDENT}<other settings>", _wrap_indented(f"{others}."))
        documented.__doc__ = text
        return documented

    return fill_docstring
