"""Help, listings, and the messages for wrong usage."""

import re
from pathlib import Path

import pytest
from support import SPEECH, run

from specinvert.solvers.registry import all_solvers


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


def test_solvers_lists_the_registry(cli):
    listing = cli("solvers").out
    assert all(f"\n{name} " in f"\n{listing}" for name in all_solvers())
    assert "default: 0.9" in " ".join(cli("solvers", "raar").out.split())


def test_version_names_the_sweep(backend):
    assert f"backend {backend}" in run("--version").stdout


@pytest.mark.parametrize(
    ("words", "saying"),
    [
        (["--length", 10**10], "padding"),
        (["--sr", 10**9], "Check sr"),
        (["--n-fft", 2**20, "--hop-length", 16], "Check both"),
        (["--n-fft", 20480, "--hop-length", 1], "Check both"),
        (["-n", 10**9], "hours"),
        (["-s", "raar:1000000000,agla:9"], "hours"),
    ],
)
def test_a_slip_of_the_keyboard_is_refused_at_once(cli, words, saying):
    cli.refuses("invert", SPEECH, "-o", "a.wav", *words, saying=saying)


def test_what_is_meant_still_runs_and_what_is_wasteful_is_capped(cli, monkeypatch):
    words = ("invert", SPEECH, "-o", "a.wav", "--json")
    assert cli(*words, "-n", 10**9, "--max-seconds", 0.1).json["stop"] == "max_seconds"
    outcome = cli(*words, "-n", 1, "--threads", 4096)
    assert "using" in outcome.err and outcome.json["settings"]["threads"] < 4096
    monkeypatch.setattr("specinvert.resolve.solving._MOST_CELLS", 2**15)
    outcome = cli(*words, "-n", 1, "--segment-seconds", 9999, "--n-fft", 256)
    assert "0 solves in one piece" in outcome.err and outcome.json["segments"] > 1
