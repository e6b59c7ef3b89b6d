r"""Kaldi's archives and script files.

The libraries that read them also run the commands, and unpickle the entries, that a file names.
So they are parsed here.

An archive is a series of entries, each a key, a space and a matrix. A matrix is either text, as
lines of numbers between `[` and `]`, or binary: the bytes `\0B`, a token, a space, and then:

    token   sizes                        cells
    FM, DM  rows, columns                float32 or float64, row by row
    FV, DV  length                       float32 or float64
    CM      lowest, span, rows, columns  4 uint16 levels for each column; uint8, column by column
    CM2     lowest, span, rows, columns  uint16 levels, row by row
    CM3     lowest, span, rows, columns  uint8 levels, row by row

A script file has a line `key archive:offset[rows,columns]` for each matrix, of which the offset
and the ranges may be left out.
"""

import math
import os
import re
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from specinvert.files.common import (
    FileError,
    check_decoded_size,
    open_input,
    read_text,
    reporting_damage,
)
from specinvert.notes import report, warning
from specinvert.settings.kinds import file_name
from specinvert.types import Array

_BINARY_MARK = b"\0B"
#: For each token of plain numbers, their type and the number of axes.
_PLAIN_TOKENS = {b"FM": ("<f4", 2), b"DM": ("<f8", 2), b"FV": ("<f4", 1), b"DV": ("<f8", 1)}
#: The size of one axis of plain numbers. A byte before it gives its width, which is always 4.
_AXIS_SIZE = struct.Struct("<xi")
_COMPRESSED_TOKENS = (b"CM", b"CM2", b"CM3")
_COMPRESSED_HEADER = struct.Struct("<ffii")
#: Under CM, the levels that stand for a column's minimum, its outer quartiles and its maximum.
_QUARTILE_LEVELS = (0, 64, 192, 255)
_LONGEST_WORD = 1024

_STARTS_AS_BINARY = re.compile(rb"(\S+ )?\0B[FDC]M")
_STARTS_AS_TEXT = re.compile(rb"\S* +\[\s+-?\d")
_PLACE = re.compile(r"(?P<archive>.+?)(?::(?P<offset>\d{1,18}))?(?:\[(?P<ranges>[\d:,]*)\])?")


def is_archive(path: Path, head: bytes) -> bool:
    """Say whether a file is a .ark, or starts with a matrix, with or without its key."""
    if path.suffix.lower() == ".ark":
        return True
    return bool(_STARTS_AS_BINARY.match(head) or _STARTS_AS_TEXT.match(head))


def is_script(path: Path, head: bytes) -> bool:
    """Say whether a file is a script, which only its suffix shows."""
    return path.suffix.lower() == ".scp"


def _read_word(file: BinaryIO) -> bytes:
    """Read the next word and the one blank after it. At the end of the file, the word is empty."""
    start = file.tell()
    found = re.match(rb"\s*(\S*)\s?", file.read(_LONGEST_WORD))
    assert found, "the pattern matches any bytes"
    file.seek(start + found.end())
    return found[1]


def _read_numbers(file: BinaryIO, dtype: str, *shape: int) -> Array:
    """Read a binary array, once it is clear that the file holds that many bytes."""
    needed = math.prod(shape) * np.dtype(dtype).itemsize
    remaining = os.fstat(file.fileno()).st_size - file.tell()
    if min(shape) < 0 or needed > remaining:
        raise ValueError(f"a matrix of shape {shape} does not fit in it")
    return np.frombuffer(file.read(needed), dtype).reshape(shape)


def _scale_levels(levels: Array, lowest: float, span: float) -> Array:
    """Map the whole range of an unsigned type to the values from `lowest` to `lowest + span`."""
    return np.asarray(lowest + span / np.iinfo(levels.dtype).max * levels)


def _read_compressed(file: BinaryIO, token: bytes) -> Array:
    """Read a compressed matrix, from just after its token."""
    lowest, span, rows, columns = _COMPRESSED_HEADER.unpack(file.read(_COMPRESSED_HEADER.size))
    if token != b"CM":
        levels = _read_numbers(file, "<u2" if token == b"CM2" else "u1", rows, columns)
        return _scale_levels(levels, lowest, span).astype(np.float32)
    quartile_levels = _read_numbers(file, "<u2", columns, len(_QUARTILE_LEVELS))
    quartiles = _scale_levels(quartile_levels, lowest, span)
    levels = _read_numbers(file, "u1", columns, rows)
    values = [
        np.interp(column, _QUARTILE_LEVELS, its_quartiles)
        for column, its_quartiles in zip(levels, quartiles, strict=True)
    ]
    return np.array(values, np.float32).T


