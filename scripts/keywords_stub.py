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
INDENT = "    "
HEAD = """\
# Written by scripts/keywords_stub.py (`make generate`) from the declared settings. Do not edit it.
# Each keyword is spelt out, since not every editor completes an unpacked TypedDict.
# ruff: noqa: E501 (numpydoc needs all of a setting's choices on one line)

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


def render_docstring(documented):
    """Return a docstring as it is at run time, with its settings filled in, as indented source."""
    return textwrap.indent(f'"""{inspect.getdoc(documented)}\n"""\n', INDENT)


def render_head(function):
    """Return a function's `def` line, with the keywords in place of `**settings`."""
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    node.args.kwarg = None
    named = ast.unparse(node.args).replace("LOOKAHEAD.default", "...")
    parameters = inspect.signature(function).parameters.values()
    keywords = ", ".join(str(each) for each in parameters if each.kind is each.KEYWORD_ONLY)
    return f"def {node.name}({named}, *, {keywords}) -> {ast.unparse(node.returns)}:"


def render_stub():
    """Return the stub's text, as ruff formats it."""
    text = HEAD
    for name in FUNCTIONS:
        function = getattr(specinvert, name)
        text += render_head(function) + "\n" + render_docstring(function)
    text += "class Stream(stream.Stream):\n" + render_docstring(specinvert.Stream)
    text += f"\n{INDENT}{render_head(specinvert.Stream.__init__)} ...\n"
    ruff = [sys.executable, "-m", "ruff", "format", "--stdin-filename", STUB]
    return subprocess.run(
        ruff, input=text, capture_output=True, encoding="utf-8", check=True
    ).stdout


if __name__ == "__main__":
    STUB.write_text(render_stub(), encoding="utf-8")
