"""Makes the .pt files beside this file. It needs PyTorch, which the tests themselves do not."""

from pathlib import Path

import torch

BASE = torch.arange(24.0).reshape(4, 6)
CONTENTS = {
    "plain": BASE,
    "view": torch.nn.Parameter(BASE.double().T[1:5:2]),
    "bfloat16": BASE.bfloat16(),
    "conjugate": (BASE * 1j).conj(),
    "dict": {"mel": BASE, "other": -BASE, "sr": 8000, "name": "x"},
    "model": torch.nn.Linear(2, 2),
}

if __name__ == "__main__":
    for name, content in CONTENTS.items():
        torch.save(content, Path(__file__).with_name(f"{name}.pt"))
    torch.save(
        BASE.half(), Path(__file__).with_name("legacy.pt"), _use_new_zipfile_serialization=False
    )
