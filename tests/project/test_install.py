"""An install works with no compiler."""

import json
import os
import subprocess
import sys

import pytest
from support import ROOT, SPEECH


@pytest.mark.slow
def test_an_install_with_no_compiler_runs_on_numpy(tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    site = tmp_path / "site"
    subprocess.run([*pip, "--target", site, ROOT], env=os.environ | {"CXX": "false"}, check=True)
    assert (site / "specinvert" / "py.typed").exists()
    # -S leaves out the hooks of an editable install, which would find the compiled core.
    others = [path for path in sys.path if path.endswith("-packages")]
    done = subprocess.run(
        [sys.executable, "-S", "-m", "specinvert", "invert", SPEECH, "-o", "a.wav", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *others])},
        capture_output=True,
        check=True,
    )
    record = json.loads(done.stdout)
    assert record["backend"] == "numpy" and record["sc_db"] < -25
