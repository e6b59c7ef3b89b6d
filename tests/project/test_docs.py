"""The docs' commands run, and their lists are the program's."""

import re
import shlex

import librosa
import numpy as np
import pytest
import soundfile
from support import CLIPS, ROOT

import specinvert
from scripts import settings_table
from specinvert.cli import main
from specinvert.settings.presets import preset_names
from specinvert.solvers.registry import all_solvers


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_settings_table_is_current():
    assert page(settings_table.PAGE) == settings_table.render_page(), "run: make generate"


@pytest.mark.slow
def test_the_readmes_commands_run(cli):
    (cli.folder / "tests").symlink_to(ROOT / "tests")
    lines = [
        shlex.split(line, comments=True)
        for block in blocks("README.md", "sh")
        for line in block.splitlines()
    ]
    ours = [words[1:] for words in lines if words[:1] == ["specinvert"]]
    assert len(ours) >= 3
    for words in ours:
        assert cli(*words).out
    assert all(f"\n{words[1]}:" in page("Makefile") for words in lines if words[:1] == ["make"])


@pytest.mark.slow
def test_the_readmes_bare_array_prints_what_is_shown(cli):
    signal = soundfile.read(CLIPS / "speech.flac", dtype="float32")[0]
    values = librosa.amplitude_to_db(abs(librosa.stft(signal, n_fft=1024, hop_length=200)))
    np.save(cli.folder / "S.npy", values)
    for step in blocks("README.md", "console")[0].split("$ specinvert ")[1:]:
        command, *shown = step.splitlines()
        printed = cli(*shlex.split(command)).out
        assert all(part in printed for line in shown for part in line.split("..."))
    assert abs(soundfile.info(cli.folder / "S.wav").frames - len(signal)) < 200


@pytest.mark.slow
def test_the_example_of_measuring_runs(cli):
    exec(blocks("docs/measuring.md", "python")[0], names := {})
    assert names["inverse"].error_db < -60 and names["audio"].shape == (16000,)


def test_the_python_example_runs():
    exec(blocks("docs/python.md", "python")[0], names := {})
    assert names["result"].metrics.sc_db < -20


@pytest.mark.parametrize("block", blocks("docs/drop-ins.md", "python"))
def test_the_drop_in_examples_run(block):
    exec(block, names := {})
    assert names["audio"].any()


def test_the_streaming_example_runs():
    exec(blocks("docs/streaming.md", "python")[0], names := {})
    assert sum(map(len, names["played"])) == 86 * 256


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("python", specinvert.__all__),
        ("commands", main.commands),
        ("solvers", all_solvers()),
        ("inputs", preset_names()),
    ],
)
def test_every_public_name_is_listed(name, words):
    assert [w for w in words if not re.search(rf"[` ]{w}[`( ]", page(f"docs/{name}.md"))] == []


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\(([^)#]+)", page(path)):
            assert (path.parent / link).exists(), link
