"""A short command imports nothing heavy."""

import os

import pytest
from support import SPEECH, run


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [(["--help"], {"numpy", "yaml"}), (["invert", SPEECH, "-o", "a.wav"], {"scipy", "librosa"})],
)
def test_heavy_packages_stay_unloaded(tmp_path, words, unwanted):
    log = run(*words, cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in loaded and not loaded & {*unwanted, "matplotlib", "PIL", "av"}
