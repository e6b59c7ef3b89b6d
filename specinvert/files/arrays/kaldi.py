"""Kaldi's archives and script files.

The libraries that read them also run the commands, and unpickle the entries, that a file names.
"""

import math
import os
import re
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from specinvert.errors import InputError
from specinvert.files.common import blaming, check_decoded_size, open_input
from specinvert.files.configs.yaml_text import read_text
from specinvert.settings.kinds import file_name
from specinvert.types import Array

_PLAIN = {b"FM": ("<f4", 2), b"DM": ("<f8", 2), b"FV": ("<f4", 1), b"DV": ("<f8", 1)}
_PLACE = re.compile(r"(.+?)(?::(\d{1,18}))?(?:\[([\d:,]*)\])?")


def is_archive(path: Path, head: bytes) -> bool:
    """A key and a matrix, or a lone matrix; binary or text."""
    return path.suffix.lower() == ".ark" or bool(
        re.match(rb"(\S+ )?\0B[FDC]M|\S* +\[\s+-?\d", head)
    )


def is_script(path: Path, head: bytes) -> bool:
    return path.suffix.lower() == ".scp"


def _word(file: BinaryIO) -> bytes:
    start = file.tell()
    found = re.match(rb"\s*(\S*)\s?", file.read(1024))
    file.seek(start + found.end() if found else start)
    return found[1] if found else b""


def _numbers(file: BinaryIO, dtype: str, *shape: int) -> Array:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if min(shape) < 0 or size > os.fstat(file.fileno()).st_size - file.tell():
        raise ValueError(f"a matrix of shape {shape} does not fit in it")
    return np.frombuffer(file.read(size), dtype).reshape(shape)


def _compressed(file: BinaryIO, kind: bytes) -> Array:
    """Levels over one range; or, in the first kind, over each column's quartiles."""
    low, span, rows, columns = struct.unpack("<ffii", file.read(16))
    if kind != b"CM":
        dtype, top = ("<u2", 65535) if kind == b"CM2" else ("u1", 255)
        return np.asarray(low + span / top * _numbers(file, dtype, rows, columns), np.float32)
    quartiles = low + span / 65535 * _numbers(file, "<u2", columns, 4)
    levels = _numbers(file, "u1", columns, rows)
    values = [np.interp(x, (0, 64, 192, 255), q) for x, q in zip(levels, quartiles, strict=True)]
    return np.array(values, np.float32).T


def _text(file: BinaryIO) -> Array:
    lines: list[bytes] = []
    while b"]" not in (lines or [b""])[-1]:
        if not (line := file.readline()):
            raise EOFError
        lines.append(line)
    rows = [line.replace(b"[", b" ").replace(b"]", b" ").split() for line in lines]
    return np.array([list(map(float, row)) for row in rows if row])


def _matrix(file: BinaryIO) -> Array:
    if (start := file.read(2)) != b"\0B":
        file.seek(-len(start), 1)
        return _text(file)
    if (kind := _word(file)) in (b"CM", b"CM2", b"CM3"):
        return _compressed(file, kind)
    if kind not in _PLAIN:
        raise ValueError("an entry is not a matrix of features")
    dtype, axes = _PLAIN[kind]
    return _numbers(file, dtype, *struct.unpack("<" + "xi" * axes, file.read(5 * axes)))


def _add(arrays: dict[str, Array], key: str, values: Array, path: Path) -> None:
    if key in arrays:
        raise InputError(f"{path} has the utterance {key} twice. Keep one.")
    arrays[key] = values


def read_archive(path: Path) -> dict[str, Array]:
    arrays = dict[str, Array]()
    with open_input(path) as file, blaming(path):
        if file.peek(64).lstrip().startswith((b"\0B", b"[")):  # as global CMVN statistics are
            return {path.stem: _matrix(file)}
        while key := _word(file):
            _add(arrays, key.decode(errors="replace"), _matrix(file), path)
    return arrays


def read_script(path: Path, wanted: str | None) -> dict[str, Array]:
    """Lines of `key file:offset[rows,columns]`. Files are sought as Kaldi does, then beside it."""
    arrays, total = dict[str, Array](), 0
    for number, line in enumerate(read_text(path).splitlines(), 1):
        key, place = [*line.split(maxsplit=1), "", ""][:2]
        if not key or wanted not in (None, key):
            continue
        if not (found := _PLACE.fullmatch(place.strip())) or "|" in place or "\0" in place:
            raise InputError(
                f"{path}, line {number}: expected a key and an archive's name. A command is never "
                "run: write its output to an archive with copy-feats."
            )
        name = Path(file_name(found[1]))
        places = (name, path.parent / name, path.parent / name.name)
        archive = next((p for p in places if os.access(p, os.F_OK)), name)
        with open_input(archive) as file, blaming(archive):
            file.seek(int(found[2] or 0))
            ranges = [part.partition(":") for part in (found[3] or "").split(",")]
            values = _matrix(file)[
                tuple(slice(int(a or 0), int(b) + 1 if b else None) for a, _, b in ranges)
            ]
        check_decoded_size(path, total := total + values.nbytes, 0)
        _add(arrays, key, values, path)
    return arrays
