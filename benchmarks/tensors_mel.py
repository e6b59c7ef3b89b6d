"""torchaudio's mels of speech, inverted by its modules and by ours. PESQ needs the pesq package."""

import sys
import time
from functools import partial

import librosa
import numpy as np
import torch

import specinvert.torch
from benchmarks import peers
from benchmarks.common import clip_folder, clip_paths, error_db, load, machine, table
from benchmarks.mel import pesq

MELS = {
    "80 bands, 1024/256 at 22.05 kHz": {
        "sample_rate": 22050,
        "n_fft": 1024,
        "hop_length": 256,
        "n_mels": 80,
    },
    "80 bands, 400/160 at 16 kHz": {
        "sample_rate": 16000,
        "n_fft": 400,
        "hop_length": 160,
        "n_mels": 80,
    },
}


def speech_paths():
    paths = [path for path in clip_paths() if "speech" in path.stem] or clip_paths()
    return paths + sorted(clip_folder().parent.glob("vocoders/original/*"))


def make_two_steps(scale_class, griffin_lim_class, settings, n_iter=32):
    """Return `InverseMelScale` followed by `GriffinLim`, as a function of a mel and a length."""
    n_fft = settings["n_fft"]
    # torchaudio's default driver fails on a bank that lacks full rank.
    to_bins = scale_class(
        n_fft // 2 + 1, settings["n_mels"], settings["sample_rate"], driver="gelsd"
    )

    def invert(mel, length):
        to_audio = griffin_lim_class(
            n_fft, n_iter, hop_length=settings["hop_length"], length=length
        )
        return to_audio(to_bins(mel))

    return invert


def make_methods(theirs, settings):
    ours = specinvert.torch
    after_their_bins = partial(make_two_steps, theirs.InverseMelScale)
    return {
        "torchaudio's two": after_their_bins(theirs.GriffinLim, settings),
        "The same, 100 iterations": after_their_bins(theirs.GriffinLim, settings, n_iter=100),
        "With our `GriffinLim`": after_their_bins(ours.GriffinLim, settings),
        "Our two": make_two_steps(ours.InverseMelScale, ours.GriffinLim, settings),
        "`InverseMelSpectrogram`": ours.InverseMelSpectrogram(**settings),
    }


def measure(method, analyse, signal):
    """Return the fit of the mel, PESQ and the processor's seconds."""
    mel = analyse(torch.from_numpy(signal))
    torch.manual_seed(0)
    began = time.process_time()
    audio = method(mel, len(signal))
    seconds = time.process_time() - began
    fit = error_db(analyse(audio).sqrt().numpy(), mel.sqrt().numpy())
    return fit, pesq(signal, audio.numpy(), analyse.sample_rate), seconds


def main():
    if not peers.torchaudio():
        raise SystemExit("error: this needs torchaudio. docs/benchmarks.md says how to install it.")
    theirs = sys.modules["torchaudio"].transforms
    torch.set_num_threads(1)
    rows = []
    for mel_name, settings in MELS.items():
        speech = [load(path, sr=settings["sample_rate"])[0] for path in speech_paths()]
        analyse = theirs.MelSpectrogram(**settings)
        for name, method in make_methods(theirs, settings).items():
            measure(method, analyse, speech[0])  # imports and tables
            fit, quality, seconds = np.mean([measure(method, analyse, y) for y in speech], axis=0)
            rows.append((mel_name, name, f"{fit:.1f}", f"{quality:.2f}", f"{seconds:.2f}"))
    duration = np.mean([librosa.get_duration(path=path) for path in speech_paths()])
    print(f"{machine()}. {len(speech_paths())} clips of {duration:.1f} s on average.\n")
    print(table(["Mel", "Method", "Mel `sc_db`", "PESQ", "Seconds"], rows))


if __name__ == "__main__":
    main()
