"""What the plots of `invert` and `compare` say."""

import re
from pathlib import Path

import pytest
from PIL import Image
from support import SPEECH


def test_plots_name_the_solver_its_figure_and_its_stages(cli):
    chain = "raar:5,agla:5"
    found = cli("invert", SPEECH, "-s", chain, "-o", "y.wav", "--plot", "run.svg", "--json").json
    texts = re.findall(r"<!-- (.*) -->", Path("run.svg").read_text())
    assert f"speech.flac: {chain}, 10 iterations, SC {found['sc_db']:.1f} dB" in texts
    assert {"raar", "agla"} <= set(texts)
    cli("compare", SPEECH, "-s", chain, "--plot", "all.svg")
    assert f"{chain}: {found['sc_db']:.1f} dB" in Path("all.svg").read_text()


@pytest.mark.parametrize("words", [["compare", "-s", "pghi", "-s", "gla"], ["invert"]])
def test_plots_keep_a_file_name_as_text(cli, words):
    Path(name := r"$\nope{$ é.flac").write_bytes(SPEECH.read_bytes())
    cli(*words, name, "-n", 3, "--plot", "p.png")
    cli(*words, name, "-n", 3, "--plot", "p.svg")
    assert Image.open("p.png").format == "PNG" and name in Path("p.svg").read_text()
