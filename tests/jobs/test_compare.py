"""The `compare` command."""

import csv
from pathlib import Path

import numpy as np
import pytest
from support import CLIPS, SPEECH, clip

import specinvert
from specinvert.jobs import compare

X = clip()


def values(**settings):
    return specinvert.analyze(X, **settings).values


def test_compare_gives_each_solver_the_start_that_invert_would(cli):
    Path("=$a_^$.flac").write_bytes(SPEECH.read_bytes())
    shared = ("-n", 8, "--init", "random", "--seed", 3)
    inputs, solvers = ("=$a_^$.flac", CLIPS / "tonal.flac"), ("-s", "fgla", "-s", "raar:4,gla:4")
    table = cli("compare", *inputs, *solvers, *shared, "-p", "alpha=0.5", "--csv", "c.csv").out
    rows = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    alone = cli("invert", SPEECH, "-o", "a.wav", "-s", "fgla", "-p", "alpha=0.5", *shared, "--json")
    assert len(rows) == 4 and rows[0]["input"] == "'=$a_^$.flac" and float(rows[0]["stoi"]) > 0.5
    assert float(rows[0]["sc"]) == pytest.approx(alone.json["sc"])
    mean = (float(rows[0]["sc_db"]) + float(rows[2]["sc_db"])) / 2
    assert table.splitlines()[1].split()[:2] == ["fgla", f"{mean:.1f}"]


@pytest.mark.parametrize(
    ("words", "saying"),
    [
        (["-s", "gla", "-s", "nope"], "unknown solver"),
        (["-s", "gla", "-p", "alpha=1"], "alpha"),
        (["missing.wav"], "does not exist"),
        (["--plot", "p.txt"], ".png"),
    ],
)
def test_compare_checks_everything_first(cli, words, saying):
    cli.refuses("compare", SPEECH, "--csv", "c.csv", *words, saying=saying)


def test_ctrl_c_in_compare_keeps_what_finished(cli, monkeypatch):
    calls, solved = [], compare.solve_clip

    def until_the_fourth(setup):
        calls.append(setup)
        if len(calls) % 4 == 0:
            raise KeyboardInterrupt
        return solved(setup)

    monkeypatch.setattr(compare, "solve_clip", until_the_fourth)
    np.save("other.npy", values(n_fft=256))
    words = ("compare", SPEECH, "other.npy", "-s", "gla", "-s", "fgla", "-n", 2, "--csv", "all.csv")
    outcome = cli(*words, "--plot", "all.png", status=130)
    rows = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    assert len(rows) == 3 and "3 of 4" in outcome.err and Path("all.png").exists()
    assert f"{float(rows[0]['sc_db']):.1f}" in outcome.out  # no mean has the second input
    before = Path("all.csv").read_bytes()
    assert "all.interrupted.csv" in cli(*words, status=130).err
    assert Path("all.csv").read_bytes() == before


def test_a_solver_that_is_named_twice_is_refused(cli):
    twice = ("-s", "fgla", "-s", "fgla", "-p", "alpha=0.5", "-p", "alpha=0.99")
    cli.refuses("compare", SPEECH, *twice, saying="fgla is named 2 times")


def test_a_parameter_that_is_given_twice_is_warned_of(cli):
    twice = ("-p", "alpha=0.5", "-p", "alpha=0.9")
    assert "using 0.9, not 0.5" in cli("compare", SPEECH, "-n", 1, "-s", "fgla", *twice).err


@pytest.mark.parametrize("verb", ["compare", "invert", "analyze", "inspect", "batch"])
@pytest.mark.parametrize("flag", ["-c", "--settings-from"])
def test_two_configs_are_refused(cli, verb, flag):
    cli.refuses(verb, SPEECH, flag, "a.yaml", flag, "b.yaml", saying="a.yaml and b.yaml")
