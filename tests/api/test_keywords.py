"""What editors and type checkers see."""

import re
import subprocess
import sys
import textwrap

import pytest
from support import ROOT

from scripts.keywords_stub import STUB, render_stub


def test_the_stub_is_current():
    assert STUB.read_text(encoding="utf-8") == render_stub(), "run: make generate"


@pytest.mark.slow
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
