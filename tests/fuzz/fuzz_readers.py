"""Fuzzes one reader of targets.py with atheris: any input must give a result or an InputError.

python tests/fuzz/fuzz_readers.py READER CORPUS [libFuzzer's options]
"""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

WATCHED = ["specinvert.files", "specinvert.settings", "specinvert.intake"]
with atheris.instrument_imports(include=WATCHED):
    from targets import TARGETS

    from specinvert.errors import InputError
    from specinvert.files.arrays import matlab


def in_a_fork(path):
    """As `matlab.read_mat` does with a new process, but without its start-up."""
    if not (child := os.fork()):
        status = 1
        try:
            with suppress(InputError):
                matlab.read_variables(path)
            status = 0
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == 1:
        raise AssertionError("the reader raised something other than InputError")
    if status:
        raise InputError("SciPy's reader crashed")
    return matlab.read_variables(path)[0]


if __name__ == "__main__":
    target = TARGETS[sys.argv[1]]
    corpus = Path(sys.argv[2])
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(target.seeds()):
        (corpus / f"seed{index}").write_bytes(seed)
    matlab.read_mat = in_a_fork
    with tempfile.TemporaryDirectory() as folder:

        def run_one(data):
            target.run(Path(folder), data)

        atheris.Setup([sys.argv[0], *sys.argv[2:]], run_one)
        atheris.Fuzz()
