"""What docs/architecture.md says of the source is true."""

import ast
import collections
import re
import subprocess
import sys
import tomllib

import numpy as np
from support import ROOT, SPEECH, clip

import specinvert

PACKAGE = ROOT / "specinvert"
SOURCES = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
KNOWN_RUNS = """
import sys, numpy as np, specinvert
from specinvert.cli import main

mel = np.load("mel.npy")
specinvert.invert(mel, preset="tacotron2", n_iter=1)
specinvert.invert(specinvert.load(sys.argv[1], n_fft=512), n_iter=1)
specinvert.mel_to_audio(np.exp(mel), n_fft=1024, power=1, n_iter=1)
specinvert.Stream(preset="tacotron2").push(mel)
for line in [
    "analyze {0} -o a.npz",
    "invert a.npz -n 1",
    "invert mel.npy --preset tacotron2 -n 1",
    "compare a.npz -s gla -n 1",
    "score {0} a.inverted.wav",
]:
    try:
        main([word.format(sys.argv[1]) for word in line.split()])
    except SystemExit as stop:
        assert not stop.code
assert not [name for name in sys.modules if name.startswith("specinvert.identify")]
"""


def test_runs_with_known_settings_do_not_import_identify(tmp_path):
    np.save(tmp_path / "mel.npy", specinvert.analyze(clip(samples=9000), preset="tacotron2").values)
    words = [sys.executable, "-c", KNOWN_RUNS, SPEECH]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def called_names(source):
    """The last name of each call in the code. An example in a docstring is not code."""
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return {ast.unparse(call.func).rpartition(".")[2] for call in calls}


def test_nothing_changes_the_warning_filters():
    changers = {"catch_warnings", "simplefilter", "filterwarnings", "resetwarnings"}
    assert [path.name for path, source in SOURCES.items() if called_names(source) & changers] == []


def test_no_two_classes_share_a_name():
    nodes = (node for source in SOURCES.values() for node in ast.walk(ast.parse(source)))
    names = collections.Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_pages_layers_are_those_that_are_checked():
    config = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    checked = config["tool"]["importlinter"]["contracts"][0]["layers"]
    table = PAGE.partition("| In `specinvert/` | Job |\n|---|---|\n")[2].partition("\n\n")[0]
    listed = [set(re.findall(r"`(\w+)", row.split("|")[1])) for row in table.splitlines()]
    assert listed == [set(layer.split(" | ")) for layer in checked]


def test_the_pages_files_and_functions_exist():
    folders = [ROOT, PACKAGE, PACKAGE / "engine" / "core"]
    for name in re.findall(r"`([a-z_/]+\.(?:pyi?|[ch]pp))`", PAGE):
        assert any((folder / name).is_file() for folder in folders), name
    for name, module in re.findall(r"`(\w+)`,? in\s+`([\w/]+\.py)`", PAGE):
        path = PACKAGE / module if (PACKAGE / module).exists() else ROOT / module
        assert re.search(rf"^(def |class )?{name}\b", path.read_text(), re.MULTILINE), name
