"""Makes the .pt files beside this file. It needs PyTorch, which the tests themselves do not."""

import argparse
import collections
from pathlib import Path

import numpy as np
import torch

BASE = torch.arange(24.0).reshape(4, 6)
MIXED = {
    "mel": BASE,
    "center": True,
    "sr": np.int64(8000),
    "others": [
        np.float32(1),
        np.dtype("f4"),
        torch.float32,
        b"\xff",
        {1},
        Path("x"),
        range(3),
        None,
    ],
    "odd": [torch.eye(2).to_sparse(), torch.ones(2).to(torch.float8_e5m2), torch.Size([2])],
}
CONTENTS = {
    "plain": BASE,
    "view": torch.nn.Parameter(BASE.double().T[1:5:2]),
    "bfloat16": BASE.bfloat16(),
    "conjugate": (BASE * 1j).conj(),
    "dict": {"mel": BASE, "other": -BASE, "sr": 8000, "name": "x"},
    "model": torch.nn.Linear(2, 2),
    "negated": (BASE * 1j).conj().imag,
    "uint16": BASE.to(torch.uint16),
    "state": torch.nn.ParameterDict({"mel": BASE}).state_dict(),
    "mixed": MIXED,
    "nested": {
        "sr": 8000,
        "clips": [{"mel": -BASE, "sr": 4000}, collections.defaultdict(list, mel=BASE)],
        "args": argparse.Namespace(mel=2 * BASE),
    },
    "numpy": {"mel": np.asfortranarray(BASE.numpy())},
}

if __name__ == "__main__":
    for name, content in CONTENTS.items():
        torch.save(content, Path(__file__).with_name(f"{name}.pt"))
    torch.save(
        BASE.half(), Path(__file__).with_name("legacy.pt"), _use_new_zipfile_serialization=False
    )
    torch.save(MIXED, Path(__file__).with_name("protocol4.pt"), pickle_protocol=4)
    old = {key: MIXED[key] for key in ("mel", "center", "sr", "others")}
    torch.save(
        old, Path(__file__).with_name("legacy-mixed.pt"), _use_new_zipfile_serialization=False
    )
    torch.serialization.set_crc32_options(False)
    torch.save(BASE, Path(__file__).with_name("unchecked.pt"))
