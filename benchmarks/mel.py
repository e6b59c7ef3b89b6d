"""Mel inversion of speech beside librosa's `mel_to_audio`. PESQ needs the pesq package."""

import tempfile

import librosa
import numpy as np

import specinvert
from benchmarks.common import clip_folder, error_db, load, peak_megabytes, short_clips, table, timed
from benchmarks.peers import optional
from specinvert.metrics import stoi

SR = 22050
TACOTRON = {"n_fft": 1024, "hop_length": 256, "pad_mode": "reflect", "power": 1.0, "fmax": 8000}
MELS = {"Tacotron 2": (80, TACOTRON), "librosa's default": (128, {"power": 2.0})}
METHODS = {"librosa": librosa.feature.inverse.mel_to_audio, "specinvert": specinvert.mel_to_audio}


def pesq(reference, audio):
    if not (module := optional("pesq")):
        return np.nan
    return module.pesq(
        16000, *librosa.resample(np.stack([reference, audio]), orig_sr=SR, target_sr=16000), "wb"
    )


def trial(method, signal, n_mels, settings):
    def mel_of(y):
        return librosa.feature.melspectrogram(y=y, n_mels=n_mels, **settings)

    mel, root = mel_of(signal), 1 / settings["power"]
    seconds, audio = timed(lambda: method(mel, length=len(signal), **settings))
    return error_db(mel_of(audio) ** root, mel**root), pesq(signal, audio), seconds


def predicted(folder):
    """A model's mel, scored against a neural vocoder's rendering of it: there is no recording."""
    mel = np.load(folder / "fastspeech2_predicted_mel.npy")
    vocoded = load(folder / "fastspeech2_predicted_mel_vocoded.wav")[0]
    audios = {"librosa": METHODS["librosa"](np.exp(mel), **TACOTRON)}
    for n_iter in (3, 10, 32, 100, 300):
        audios[f"{n_iter} iterations"] = specinvert.invert(
            mel, preset="tacotron2", n_iter=n_iter
        ).audio
    rows = []
    for name, audio in audios.items():
        fit = error_db(librosa.feature.melspectrogram(y=audio, n_mels=80, **TACOTRON), np.exp(mel))
        pair = vocoded[: len(audio)], audio
        rows.append(
            (name, f"{fit:.1f}", f"{pesq(*pair):.2f}", f"{stoi(*(y[None] for y in pair), SR):.3f}")
        )
    return table(["Predicted mel", "Mel `sc_db`", "PESQ", "STOI"], rows)


def speech_clips():
    clips = {name: signal for name, (signal, _) in short_clips(None, SR).items()}
    return [y for name, y in clips.items() if "speech" in name] or list(clips.values())


def main():
    speech = speech_clips()
    rows = []
    for name, mel in MELS.items():
        for method in METHODS.values():
            trial(method, speech[0][:SR], *mel)  # imports and compilation
        means = np.mean(
            [[trial(method, y, *mel) for method in METHODS.values()] for y in speech], axis=0
        )
        for method, (fit, quality, seconds) in zip(METHODS, means, strict=True):
            rows.append(
                (
                    name,
                    method,
                    f"{fit:.1f}",
                    f"{quality:.2f}",
                    f"{seconds:.3f}",
                    f"{means[0, 2] / seconds:.1f}",
                )
            )
    print(table(["Mel", "Method", "Mel `sc_db`", "PESQ", "Seconds", "Speed over librosa"], rows))
    if (folder := clip_folder().parent / "spectrograms").is_dir():
        print(predicted(folder))
        with tempfile.TemporaryDirectory() as scratch:
            words = (
                folder / "riffusion_og_beat.png",
                "--preset",
                "riffusion",
                "-o",
                f"{scratch}/a.wav",
            )
            peak, seconds, _ = peak_megabytes("invert", *words)
        print(f"The 512 x 512 riffusion picture: {peak:.0f} MB at the peak, {seconds:.1f} s.")


if __name__ == "__main__":
    main()
