"""Many short clips in one array, beside one clip of the same total length."""

from functools import partial

import numpy as np

import specinvert
from benchmarks.common import long_clip, machine, medians, table

CLIPS = 256
KINDS = {"Linear, 1024/256": {"n_fft": 1024}, "Tacotron 2 mel": {"preset": "tacotron2"}}


def main():
    signal, rows = long_clip(CLIPS), []
    for name, settings in KINDS.items():
        one = specinvert.analyze(signal, **settings).values
        many = specinvert.analyze(signal.reshape(CLIPS, -1), **settings).values
        calls = {
            "one": partial(specinvert.invert, one, **settings),
            "many": partial(
                specinvert.invert, np.ascontiguousarray(many), batched=True, **settings
            ),
        }
        one, many = medians(calls, 7).values()
        rows.append((name, f"{many:.1f}", f"{one:.1f}", f"{many / one:.2f}"))
    print(machine())
    print(table(["Seconds", f"{CLIPS} clips of 1 s", f"One of {CLIPS} s", "Ratio"], rows))


if __name__ == "__main__":
    main()