def _read_text_matrix(file: BinaryIO) -> Array:
    """Read lines of numbers, up to the one with the closing bracket."""
    lines = []
    while True:
        line = file.readline()
        if not line:
            raise EOFError
        lines.append(line)
        if b"]" in line:
            break
    rows = [line.replace(b"[", b" ").replace(b"]", b" ").split() for line in lines]
    return np.array([list(map(float, row)) for row in rows if row])


def _read_matrix(file: BinaryIO) -> Array:
    """Read the matrix or the vector that starts here, in any of its forms."""
    start = file.tell()
    if file.read(len(_BINARY_MARK)) != _BINARY_MARK:
        file.seek(start)
        return _read_text_matrix(file)
    token = _read_word(file)
    if token in _COMPRESSED_TOKENS:
        # A damaged range gives values that are not finite, which are refused later.
        with np.errstate(over="ignore", invalid="ignore"):
            return _read_compressed(file, token)
    if token not in _PLAIN_TOKENS:
        raise ValueError("an entry is not a matrix of features")
    dtype, axes = _PLAIN_TOKENS[token]
    shape = [_AXIS_SIZE.unpack(file.read(_AXIS_SIZE.size))[0] for _ in range(axes)]
    return _read_numbers(file, dtype, *shape)


def _add_utterance(utterances: dict[str, Array], key: str, values: Array, path: Path) -> None:
    """Add a matrix under its key, and refuse a key that is taken."""
    if key in utterances:
        raise FileError(f"{path} has the utterance {key} twice. Keep one.", path)
    utterances[key] = values


def read_archive(path: Path) -> dict[str, Array]:
    """Return an archive's matrices by key.

    A lone matrix with no key, as global CMVN statistics are, takes the name of the file.
    """
    utterances: dict[str, Array] = {}
    with open_input(path) as file, reporting_damage(path):
        if file.peek().lstrip().startswith((_BINARY_MARK, b"[")):
            utterances[path.stem] = _read_matrix(file)
            if _read_word(file):
                template = "{path}: leaving out what follows its first matrix, which has no key."
                report(warning("after-lone-matrix", template, path=path))
            return utterances
        while True:
            key = _read_word(file)
            if not key:
                return utterances
            _add_utterance(utterances, key.decode(errors="replace"), _read_matrix(file), path)


def _find_archive(name: str, script: Path) -> Path:
    """Find a script's archive: from the working folder, as Kaldi does, or else beside it."""
    named = Path(file_name(name))
    for candidate in (named, script.parent / named, script.parent / named.name):
        if os.access(candidate, os.F_OK):
            return candidate
    return named


def list_archives(script: Path) -> list[Path]:
    """List the archives that a script names, each once. Bad lines are left to `read_script`."""
    names = []
    for line in read_text(script).splitlines():
        words = line.split(maxsplit=1)
        place = _PLACE.fullmatch(words[1].strip()) if len(words) > 1 else None
        if place and "\0" not in line:
            names.append(place["archive"])
    return [_find_archive(name, script) for name in dict.fromkeys(names)]


def _parse_ranges(text: str) -> tuple[slice, ...]:
    """Turn ranges such as `0:9,3:5`, which include their ends, into slices."""
    slices = []
    for part in text.split(","):
        first, _, last = part.partition(":")
        stop = int(last) + 1 if last else None
        slices.append(slice(int(first or 0), stop))
    return tuple(slices)


def read_script(path: Path, wanted: str | None) -> dict[str, Array]:
    """Return the matrices that a script lists, by key; or only the `wanted` one."""
    utterances: dict[str, Array] = {}
    total_bytes = 0
    for number, line in enumerate(read_text(path).splitlines(), 1):
        words = line.split(maxsplit=1)
        if not words or wanted not in (None, words[0]):
            continue
        key = words[0]
        rest = words[1].strip() if len(words) > 1 else ""
        place = _PLACE.fullmatch(rest)
        if not place or "|" in rest or "\0" in rest:
            raise FileError(
                f"{path}, line {number}: expected a key and an archive's name. A command is never "
                "run: write its output to an archive with copy-feats.",
                path,
            )
        archive = _find_archive(place["archive"], path)
        with open_input(archive) as file, reporting_damage(archive):
            file.seek(int(place["offset"] or 0))
            values = _read_matrix(file)[_parse_ranges(place["ranges"] or "")]
        total_bytes += values.nbytes
        check_decoded_size(path, total_bytes, stored=0)
        _add_utterance(utterances, key, values, path)
    return utterances
