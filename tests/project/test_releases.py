"""What each release wrote still opens, and what it offered is still there."""

import inspect
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, SHARED, db, read, rms

import specinvert
from specinvert.cli import main

RELEASES = sorted(
    path.parent
    for root in (ROOT / "tests" / "data", SHARED)
    for path in root.glob("releases/*/expected.json")
)


def label(value):
    return value if isinstance(value, str) else f"{value.parts[-3]}-{value.name}"


def document(path):
    return json.loads(path.read_text())


def cases(names_in):
    pairs = [(release, str(name)) for release in RELEASES for name in names_in(release)]
    return pytest.mark.parametrize(("release", "name"), pairs, ids=label, indirect=["release"])


def files(pattern):
    return cases(lambda release: sorted(p.relative_to(release) for p in release.rglob(pattern)))


@pytest.fixture(params=RELEASES, ids=label)
def release(request, cli):
    """A copy in the working folder, as if it had been written there."""
    for source in filter(Path.is_file, request.param.rglob("*")):
        (copy := source.relative_to(request.param)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
        if copy.name.endswith(".run.json"):
            copy.write_text(copy.read_text().replace("{folder}", str(cli.folder)))
    return cli.folder


@cases(lambda release: document(release / "expected.json"))
def test_its_spectrograms_invert_with_no_flags(cli, release, name):
    expected = document(release / "expected.json")[name]
    outcome = cli("invert", name, "-o", "found.npy", "--json")
    audio = np.load("found.npy")
    assert "warning" not in outcome.err and "assuming" not in outcome.err
    assert list(audio.shape) == expected["shape"]
    assert outcome.json["settings"]["sr"] == expected["sr"]
    # Cepstra and constant-Q bins leave the level partly open.
    tolerance = 2 if "mfcc" in name or "cqt" in name else 0.2
    assert db(rms(audio) / expected["rms"]) == pytest.approx(0, abs=tolerance)
    # Rounding differs between processors, and moves the fit of a clip this short.
    assert outcome.json["sc_db"] < max(expected["sc_db"] + 3, -200)


@files("*.run.json")
def test_its_records_repeat(cli, release, name):
    before = document(Path(name))
    after = cli("invert", "-c", name, "-o", "again.wav", "--json").json
    params = before["settings"].pop("params")
    assert after["settings"].items() >= before["settings"].items()
    assert after["settings"]["params"].items() >= params.items()
    assert after["iterations"] == before["iterations"] and after["sc_db"] < before["sc_db"] + 3
    assert read("again.wav").shape == read(before["output"]).shape


def test_its_batch_resumes(cli, release):
    written = {path: path.read_bytes() for path in Path("batch").glob("*.wav*")}
    assert "2 skipped" in cli("batch", "linear.npz", "tacotron2.npz", "-o", "batch").out
    assert {path: path.read_bytes() for path in Path("batch").glob("*.wav*")} == written
    assert len(list(Path("batch").iterdir())) == len(written) + 1


@cases(lambda release: sorted(path.name for path in release.glob("configs/*.yaml")))
def test_its_configs_run(cli, release, name):
    outcome = cli("invert", "clip.wav", "-c", f"configs/{name}", "-n", 30, "--json")
    assert outcome.json["sc_db"] < -15


@files("matched.yaml")
def test_its_matched_config_inverts_the_array(cli, release, name):
    outcome = cli("invert", "matched.npy", "-c", name, "--json")
    assert outcome.json["sc_db"] < -20


def unpickled(name):
    """Only our own fixtures are unpickled."""
    return pickle.loads(Path(name).read_bytes())


@files("spectrogram.pickle")
def test_its_pickled_spectrogram_inverts(release, name):
    spectrogram = unpickled(name)
    assert type(spectrogram) is specinvert.Spectrogram
    result = specinvert.invert(spectrogram)
    assert result.audio.shape == (spectrogram.settings["length"],)
    assert result.metrics.sc_db < -20


@files("result.pickle")
def test_its_pickled_result_is_whole(release, name):
    result = unpickled(name)
    assert type(result) is specinvert.Result
    assert len(result.history) == result.iterations
    assert result.stop == "n_iter" and result.metrics.sc_db < 0
    assert set(result.origins) <= set(result.settings) and result.clips == ()
    assert "<audio" in result._repr_html_()


@files("*.pickle")
def test_its_pickles_load_in_a_fresh_process(release, name):
    program = f"import pickle; print(type(pickle.load(open({name!r}, 'rb'))).__name__)"
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.strip().lower() == Path(name).stem


def test_its_names_remain(cli, release):
    surface = document(release / "surface.json")
    for name, flags in surface["flags"].items():
        offered = {f for p in main.commands[name].params for f in p.opts + p.secondary_opts}
        assert set(flags) <= {*offered, "-h", "--help"}
    for command in "solvers", "presets":
        assert all(cli(command, name).out for name in surface[command])
    assert all(getattr(specinvert, name) for name in surface["names"])
    for name, arguments in surface["arguments"].items():
        assert set(arguments) <= set(inspect.signature(getattr(specinvert, name)).parameters)
    record = cli("invert", "linear.npz", "-n", 1, "--json").json
    assert set(surface["record_keys"]) <= set(record)
