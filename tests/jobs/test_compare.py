"""The compare command, and plots."""

import csv
from pathlib import Path

import pytest
from PIL import Image
from support import CLIPS, SPEECH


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


@pytest.mark.parametrize("words", [["compare", "-s", "pghi", "-s", "gla"], ["invert"]])
def test_plots_keep_a_file_name_as_text(cli, words):
    Path(name := r"$\nope{$ é.flac").write_bytes(SPEECH.read_bytes())
    cli(*words, name, "-n", 3, "--plot", "p.png")
    cli(*words, name, "-n", 3, "--plot", "p.svg")
    assert Image.open("p.png").format == "PNG" and name in Path("p.svg").read_text()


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
