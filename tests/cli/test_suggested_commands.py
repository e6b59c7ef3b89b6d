"""Every command that a message suggests runs in a shell, and leads to audio.

The source is searched for each place that writes a command or offers a fix. A new one fails
`test_every_suggestion_has_a_case` until a case below makes the program say it.
"""

import ast
import html
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import COMMAND, ROOT, clip, error, magnitudes, noise, read, rms

import specinvert
from specinvert.cli import main
from specinvert.errors import SettingsNeeded
from specinvert.notes import Note
from specinvert.settings import commands

X = clip(samples=16000)
PACKAGE = ROOT / "specinvert"
#: It needs quoting, and holds a character that a terminal must not show.
NAME = "it's \u202e$a.npy"
#: The most commands from a message to audio, as from `inspect` by `analyze` to `invert`.
MOST_STEPS = 3
VITS_CONFIG = {
    "data": {
        "sampling_rate": 22050,
        "filter_length": 1024,
        "hop_length": 256,
        "win_length": 1024,
        "n_mel_channels": 80,
        "mel_fmin": 0.0,
        "mel_fmax": None,
    }
}


def values(**settings):
    return np.array(specinvert.analyze(X, **settings).values)


def mel():
    return values(preset="tacotron2")


def linear():
    return values(n_fft=512)


def vits_linear():
    """As VITS's `spectrogram_torch` computes it."""
    padded = np.pad(X, 384, "reflect")
    return np.sqrt(magnitudes(padded, n_fft=1024, hop_length=256, center=False) ** 2 + 1e-6)


def with_padding():
    return np.pad(mel(), [(0, 0), (0, 30)], constant_values=-2)


def with_nan():
    powers = 100 * values(n_fft=512, power=2)
    powers[5, 5] = np.nan
    return powers


def one_frame_in_eight():
    return linear() * (np.arange(linear().shape[1]) % 8 == 0)


#: The array that is saved as FILE, and the command whose message suggests another.
CASES = {
    "a logarithm": (mel, "invert FILE"),
    "a square": (lambda: mel()[:, np.arange(80) % 60], "invert FILE --n-mels 80 --scale ln"),
    "linear under a mel config": (vits_linear, "invert FILE --settings-from vits.json"),
    "loud magnitudes as logarithms": (lambda: 3 * vits_linear(), "invert FILE --preset vits"),
    "decibels under a mel preset": (
        lambda: values(n_fft=512, scale="db"),
        "invert FILE --preset vits",
    ),
    "other bands": (mel, "invert FILE --preset tacotron2 --n-mels 64"),
    "a dropped row": (lambda: linear()[:-1], "invert FILE --n-fft 512"),
    "bands for bins": (lambda: values(n_fft=512, n_mels=80), "invert FILE --n-fft 512"),
    "another FFT": (linear, "invert FILE --n-fft 1024 --layout frequency-first"),
    "a window too long": (linear, "invert FILE --n-fft 1024 --win-length 1024"),
    "time first": (lambda: values(n_fft=400).T[:158], "invert FILE"),
    "other constant-Q bins": (
        lambda: values(transform="cqt"),
        "invert FILE --transform cqt --n-bins 60",
    ),
    "an absurd size": (lambda: values(n_mels=13, n_fft=512), "invert FILE"),
    "upside down": (lambda: linear()[::-1], "invert FILE"),
    "padding": (with_padding, "invert FILE --preset tacotron2"),
    "too loud": (with_nan, "invert FILE --missing nan"),
    "all zeros": (lambda: np.log(linear()), "invert FILE --scale ln --amin 1e4"),
    "no fit": (one_frame_in_eight, "invert FILE --hop-length 32 -s gla"),
    "a poor fit": (lambda: values(n_fft=512, hop_length=256), "invert FILE --hop-length 32"),
    "several inputs": (linear, "invert FILE in.wav"),
    "a failure in a batch": (mel, "batch FILE -o out -j 1"),
    "candidates": (mel, "inspect FILE"),
    "a signal": (lambda: noise((2, 8000)) / 10, "inspect FILE"),
    "audio": (linear, "inspect in.wav"),
    "a preset in the way": (vits_linear, "inspect FILE --preset vits --n-mels 0"),
    "flags in the way": (
        linear,
        "inspect FILE --win-length 999 --n-fft 999 --layout frequency-first",
    ),
    "a match": (mel, "match FILE in.wav -o found.yaml"),
    "a page": (linear, "compare FILE -s fgla -s raar:2,gla:2 -p alpha=0.5 --listen page.html"),
}


