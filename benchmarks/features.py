"""Speech from Kaldi's filter banks, from normalised mels, and from MFCCs; constant-Q."""

import warnings
from functools import partial

import librosa
import numpy as np

import specinvert
from benchmarks.common import clip_folder, error_db, load, short_clips, table, timed
from specinvert.metrics import stoi

SR = 16000


def figures(signal, audio):
    size = min(len(signal), len(audio))
    level = 20 * np.log10(np.std(audio[:size]) / np.std(signal[:size]))
    return stoi(signal[None, :size], audio[None, :size], SR), level


def round_trip(signal, **settings):
    """As a bare array, so a clip's own statistics are lost."""
    return figures(
        signal, specinvert.invert(specinvert.analyze(signal, **settings).values, **settings).audio
    )


def main():
    warnings.simplefilter("ignore", specinvert.SpecinvertWarning)  # of the lost statistics
    clips = {name: signal for name, (signal, _) in short_clips(None, SR).items()}
    speech = [y for name, y in clips.items() if "speech" in name] or list(clips.values())
    cases = {
        "Kaldi, 80 bands": {"preset": "kaldi", "n_mels": 80},
        "Kaldi, 13 MFCCs with energy": {"preset": "kaldi-mfcc", "energy": True},
        "NeMo, statistics lost": {"preset": "nemo"},
    }
    rows = []
    for name, settings in cases.items():
        scores, levels = np.transpose([round_trip(y, **settings) for y in speech])
        rows.append((name, f"{scores.mean():.3f}", f"{levels.min():.1f} to {levels.max():.1f}"))
    if (path := clip_folder().parent / "cases" / "lhotse_fbank.npy").exists():
        audio = specinvert.invert(np.load(path), preset="lhotse").audio
        score, level = figures(load(path.with_suffix(".flac"))[0], audio)
        rows.append(("A file from Lhotse, 40 bands", f"{score:.3f}", f"{level:.1f}"))
    print(table(["Features", "STOI", "Level, dB"], rows))
    methods = (
        partial(librosa.feature.inverse.mfcc_to_audio, sr=SR),
        lambda mfcc: specinvert.invert(mfcc, preset="librosa-mfcc", sr=SR).audio,
    )
    for method in methods:  # imports and compilation
        method(librosa.feature.mfcc(y=speech[0][:SR], sr=SR))
    rows = []
    for count in 13, 20, 40:
        runs = [
            [timed(partial(m, librosa.feature.mfcc(y=y, sr=SR, n_mfcc=count))) for y in speech]
            for m in methods
        ]
        scores = [
            np.mean([figures(y, audio)[0] for y, (_, audio) in zip(speech, run, strict=True)])
            for run in runs
        ]
        theirs, ours = (sum(seconds for seconds, _ in run) for run in runs)
        rows.append((count, *(f"{score:.3f}" for score in scores), f"{theirs / ours:.1f}"))
    print(table(["MFCCs", "STOI, librosa", "STOI, specinvert", "Speed over librosa"], rows))
    print(constant_q())


def constant_q():
    """At librosa's defaults, on the first 3 s of each short clip, and judged by `librosa.cqt`."""
    targets = [np.abs(librosa.cqt(y)) for y, _ in short_clips(3, 22050).values()]
    methods = {
        "`griffinlim_cqt`": librosa.griffinlim_cqt,
        "specinvert": lambda target: specinvert.invert(target, preset="librosa-cqt").audio,
    }
    rows = []
    for name, method in methods.items():
        method(targets[0][:, :40])
        runs = [timed(partial(method, target)) for target in targets]
        fits = [
            error_db(np.abs(librosa.cqt(y)), s) for s, (_, y) in zip(targets, runs, strict=True)
        ]
        rows.append(
            (
                name,
                f"{np.mean(fits):.1f}",
                f"{max(fits):.1f}",
                f"{np.mean([t for t, _ in runs]):.2f}",
            )
        )
    return table(["Constant-Q", "Mean `sc_db`", "Worst", "Seconds"], rows)


if __name__ == "__main__":
    main()
