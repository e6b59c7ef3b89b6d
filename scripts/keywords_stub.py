"""Write specinvert/api/keywords.pyi, which shows editors and type checkers every keyword."""

import ast
import inspect
import subprocess
import sys
import textwrap
from pathlib import Path

import specinvert

STUB = Path(__file__).resolve().parent.parent / "specinvert" / "api" / "keywords.pyi"
FUNCTIONS = ("analyze", "invert", "inspect", "load")
HEAD = """\
# Written by scripts/keywords_stub.py (`make generate`) from the declared settings. Do not edit it.
# Each keyword is spelt out, since not every editor completes an unpacked TypedDict.

import os
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from specinvert.api import stream
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.inversion.result import Result

Whole: TypeAlias = int | np.integer[Any]
Real: TypeAlias = float | np.floating[Any] | Whole

"""


def render_function(function):
    """Return a function's head and docstring, with the keywords in place of `**settings`."""
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    node.args.kwarg = None
    node.decorator_list = []
    if function.__doc__:
        node.body = node.body[:1]
    else:
        node.body = [ast.Expr(ast.Constant(...))]
    text = ast.unparse(node).replace("LOOKAHEAD.default", "...")

    parameters = inspect.signature(function).parameters.values()
    keywords = ", ".join(str(each) for each in parameters if each.kind is each.KEYWORD_ONLY)
    return text.replace(") -> ", f", *, {keywords}) -> ", 1) + "\n"


def render_stub():
    """Return the stub's text, as ruff formats it."""
    text = HEAD
    for name in FUNCTIONS:
        text += render_function(getattr(specinvert, name))
    text += f'class Stream(stream.Stream):\n    """{specinvert.Stream.__doc__}"""\n'
    text += textwrap.indent(render_function(specinvert.Stream.__init__), "    ")
    ruff = [sys.executable, "-m", "ruff", "format", "--stdin-filename", STUB]
    return subprocess.run(
        ruff, input=text, capture_output=True, encoding="utf-8", check=True
    ).stdout


if __name__ == "__main__":
    STUB.write_text(render_stub(), encoding="utf-8")
