"""YAML configs, as people really save them."""

from pathlib import Path

import pytest
from support import SPEECH

from specinvert.files.configs.own import read_config

CLEAN = "solver: fgla\nhop_length: 128\ntol: 0.00001\ncenter: false\nparams:\n  alpha: 0.5\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("0.00001", "1e-5").replace("false", "No").encode(),
        CLEAN.replace("solver: fgla", "Solver: FGLA").replace("hop_", "hop-").encode(),
        CLEAN.replace("  alpha", "\talpha").encode(),
        f"# réglages\n---\n{CLEAN}".encode("cp1252"),
    ],
)
def test_spelling_and_encoding_do_not_matter(cli, data):
    Path("clean.yaml").write_text(CLEAN)
    Path("other.yaml").write_bytes(data)
    clean, other = (
        cli("invert", SPEECH, "-c", name, "-o", "a.wav", "-n", 2, "--json").json
        for name in ("clean.yaml", "other.yaml")
    )
    assert (other["sc"], other["settings"]) == (clean["sc"], clean["settings"])
    assert other["settings"]["tol"] == 1e-5 and other["settings"]["params"]["fgla.alpha"] == 0.5


BOMB = "params:\n  a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"  a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 8)}]\n" for i in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        ("seed: 1\nhop_lenght: 5\n", ["line 2", "hop_length"]),
        ("hop_length: 5\nseed: 1\nHop-Length: 6\n", ["line 3", "line 1"]),
        ("n_iter: -4\n", ["line 1", "at least 0"]),
        ("solver: [\n", ["not valid YAML"]),
        ("- 1\n- 2\n", ["name: value"]),
        ("solver: !!python/object/apply:os.getcwd []\n", ["not supported"]),
        ("format_version: 99\n", ["Upgrade"]),
        ("window: " + "[" * 3000, ["levels"]),
        (BOMB, ["aliases"]),
    ],
    ids=range(9),
)
def test_a_bad_config_is_refused_with_its_line(cli, text, saying):
    Path("c.yaml").write_text(text)
    cli.refuses("invert", SPEECH, "-c", "c.yaml", "-o", "a.wav", saying=["c.yaml", *saying])


def test_flags_win_over_the_config(cli):
    Path("c.yaml").write_text(CLEAN + "n_iter: 3\n")
    words = ("invert", SPEECH, "-c", "c.yaml", "-o", "a.wav", "--json")
    settings = cli(*words, "-p", "alpha=0.2", "--center").json["settings"]
    assert (settings["center"], settings["params"]["fgla.alpha"], settings["n_iter"]) == (
        True,
        0.2,
        3,
    )


@pytest.mark.parametrize("name", ["mix.wav", "~draft.wav"])
def test_files_are_found_from_the_config(tmp_path, name):
    (tmp_path / "c.yaml").write_text(f"init: {name}\n")
    assert read_config(tmp_path / "c.yaml").settings == {"init": str(tmp_path / name)}
