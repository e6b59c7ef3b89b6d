"""Mel inversion of speech beside librosa's `mel_to_audio`. PESQ needs the pesq package,
and Distill-MOS the distillmos package.
"""

import tempfile
from functools import partial

import librosa
import numpy as np
from scipy.ndimage import gaussian_filter

import specinvert
from benchmarks.common import clip_folder, error_db, load, peak_megabytes, short_clips, table, timed
from benchmarks.peers import distill_mos, optional

SR = 22050
TACOTRON = {"n_fft": 1024, "hop_length": 256, "pad_mode": "reflect", "power": 1.0, "fmax": 8000}
MELS = {"Tacotron 2": (80, TACOTRON), "librosa's default": (128, {"power": 2.0})}
METHODS = {
    "librosa": librosa.feature.inverse.mel_to_audio,
    "librosa, 100 iterations": partial(librosa.feature.inverse.mel_to_audio, n_iter=100),
    "specinvert": specinvert.mel_to_audio,
}


def pesq(reference, audio, sr=SR):
    if not (module := optional("pesq")):
        return np.nan
    pair = np.stack([reference[: len(audio)], audio[: len(reference)]])
    return module.pesq(16000, *librosa.resample(pair, orig_sr=sr, target_sr=16000), "wb")


def mos(audio, sr=SR):
    model = distill_mos()
    return model(librosa.resample(audio, orig_sr=sr, target_sr=16000)) if model else np.nan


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
    for n_iter in (10, 32, 100):
        audios[f"{n_iter} iterations"] = specinvert.invert(
            mel, preset="tacotron2", n_iter=n_iter
        ).audio
    audios["100 and `sharpen auto`"] = specinvert.invert(
        mel, preset="tacotron2", sharpen="auto"
    ).audio
    rows = []
    for name, audio in audios.items():
        fit = error_db(librosa.feature.melspectrogram(y=audio, n_mels=80, **TACOTRON), np.exp(mel))
        pair = vocoded[: len(audio)], audio
        rows.append((name, f"{fit:.1f}", f"{pesq(*pair):.2f}", f"{mos(audio):.2f}"))
    return table(["Predicted mel", "Mel `sc_db`", "PESQ", "Distill-MOS"], rows)


def sharpening(speech):
    """PESQ, with log-mels that are true, or blurred by 1 frame and 0.7 bands."""
    rows, default = [], {"sr": SR, "n_mels": 128, "power": 2, "scale": "ln"}
    for name, settings, blur in (
        ("True, Tacotron 2", {"preset": "tacotron2"}, 0),
        ("True, 128 bands at 2048/512", default, 0),
        ("Blurred, Tacotron 2", {"preset": "tacotron2"}, (0.7, 1)),
    ):
        mels = [gaussian_filter(specinvert.analyze(y, **settings).values, blur) for y in speech]
        scores = [
            [pesq(y, specinvert.invert(mel, **settings, sharpen=k).audio) for k in (0, "auto")]
            for y, mel in zip(speech, mels, strict=True)
        ]
        rows.append((name, *(f"{score:.2f}" for score in np.mean(scores, axis=0))))
    return table(["PESQ", "As it is", "`sharpen auto`"], rows)


def vocoded(folder):
    """Recordings in original/, and in bigvgan/ what that vocoder made of their mels."""
    scores = {}
    for path in sorted(folder.glob("original/*")):
        y, sr = load(path)
        mel = specinvert.analyze(y, preset="bigvgan")
        for name, audio in {
            "The recording": y,
            "BigVGAN": load(folder / "bigvgan" / path.name)[0],
            "specinvert": specinvert.invert(mel).audio,
        }.items():
            scores.setdefault(name, []).append((pesq(y, audio, sr), mos(audio, sr)))
    rows = [(name, *(f"{x:.2f}" for x in np.mean(pairs, axis=0))) for name, pairs in scores.items()]
    return table(["100 bands at 24 kHz", "PESQ", "Distill-MOS"], rows)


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
    print(sharpening(speech))
    if (folder := clip_folder().parent / "vocoders").is_dir():
        print(vocoded(folder))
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
