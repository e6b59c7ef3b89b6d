"""The commands, as a user runs them."""

import csv
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import CLIPS, ROOT, SPEECH, clip, magnitudes, noise, read, run, sc_db

from specinvert.solvers.driver import Driver
from specinvert.solvers.registry import all_solvers

QUICK = ("--n-fft", 512, "-n", 12)


def test_invert_writes_audio_and_a_record_that_describes_it(cli):
    Path("a.flac").write_bytes(SPEECH.read_bytes())
    record = cli("invert", "a.flac", *QUICK, "--json").json
    info = soundfile.info("a.inverted.wav")
    assert (info.subtype, info.samplerate, info.frames) == ("FLOAT", 22050, len(clip()))
    assert record == json.loads(Path("a.inverted.wav.run.json").read_text())
    assert record["input_sha256"] == hashlib.sha256(SPEECH.read_bytes()).hexdigest()
    assert (record["format_version"], record["iterations"], record["stop"]) == (1, 12, "n_iter")
    true = sc_db(magnitudes(clip(), n_fft=512), read("a.inverted.wav"), n_fft=512)
    assert record["sc_db"] == pytest.approx(true, abs=0.01)
    scored = cli("score", "a.flac", "a.inverted.wav", "--n-fft", 512, "--stoi", "--json").json
    assert scored["snr_db"] == pytest.approx(record["snr_db"], abs=0.01)
    assert scored["sc_db"] == pytest.approx(true, abs=0.01) and scored["stoi"] > 0.95


@pytest.mark.parametrize("name", ["s.npz", "s.npy"])
def test_analyze_stores_what_invert_needs(cli, name):
    stft = ("--n-fft", 400, "--hop-length", 90, "--window", "kaiser:7", "--pad-mode", "reflect")
    cli("analyze", CLIPS / "percussive.flac", "-o", name, *stft)
    assert cli("invert", name, "-o", "a.wav", "-n", 5).err == ""
    cli("invert", CLIPS / "percussive.flac", "-o", "b.wav", "-n", 5, *stft)
    assert np.array_equal(read("a.wav"), read("b.wav"))
    assert "overriding" in cli("invert", name, "-n", 1, "--sr", 8000).err


def test_a_bare_array_says_what_was_assumed(cli):
    np.save("s.npy", magnitudes(clip(samples=22050), n_fft=512))
    outcome = cli("invert", "s.npy", "-n", 1, "--json", "-o", "x.npy", "--no-record")
    assert all(
        part in outcome.err for part in ("sr 22050", "n_fft 512", "hop_length 128", "1.00 s")
    )
    assert outcome.json["snr_db"] is None
    assert sorted(path.name for path in Path().iterdir()) == ["s.npy", "x.npy"]


def test_a_record_repeats_its_run(cli):
    chain = ("-s", "raar:5,agla:5", "-p", "lambda=0.8", "--init", "random", "--seed", 7)
    cli("invert", SPEECH, "-o", "a.wav", "--n-fft", 512, *chain)
    cli("invert", "-c", "a.wav.run.json", "-o", "b.wav")
    assert np.array_equal(read("a.wav"), read("b.wav"))


@pytest.mark.parametrize("name", ["log.csv", "log.jsonl"])
def test_the_log_ends_at_the_result(cli, name):
    record = cli("invert", SPEECH, "-o", "a.wav", *QUICK, "--log", name, "--json").json
    lines = Path(name).read_text().splitlines()
    rows = list(csv.DictReader(lines) if name.endswith("csv") else map(json.loads, lines))
    assert [int(row["iteration"]) for row in rows] == list(range(1, 13))
    for figure in ("sc", "ssnr_db", "snr_db"):
        assert float(rows[-1][figure]) == pytest.approx(record[figure], rel=1e-4)


