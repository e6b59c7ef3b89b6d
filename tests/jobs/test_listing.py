"""A batch accounts for every file that it sees."""

import csv
import os
import shutil
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
import soundfile
from support import ROOT, clip, run

from specinvert.jobs.batch.item import Task
from specinvert.jobs.batch.listing import below_common_folder
from specinvert.jobs.batch.local import run_locally
from specinvert.jobs.configuring import Request

X = clip(samples=6000)


def make(*names):
    for name in map(Path, names):
        name.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(name, X, 8000, format="AIFF" if name.suffix == ".aifc" else "WAV")


def planned(cli, *words):
    lines = cli("batch", *words, "-o", "out", "--dry-run").out.splitlines()
    running = {line.split(": ")[1].split(" -> ")[0] for line in lines if line.startswith("would")}
    return running, len(lines) - len(running)


def test_every_file_is_run_or_counted(cli):
    make(
        "in/a.m4a",
        "in/b.aifc",
        "in/plain",
        "in/take.1",
        "in/c.wav",
        "in/c.m4a",
        "in/.d.wav",
        "in/.git/e.wav",
    )
    shutil.copy(ROOT / "tests" / "data" / "plain.pt", "in/f.pth")
    Path("in/README").write_text("no audio")
    assert planned(cli, "in") == (
        {"in/a.m4a", "in/b.aifc", "in/plain", "in/take.1", "in/c.wav", "in/f.pth"},
        4,
    )
    outcome = cli("batch", "in", "-o", "out", "-n", 1, "--exclude", "*.pth")
    assert "5 done, 5 ignored" in outcome.out and "in/README" in outcome.err
    rows = csv.DictReader(Path("out/ignored.csv").read_text().splitlines())
    assert {row["ignored"]: row["reason"] for row in rows} == {
        "in/.d.wav": "it is hidden",
        "in/.git": "it is hidden",
        "in/README": "it is neither audio nor a spectrogram",
        "in/c.m4a": "c.wav has the same output",
        "in/f.pth": "it matches --exclude",
    }
    cli("batch", "in/c.wav", "-o", "out", "-n", 1)
    assert not Path("out/ignored.csv").exists()


def test_patterns_choose_and_our_own_outputs_are_left_out(cli):
    make("in/s.wav", "in/old/t.WAV")
    cli("analyze", "in/s.wav", "-o", "in/s.npz")
    cli("invert", "in/s.npz", "-n", 1, "--plot", "in/p.png", "--no-record")
    cli("invert", "in/s.npz", "-n", 1, "-o", "in/x.npy", "--no-record")
    assert planned(cli, "in", "--include", "*.npz") == ({"in/s.npz"}, 5)
    assert planned(cli, "in", "--include", "*.wav")[0] == {"in/s.wav", "in/old/t.WAV"}
    assert planned(cli, "in", "--exclude", "*.npz", "--exclude", "old/")[0] == {"in/s.wav"}
    assert planned(cli, "in", "--include", "*.inverted.*")[0] == {"in/s.inverted.wav"}
    cli.refuses("batch", "in", "-o", "out", "--include", "*.mat", saying="6 files are ignored")


def test_tables_and_photographs_are_taken_only_when_included(cli):
    make("in/a.wav")
    np.savetxt("in/b.csv", np.ones((9, 9)))
    assert planned(cli, "in") == ({"in/a.wav"}, 1)
    assert planned(cli, "in", "--include", "*.csv") == ({"in/b.csv"}, 1)


def test_a_listed_name_may_start_like_a_comment(cli):
    make("#1 hit.wav", "b.wav")
    Path("list.txt").write_text("# the best\n#1 hit.wav\n#b.wav\n")
    assert planned(cli, "list.txt") == ({"#1 hit.wav"}, 0)


def test_a_list_may_span_drives():
    def places(*names):
        return [str(path) for path in below_common_folder(list(map(PureWindowsPath, names)))]

    assert places(r"C:\x\a.wav", r"D:\x\a.wav") == [r"C\x\a.wav", r"D\x\a.wav"]
    assert places(r"C:\x\a.wav", r"C:\x\y\b.wav") == ["a.wav", r"y\b.wav"]


@pytest.mark.parametrize("words", [[], ["--dry-run"]])
def test_a_list_with_accents_in_the_c_locale(cli, words):
    make("é.wav")
    Path("list.txt").write_text("é.wav\n", encoding="utf-8")
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = run("batch", "list.txt", "-o", "out", "-n", 1, *words, env=plain)
    assert (done.returncode, done.stderr) == (0, "") and Path("out/é.wav").exists() != bool(words)


def test_a_dry_run_names_what_would_be_backed_up(cli):
    make("data/a.wav")
    np.save("a.npy", np.ones((257, 20)))
    Path("data/summary.csv").write_text("speaker,age\n")
    warned = cli("batch", "a.npy", "-o", "data", "--dry-run").err
    assert "data/a.backup1.wav" in warned and "data/summary.backup1.csv" in warned
    assert len(list(Path("data").iterdir())) == 2
    assert "a.backup1.wav" in cli("batch", "a.npy", "-o", "data", "-n", 1, "-q").err


@pytest.mark.slow
def test_progress_moves_inside_a_long_file(cli):
    soundfile.write("a.wav", np.tile(clip(), 8), 22050)
    task, steps = Task(Path("a.wav"), Request({"output": "b.wav", "n_iter": 1000}), False), []
    assert [outcome.status for _, outcome in run_locally([task], 1, steps.append)] == ["done"]
    assert np.count_nonzero(steps) > 1 and sum(steps) == pytest.approx(1)


def test_too_many_processes_are_capped(cli, monkeypatch):
    asked = []
    monkeypatch.setattr("specinvert.jobs.batch.run.available_cores", lambda: 2)
    monkeypatch.setattr(
        "specinvert.jobs.batch.run.run_locally", lambda _, n, __: (x for x in asked.append(n) or ())
    )
    make(*(f"in/{i}.wav" for i in range(12)))
    assert "using 8 processes" in cli("batch", "in", "-o", "out", "-j", 1000).err and asked == [8]
