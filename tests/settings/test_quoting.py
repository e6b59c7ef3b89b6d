"""A shell reads a quoted word back as it was."""

import os
import random
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from specinvert.settings import quoting

LETTERS = "a7é語 -'\"`$%\\!*?~#;&|<>(){}[],@=\t\n\x1b\u202e\u00a0\u201c\U000e0001"


def random_words(letters):
    generator = random.Random(0)
    return ["".join(generator.choices(letters, k=6)) + ".npy" for _ in range(100)]


def read_back(shell, line):
    if not shutil.which(shell):
        pytest.skip(f"needs {shell}")
    printed = subprocess.run([shell, "-c", line], capture_output=True, check=True).stdout
    return os.fsdecode(printed).split("\0")[:-1]


@pytest.mark.parametrize("shell", ["sh", "bash", "zsh"])
def test_any_name_can_be_shown_and_pasted(shell):
    words = random_words(LETTERS + os.fsdecode(b"\xff"))
    line = " ".join(map(quoting.quote, words))
    assert line.isprintable()
    assert read_back(shell, f"printf '%s\\0' {line}") == words


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(quoting, "sys", SimpleNamespace(platform="win32"))


@pytest.mark.parametrize("word", ["mel.npy", r"C:\data\mel.npy", "--n-fft", "a b.npy"])
def test_usual_words_are_quoted_as_windows_programs_parse_them(windows, word):
    assert quoting.quote(word) == subprocess.list2cmdline([word])


@pytest.mark.parametrize("word", ["a&b.npy", "it's.npy", "900,700", "--value-range=-80:0", "(1)"])
def test_what_cmd_or_powershell_acts_on_is_in_double_quotes(windows, word):
    assert quoting.quote(word) == f'"{word}"'


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses printf")
def test_powershell_reads_any_name_back(windows):
    words = [*random_words(LETTERS), "--value-range=-80:0.5", "900,700", "1e-05", "raar:60"]
    line = " ".join(map(quoting.quote, words))
    assert line.isprintable()
    assert read_back("pwsh", f"printf '%s\\0' {line}") == words
