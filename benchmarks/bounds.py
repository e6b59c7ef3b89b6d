"""What speech gains when floored, clipped and missing cells are taken as bounds.

PESQ needs the pesq package.
"""

import numpy as np

import specinvert
from benchmarks.common import table
from benchmarks.mel import pesq, speech_clips

KINDS = {"Linear": {"n_fft": 1024}, "Mel": {"n_fft": 1024, "n_mels": 80, "fmax": 8000}}


def damages(values):
    """Name: the damaged values, and the settings that say so. No floor or ceiling is declared."""
    lost = np.broadcast_to(np.isin(np.arange(values.shape[1]) % 20, (9, 10)), values.shape)
    return {
        "Floor 60 dB under the peak": (np.maximum(values, values.max() / 1000), {}),
        "Floor 40 dB under the peak": (np.maximum(values, values.max() / 100), {}),
        "Ceiling 12 dB under the peak": (np.minimum(values, values.max() / 10**0.6), {}),
        "Two frames in twenty missing": (np.where(lost, 0, values), {"missing": lost}),
    }


def main():
    scores = {}
    for signal in speech_clips():
        for kind, settings in KINDS.items():
            values = specinvert.analyze(signal, **settings).values
            for name, (damaged, said) in damages(values).items():
                audios = (
                    specinvert.invert(damaged, length=len(signal), **settings, **how).audio
                    for how in ({"bounds": False}, said)
                )
                scores.setdefault((kind, name), []).append([pesq(signal, y) for y in audios])
    rows = [
        (*case, *(f"{x:.2f}" for x in (*np.mean(pairs, 0), np.diff(pairs).mean())))
        for case, pairs in scores.items()
    ]
    print(table(["Spectrogram", "Damage", "PESQ, values as given", "PESQ, bounds", "Gain"], rows))


if __name__ == "__main__":
    main()
