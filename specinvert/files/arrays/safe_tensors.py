"""safetensors files: a header's length in eight bytes, that header as JSON, and the tensors."""

from pathlib import Path

import numpy as np

from specinvert.files.arrays.numpy_files import from_bfloat16
from specinvert.files.common import import_optional, open_input, reporting_damage
from specinvert.files.members import report_unread
from specinvert.types import Array

#: NumPy's type for each of the format's. A tensor of any other type is left out.
_DTYPES = {
    "BOOL": "?",
    "BF16": "<u2",  # its bits, which are converted after reading
    "F16": "<f2",
    "F32": "<f4",
    "F64": "<f8",
    "C64": "<c8",
    "I8": "i1",
    "I16": "<i2",
    "I32": "<i4",
    "I64": "<i8",
    "U8": "u1",
    "U16": "<u2",
    "U32": "<u4",
    "U64": "<u8",
}


def is_safetensors(path: Path, head: bytes) -> bool:
    """Say whether a file starts with a length whose upper half is zero, and then with JSON."""
    return head[4:8] == bytes(4) and head[8:10] == b'{"'


def read_safetensors(path: Path) -> dict[str, Array]:
    """Return a file's tensors by name."""
    safetensors = import_optional("safetensors", path)
    arrays = {}
    unread = []
    with open_input(path) as file, reporting_damage(path, safetensors.SafetensorError):
        for name, tensor in safetensors.deserialize(file.read()):
            dtype = _DTYPES.get(tensor["dtype"])
            if dtype is None:
                unread.append(name)
                continue
            values = np.frombuffer(tensor["data"], dtype).reshape(tensor["shape"])
            if tensor["dtype"] == "BF16":
                values = from_bfloat16(values)
            arrays[name] = values
    report_unread(path, unread)
    return arrays
