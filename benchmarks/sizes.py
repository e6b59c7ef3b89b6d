"""FGLA beside librosa in double precision, and at FFT sizes that are no power of two."""

from functools import partial

import librosa

import specinvert
from benchmarks.common import long_clip, machine, magnitudes, medians, table

CASES = [("float64", 1024), *(("float32", n) for n in (510, 1022, 2046, 2205, 1103))]


def main(seconds=10):
    rows = []
    for dtype, n_fft in CASES:
        s = magnitudes(long_clip(seconds).astype(dtype), n_fft, n_fft // 4)
        calls = {
            module.__name__: partial(module.griffinlim, s, n_fft=n_fft, random_state=0)
            for module in (librosa, specinvert)
        }
        medians({name: partial(call, n_iter=1) for name, call in calls.items()}, 1)
        theirs, ours = medians(
            {k: partial(call, n_iter=100) for k, call in calls.items()}, 3
        ).values()
        rows.append(
            (f"{dtype}, `n_fft` {n_fft}", f"{theirs:.3g}", f"{ours:.3g}", f"{theirs / ours:.1f}")
        )
    print(machine())
    print(table([f"FGLA, {seconds} s", "Seconds, librosa", "Ours", "Ratio"], rows))


if __name__ == "__main__":
    main()
