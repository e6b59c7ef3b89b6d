"""Many short clips in one array, beside one clip of the same total length."""

from functools import partial
from unittest import mock

import numpy as np

import specinvert
from benchmarks.common import long_clip, machine, medians, table
from specinvert.inversion import lockstep

CLIPS = 256
KINDS = {"Linear, 1024/256": {"n_fft": 1024}, "Tacotron 2 mel": {"preset": "tacotron2"}}


def each_alone(call):
    """Make a call with no clip in step with another."""
    with mock.patch.object(lockstep, "_can_keep_step", return_value=False):
        call()


def main():
    signal = long_clip(CLIPS)
    rows = []
    for name, settings in KINDS.items():
        whole = specinvert.analyze(signal, **settings).values
        clips = specinvert.analyze(signal.reshape(CLIPS, -1), **settings).values
        batch = partial(specinvert.invert, np.ascontiguousarray(clips), batched=True, **settings)
        calls = {
            "one": partial(specinvert.invert, whole, **settings),
            "many": batch,
            "alone": partial(each_alone, batch),
        }
        one, many, alone = medians(calls, 7).values()
        rows.append((name, f"{many:.1f}", f"{one:.1f}", f"{many / one:.2f}", f"{alone / many:.2f}"))
    print(machine())
    titles = [f"{CLIPS} clips of 1 s", f"One of {CLIPS} s", "Ratio", "Gain from shared sweeps"]
    print(table(["Seconds", *titles], rows))


if __name__ == "__main__":
    main()
