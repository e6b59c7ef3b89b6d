"""What editors and type checkers see. Run this file to rewrite specinvert/api/keywords.pyi."""

import ast
import inspect
import re
import subprocess
import sys
import textwrap

from support import ROOT

import specinvert

STUB = ROOT / "specinvert" / "api" / "keywords.pyi"
HEAD = """\
# Written by tests/test_keywords.py from the declared settings. Do not edit it.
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


def declaration(function):
    """Its source's head and docstring, with the keywords in place of `**settings`."""
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    parameters = inspect.signature(function).parameters.values()
    keywords = ", ".join(str(p) for p in parameters if p.kind is p.KEYWORD_ONLY)
    node.args.kwarg, node.decorator_list = None, []
    node.body = node.body[:1] if function.__doc__ else [ast.Expr(ast.Constant(...))]
    text = ast.unparse(node).replace("LOOKAHEAD.default", "...")
    return re.sub(r"\) -> ", lambda _: f", *, {keywords}) -> ", text, count=1) + "\n"


def stub():
    text = HEAD + "".join(
        declaration(getattr(specinvert, name)) for name in ("analyze", "invert", "inspect", "load")
    )
    text += f'class Stream(stream.Stream):\n    """{specinvert.Stream.__doc__}"""\n'
    text += textwrap.indent(declaration(specinvert.Stream.__init__), "    ")
    ruff = [sys.executable, "-m", "ruff", "format", "--stdin-filename", STUB]
    return subprocess.run(ruff, input=text, capture_output=True, text=True, check=True).stdout


def test_the_stub_is_current():
    assert STUB.read_text() == stub()


def test_mypy_finds_the_slips_and_nothing_else(tmp_path):
    program = """\
        import numpy as np, specinvert
        S = specinvert.analyze(np.ones(9), window=("kaiser", 8), dtype=np.float32, fs=8000)
        specinvert.invert(S, hop_length=np.int64(4), ref=np.max, clip=(-4, 4), scale="db").audio
        specinvert.invert(S, **specinvert.match(S, np.ones(9), sr=8000))
        specinvert.Stream(0, preset="vits").push(specinvert.load("a.npz", key="a"))
        specinvert.invert(S, hop_lenght=4)
        specinvert.invret(S)
        specinvert.Stream(n_iter="many")
    """
    (path := tmp_path / "program.py").write_text(textwrap.dedent(program))
    words = [sys.executable, "-m", "mypy", "--follow-imports=silent", path]
    found = subprocess.run(words, capture_output=True, text=True, cwd=ROOT).stdout
    assert re.findall(r"program.py:(\d+): error", found) == ["6", "7", "8"], found


if __name__ == "__main__":
    STUB.write_text(stub())
