"""The program in a process of its own."""

import subprocess
import sys

WARNING_COMMAND = """
import warnings
from specinvert.__main__ import run
from specinvert.cli import main

filters = list(warnings.filters)

@main.command()
def noisy():
    assert warnings.filters == filters
    warnings.warn("a library has its doubts", RuntimeWarning)

run()
"""


def test_a_warning_of_a_library_is_one_line():
    words = [sys.executable, "-c", WARNING_COMMAND, "noisy"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "warning: a library has its doubts\n")
