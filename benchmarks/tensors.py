"""`specinvert.torch.GriffinLim` beside torchaudio's, both at their defaults and on every core."""

import sys
from functools import partial

import torch

from benchmarks import peers
from benchmarks.common import error_db, long_clip, machine, medians, table
from specinvert.torch import GriffinLim


def row(transforms, items, seconds, needs_grad=False):
    signals = torch.from_numpy(long_clip(items * seconds)).reshape(items, -1)
    analyse = transforms.Spectrogram()
    target, modules = analyse(signals), {"ours": GriffinLim(), "theirs": transforms.GriffinLim()}
    fits = [
        error_db(analyse(m(target)).sqrt().numpy(), target.sqrt().numpy()) for m in modules.values()
    ]
    target.requires_grad_(needs_grad)
    times = medians({name: partial(module, target) for name, module in modules.items()}, 11)
    return (
        f"{items} of {seconds} s" + ", with gradients" * needs_grad,
        *(f"{1000 * t:.1f} ms, {fit:.1f} dB" for t, fit in zip(times.values(), fits, strict=True)),
        f"{times['theirs'] / times['ours']:.1f}",
    )


if __name__ == "__main__":
    if not peers.torchaudio():
        raise SystemExit("error: this needs torchaudio. docs/benchmarks.md says how to install it.")
    rows = [
        row(sys.modules["torchaudio"].transforms, *size)
        for size in [(1, 3), (1, 10), (1, 30), (16, 3), (1, 10, True)]
    ]
    print(machine(), table(["Batch", "Ours", "torchaudio", "Ratio"], rows), sep="\n\n")
