"""Writes the files that pin a release. Run it with that release installed:

    python make_release.py FOLDER

`{folder}` stands for the folder's own path in its run records.
"""

import inspect
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

import specinvert
from specinvert.cli import main

SPEECH = Path(__file__).resolve().parents[2] / "clips" / "speech.flac"
SPECTROGRAMS = {
    "linear.npz": "clip.wav --n-fft 256",
    "stereo.npz": "stereo.wav --n-fft 128 --layout time-first --scale db",
    "own-window.npy": "clip.wav --n-fft 256 --window window.npy",
    "picture.png": "clip.wav --n-fft 256",
    "riffusion.png": "long.wav --preset riffusion",
    "circular.npz": "short.npy --transform circular --win-length 9",
    "tacotron2.npz": "clip.wav --preset tacotron2",
    "whisper.npz": "clip.wav --preset whisper",
    "tacotron.npz": "clip.wav --preset tacotron",
    "scipy-stft.npz": "clip.wav --preset scipy-stft --win-length 200",
    "vits-44k.npy": "clip.wav --preset vits --sr 44100",
    "torch-short-window.npz": "clip.wav --preset torch --n-fft 256 --win-length 200",
    "kaldi.npz": "clip.wav --preset kaldi",
    "kaldi-mfcc.npz": "clip.wav --preset kaldi-mfcc",
    "ast.npz": "clip.wav --preset ast",
    "nemo.npz": "clip.wav --preset nemo",
    "librosa-mfcc.npz": "clip.wav --preset librosa-mfcc",
    "librosa-cqt.npz": "long.wav --preset librosa-cqt",
    "own-stats.npy": "clip.wav --preset parallel-wavegan --stats own",
    "two-sided.npz": "clip.wav --n-fft 128 --two-sided shifted",
}
CONFIG = "solver: raar:20,agla\nn_iter: 30\nparams:\n  lambda: 0.95\noverlap: 0.75\n"


def run(line):
    command = [sys.executable, "-m", "specinvert", *line.split()]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def outcome(name):
    record = json.loads(run(f"invert {name} -o found.npy --no-record --json"))
    audio = np.load("found.npy")
    return {
        "shape": audio.shape,
        "sr": record["settings"]["sr"],
        "rms": float(np.sqrt(np.mean(audio**2))),
        "sc_db": round(record["sc_db"], 1),
    }


def surface():
    def listed(command):
        return [line.split()[0] for line in run(command).splitlines() if line[0] != " "]

    return {
        "flags": {
            name: sorted(f for p in command.params for f in p.opts + p.secondary_opts if "-" in f)
            for name, command in main.commands.items()
        },
        "solvers": listed("solvers"),
        "presets": listed("presets"),
        "names": specinvert.__all__,
        "arguments": {
            name: list(inspect.signature(getattr(specinvert, name)).parameters)
            for name in specinvert.__all__
            if name == "Stream" or inspect.isfunction(getattr(specinvert, name))
        },
        "record_keys": list(json.loads(Path("run.wav.run.json").read_text())),
    }


def write_pickles(signal):
    spectrogram = specinvert.analyze(signal.astype("float32"), preset="tacotron2")
    result = specinvert.invert(spectrogram, n_iter=5, trace=True)
    Path("spectrogram.pickle").write_bytes(pickle.dumps(spectrogram))
    Path("result.pickle").write_bytes(pickle.dumps(result))


def write_match():
    """An array with no settings, and the config that `match` finds for it."""
    run("analyze long.wav -o matched.npy --n-fft 512 --hop-length 128 --n-mels 48 --scale db")
    Path("matched.spec.yaml").unlink()
    run("match matched.npy long.wav -o matched.yaml")


if __name__ == "__main__":
    (folder := Path(sys.argv[1]).resolve()).joinpath("configs").mkdir(parents=True)
    os.chdir(folder)
    x = 0.3 * soundfile.read(SPEECH)[0][3000:7000]
    soundfile.write("clip.wav", x, 22050)
    soundfile.write("stereo.wav", np.c_[x, 0.5 * np.roll(x, 9)][:2500], 22050)
    # Longer than riffusion's FFT. On less, the fit varies by 8 dB with the seed alone.
    y = 0.3 * soundfile.read(SPEECH)[0][3000:16000]
    soundfile.write("long.wav", np.c_[y, 0.5 * np.roll(y, 9)], 22050)
    np.save("window.npy", np.kaiser(256, 7))
    np.save("short.npy", np.random.default_rng(0).standard_normal(16))
    for name, words in SPECTROGRAMS.items():
        run(f"analyze {words} -o {name}")
    Path("expected.json").write_text(json.dumps({name: outcome(name) for name in SPECTROGRAMS}))
    Path("configs/chain.yaml").write_text(CONFIG)
    run("invert linear.npz -o run.wav -c configs/chain.yaml --log run.csv")
    run("batch linear.npz tacotron2.npz -o batch")
    write_pickles(x)
    write_match()
    Path("surface.json").write_text(json.dumps(surface()))
    for name in "stereo.wav", "long.wav", "window.npy", "short.npy", "found.npy":
        Path(name).unlink()
    for path in folder.rglob("*.run.json"):
        path.write_text(path.read_text().replace(str(folder), "{folder}"))