def test_an_integer_format_is_scaled_rather_than_clipped(cli):
    soundfile.write("loud.wav", np.clip(8 * clip(), -0.99, 0.99), 22050)
    cli("invert", "loud.wav", "-o", "float.wav", *QUICK)
    outcome = cli("invert", "loud.wav", "-o", "int.wav", *QUICK, "--subtype", "pcm_16", "--json")
    assert "scaled by" in outcome.err and outcome.json["gain"] < 1
    assert np.allclose(read("int.wav"), outcome.json["gain"] * read("float.wav"), atol=1e-4)


def test_silence_gives_silence_and_valid_json(cli):
    soundfile.write("z.wav", np.zeros(3000), 8000)
    assert cli("invert", "z.wav", "--json").json["sc"] == 0
    assert not read("z.inverted.wav").any()


def test_a_mixture_lends_its_phase(cli):
    cli("analyze", SPEECH, "-o", "s.npz")
    start = ("--init", SPEECH, "--reference", SPEECH)
    assert cli("invert", "s.npz", *start, "-n", 3, "--json").json["snr_db"] > 80


@pytest.mark.parametrize("config", sorted(ROOT.glob("configs/*.yaml")), ids=lambda p: p.name)
def test_example_configs(cli, config):
    assert cli("invert", SPEECH, "-c", config, "-o", "a.wav", "--json").json["sc_db"] < -15


@pytest.mark.parametrize(
    ("paper", "length"),
    [("nenov", 0), ("vial", 0), ("melnyk", 256), ("bendory", 53), ("shechtman", 64)],
)
def test_paper_configs(cli, paper, length):
    signal = noise(length) * (np.arange(length) % 61 % 11 == 0 if paper == "shechtman" else 1)
    np.save("x.npy", signal if length else clip(samples=12000))
    config = ("-c", ROOT / "configs" / "papers" / f"{paper}.yaml")
    cli("analyze", "x.npy", "-o", "y.npz", *config)
    first = cli("invert", "y.npz", *config, "--json").json
    assert first["sc_db"] < -15
    assert cli("invert", "-c", first["output"] + ".run.json", "--json").json["sc"] == first["sc"]


def test_solvers_lists_the_registry(cli):
    listing = cli("solvers").out
    assert all(f"\n{name} " in f"\n{listing}" for name in all_solvers())
    assert "default: 0.9" in " ".join(cli("solvers", "raar").out.split())


def test_ctrl_c_keeps_the_estimate_under_another_name(cli, monkeypatch):
    record = Driver._record

    def interrupt(self, *arguments):
        if len(self.history) == 3:
            raise KeyboardInterrupt
        return record(self, *arguments)

    monkeypatch.setattr(Driver, "_record", interrupt)
    cli("invert", SPEECH, "-o", "a.wav", status=130)
    assert not Path("a.wav").exists() and len(read("a.interrupted.wav")) == len(clip())


@pytest.mark.parametrize(
    ("words", "saying"),
    [
        (["-o", "no/such.wav"], "no folder"),
        (["-o", "a.xyz"], ".wav"),
        (["-o", "a.wav", "--log", "a.txt"], ".csv"),
        (["-o", "a.flac", "--subtype", "FLOAT"], "PCM_16"),
        (["-o", "in.flac"], "already used"),
        (["-s", "nope"], "unknown solver"),
        (["-p", "tolerance"], "tolerance=VALUE"),
        (["-p", "nope=1"], "nope"),
        (["-n", "many"], "whole number"),
        (["--init", "pgi"], "pghi"),
        (["--hop-length", 4096], "win_length 2048"),
        (["--frobnicate"], "--help"),
        (["-c", "none.yaml"], "does not exist"),
    ],
)
def test_bad_usage(cli, words, saying):
    Path("in.flac").write_bytes(SPEECH.read_bytes())
    cli.refuses("invert", "in.flac", *words, saying=saying)


def test_version_names_the_sweep(backend):
    assert f"backend {backend}" in run("--version").stdout


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [(["--help"], {"numpy", "yaml"}), (["invert", SPEECH, "-o", "a.wav"], {"scipy", "librosa"})],
)
def test_heavy_packages_stay_unloaded(tmp_path, words, unwanted):
    log = run(*words, cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in loaded and not loaded & {*unwanted, "matplotlib", "PIL", "av"}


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
