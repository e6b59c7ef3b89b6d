"""safetensors files."""

from pathlib import Path

import numpy as np

from specinvert.files.arrays.numpy_files import from_bfloat16
from specinvert.files.common import blaming, import_optional, open_input
from specinvert.types import Array

_TYPES = {"BOOL": "?", "BF16": "<u2", "C64": "<c8"} | {
    f"{kind.upper()}{8 * size}": f"<{kind}{size}"
    for kind in "fiu"
    for size in (1, 2, 4, 8)
    if (kind, size) != ("f", 1)
}


def is_safetensors(path: Path, head: bytes) -> bool:
    """The length of a header, and then its JSON."""
    return head[4:10] == b'\0\0\0\0{"'


def read_safetensors(path: Path) -> dict[str, Array]:
    library, arrays = import_optional("safetensors", path), {}
    with open_input(path) as file, blaming(path, library.SafetensorError):
        for name, tensor in library.deserialize(file.read()):
            if code := _TYPES.get(tensor["dtype"]):
                values = np.frombuffer(tensor["data"], code).reshape(tensor["shape"])
                if tensor["dtype"] == "BF16":
                    values = from_bfloat16(values)
                arrays[name] = values
    return arrays
