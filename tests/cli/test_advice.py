"""The command line as a newcomer meets it: help, slips, advice, plots and Ctrl-C."""

import csv
import re
import shlex
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, SPEECH, clip

import specinvert
from specinvert.jobs import compare, invert

X = clip()


def values(**settings):
    return specinvert.analyze(X, **settings).values


def advised(text):
    return [shlex.split(line)[1:] for line in re.findall(r"Try: (specinvert .*)", text)]


def test_help_opens_with_examples_and_ten_options(cli):
    head, needed, rest = re.split(r"Most needed:|Transform:", cli("invert", "--help").out)
    assert head.index("--preset tacotron2") < 200
    flags = re.findall(r"^  (?:-\w, )?(--[\w-]+)", needed, re.MULTILINE)
    assert len(flags) == 10 and {"--output", "--preset", "--hop-length"} <= set(flags)
    assert "--win-length" in rest and "\n  --preset" not in rest


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("--hop", "--hop-length"), ("--win", "--win-length"), ("--nfft", "--n-fft")],
)
def test_a_wrong_flag_is_told_its_nearest(cli, typed, meant):
    cli.refuses("invert", SPEECH, typed, 256, saying=f"Did you mean '{meant}'?")


@pytest.mark.parametrize(("name", "saying"), [("hop", "'hop_length'"), ("qqq", "nearest")])
def test_an_unknown_setting_is_not_answered_with_all(name, saying):
    with pytest.raises(specinvert.InputError, match=saying) as caught:
        specinvert.invert(X, **{name: 1})
    assert len(str(caught.value)) < 120


def test_several_inputs_point_to_batch(cli):
    for name in "a b.npy", "c.npy":
        np.save(name, values(preset="tacotron2"))
    said = cli.refuses("invert", "a b.npy", "c.npy", "--preset", "vits", "-n", 1, saying="batch")
    assert "2 done" in cli(*advised(said)[0], "-j", 1).out
    assert "Try" not in cli.refuses("invert", "c.npy", "out.wav", saying="-o names")


MADE = {
    "mel": {"preset": "tacotron2"},
    "whisper": {"preset": "whisper"},
    "decibels": {"n_fft": 512, "scale": "db"},
    "power": {"n_fft": 512, "power": 2},
    "flipped": {"n_fft": 512, "flip": True},
    "cepstra": {"preset": "librosa-mfcc"},
}
SAID = [[], ["--sr", 16000, "--hop-length", 128], ["--n-fft", 512], ["--scale", "linear"]]


@pytest.mark.parametrize("flags", SAID, ids=str)
@pytest.mark.parametrize("made", MADE)
def test_every_advised_command_runs(cli, made, flags):
    np.save("-it's.npy", values(**MADE[made]))
    for verb in "invert", "inspect":
        outcome = cli(verb, *flags, "--", "-it's.npy", status=None)
        for words in advised(outcome.out + outcome.err):
            cli(*words)


def test_advice_keeps_what_only_a_config_can_say(cli):
    np.save("S.npy", np.stack([values(n_fft=16, scale="db")[:, :900]] * 2))
    Path("own.yaml").write_text(f"window: {np.hanning(16).tolist()}\nn_frames: [900, 700]\n")
    (words,) = advised(cli("inspect", "S.npy", "-c", "own.yaml").out)
    assert "own.yaml" in words and "900,700" in words
    cli(*words)


def test_advice_about_a_pipe_reads_the_pipe(cli):
    np.save("S.npy", values(preset="tacotron2"))
    words = ["inspect", "-"]
    for _ in range(2):
        done = subprocess.run(
            [*COMMAND, *words], input=Path("S.npy").read_bytes(), capture_output=True
        )
        assert done.returncode == 0
        words = words if done.stdout[:4] == b"RIFF" else advised(done.stdout.decode())[0]
    assert done.stdout[:4] == b"RIFF"


def test_the_time_printed_counts_reading_and_writing(cli, monkeypatch):
    clock, late, read = time.perf_counter, [0], invert.sha256
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + late[0])
    monkeypatch.setattr(invert, "sha256", lambda path: late.insert(0, 500) or read(path))
    line = cli("invert", SPEECH, "-n", 1, "-o", "y.wav").out
    assert float(re.search(r"iterations in ([\d.]+) s", line)[1]) > 500


def test_plots_name_the_solver_its_figure_and_its_stages(cli):
    chain = "raar:5,agla:5"
    found = cli("invert", SPEECH, "-s", chain, "-o", "y.wav", "--plot", "run.svg", "--json").json
    texts = re.findall(r"<!-- (.*) -->", Path("run.svg").read_text())
    assert f"speech.flac: {chain}, 10 iterations, SC {found['sc_db']:.1f} dB" in texts
    assert {"raar", "agla"} <= set(texts)
    cli("compare", SPEECH, "-s", chain, "--plot", "all.svg")
    assert f"{chain}: {found['sc_db']:.1f} dB" in Path("all.svg").read_text()


def test_ctrl_c_in_compare_keeps_what_finished(cli, monkeypatch):
    calls, solved = [], compare.solved

    def until_the_fourth(setup):
        calls.append(setup)
        if len(calls) % 4 == 0:
            raise KeyboardInterrupt
        return solved(setup)

    monkeypatch.setattr(compare, "solved", until_the_fourth)
    np.save("other.npy", values(n_fft=256))
    words = ("compare", SPEECH, "other.npy", "-s", "gla", "-s", "fgla", "-n", 2, "--csv", "all.csv")
    outcome = cli(*words, "--plot", "all.png", status=130)
    rows = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    assert len(rows) == 3 and "3 of 4" in outcome.err and Path("all.png").exists()
    assert f"{float(rows[0]['sc_db']):.1f}" in outcome.out  # no mean has the second input
    before = Path("all.csv").read_bytes()
    assert "all.interrupted.csv" in cli(*words, status=130).err
    assert Path("all.csv").read_bytes() == before