def commands_in(text):
    """Return the commands that a message suggests. The one to try comes first."""
    to_try = re.findall(r"Try: (specinvert .*)", text)
    candidates = re.findall(r"^\d+\. (specinvert .*)", text, re.MULTILINE)
    return list(dict.fromkeys(to_try + candidates))


def suggested_in_case(cli, case):
    make_array, line = CASES[case]
    np.save(NAME, make_array())
    soundfile.write("in.wav", X, 22050, "FLOAT")
    Path("vits.json").write_text(json.dumps(VITS_CONFIG))
    outcome = cli(*[NAME if word == "FILE" else word for word in line.split()], status=None)
    if "page.html" in line:
        page = Path("page.html").read_text(encoding="utf-8")
        return [html.unescape(text) for text in re.findall(r">(specinvert invert [^<]*)<", page)]
    return commands_in(outcome.out + outcome.err)


def run_in_shell(command):
    program = f'specinvert() {{ {shlex.join(COMMAND)} "$@"; }}'
    done = subprocess.run(["sh", "-c", f"{program}; {command}"], capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def follow_to_audio(command):
    """Run a command, and those that it suggests in turn, and return the audio that comes of it."""
    for path in Path().rglob("*.wav"):
        if path.name != "in.wav":
            path.unlink()
    for _ in range(MOST_STEPS):
        printed = run_in_shell(command)
        outputs = [path for path in Path().rglob("*.wav") if path != Path("in.wav")]
        if outputs:
            return read(outputs[0])
        if command.startswith("specinvert analyze"):
            command = "specinvert invert ./*.npz"
        else:
            command = commands_in(printed)[0]
    pytest.fail(f"{command} still gives no audio")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs sh")
@pytest.mark.parametrize("case", CASES)
def test_a_suggested_command_gives_audio(cli, case):
    suggested = suggested_in_case(cli, case)
    assert suggested
    for command in suggested:
        audio = follow_to_audio(command)
        assert np.isfinite(audio).all() and audio.any()


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
def test_the_hint_for_a_linear_array_under_a_mel_config_gives_its_sound(cli):
    (command,) = suggested_in_case(cli, "linear under a mel config")
    audio = follow_to_audio(command)
    original = X[: len(audio)]
    assert rms(audio) == pytest.approx(rms(original), rel=0.05)
    assert error(magnitudes(audio, n_fft=1024), magnitudes(original, n_fft=1024)) < 0.1


def test_python_gets_the_whole_hint_too():
    with pytest.raises(SettingsNeeded) as refusal:
        specinvert.invert(vits_linear(), preset="vits", n_mels=80)
    assert refusal.value.fix == {"n_mels": 0, "n_fft": 1024, "scale": "linear"}


def source_nodes(kind):
    for path in sorted(PACKAGE.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, kind):
                yield path, node


def suggests(call):
    """Say whether a call writes a command, or makes an error or a doubt that has a fix."""
    name = ast.unparse(call.func).rpartition(".")[2]
    errors = [SettingsNeeded, *SettingsNeeded.__subclasses__()]
    if name in ["command_for", "suggest_command", *(error.__name__ for error in errors)]:
        return True
    return name == "doubt" and any(keyword.arg == "fix" for keyword in call.keywords)


def noting_callers(function, lines):
    def noting(*args, **kwargs):
        frame = sys._getframe()
        while frame:
            lines.add((Path(frame.f_code.co_filename).resolve(), frame.f_lineno))
            frame = frame.f_back
        return function(*args, **kwargs)

    return noting


@pytest.mark.slow
def test_every_suggestion_has_a_case(cli, monkeypatch):
    reached = set()
    for owner, name in (commands, "quote"), (SettingsNeeded, "__init__"), (Note, "__init__"):
        monkeypatch.setattr(owner, name, noting_callers(getattr(owner, name), reached))
    for number, case in enumerate(CASES):
        (cli.folder / str(number)).mkdir()
        monkeypatch.chdir(cli.folder / str(number))
        assert suggested_in_case(cli, case), case
    places = {(path, call.lineno) for path, call in source_nodes(ast.Call) if suggests(call)}
    assert places
    missed = [f"{path.relative_to(ROOT)}:{line}" for path, line in sorted(places - reached)]
    assert not missed, f"add to CASES what reaches {', '.join(missed)}"


def test_no_command_is_written_by_hand():
    """A message may name a command, in backquotes. Only `command_for` writes one to be run."""
    for path, node in source_nodes(ast.Constant):
        text = str(node.value)
        assert not re.search(r"Try:\s+specinvert ", text), path
        for verb in re.findall(r"`specinvert ([a-z]+)", text):
            assert verb in main.commands, path
