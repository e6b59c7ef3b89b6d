"""Arrays as CSV or plain text, in whatever separator, decimal mark and encoding."""

import csv
import re
from collections import Counter
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from specinvert.errors import InputError, warn
from specinvert.files.configs.yaml_text import read_text
from specinvert.types import Array

SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
MAX_BYTES = 2**27
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's #DIV/0!
_FEWEST_FOR_AN_AXIS = 8
_ROUNDING = 0.25  # of an axis's step


def is_table(path: Path, head: bytes) -> bool:
    return path.suffix.lower() in SUFFIXES and (b"\0\0" not in head or head[:4].count(0) >= 2)


def _separator(line: str) -> str:
    """Of a line of numbers. A comma between digits is a decimal mark, if spaces part those."""
    found = next((mark for mark in ";\t|" if mark in line.strip()), None)
    has_decimal_commas = re.search(r"\d +[-+]?\d", line)
    return found or ("," if "," in line and not has_decimal_commas else " ")


def _number(cell: str) -> complex | None:
    text = cell.strip().replace(",", ".").replace("\u2212", "-")
    try:
        return float(text)
    except ValueError:
        pass
    try:  # as NumPy or MATLAB writes a complex number
        return complex(re.sub("i$", "j", text)) if re.search(r"\d[ij]\)?$", text) else None
    except ValueError:
        return None


def _is_rising(values: Array) -> bool:
    return len(values) > 1 and bool((np.diff(values.real) > 0).all())


def _is_axis(values: Array) -> bool:
    """Indices, times or frequencies: from zero or more, rising in equal steps."""
    if len(values) < _FEWEST_FOR_AN_AXIS or not np.isfinite(values).all() or values.imag.any():
        return False
    step = (values[-1] - values[0]).real / (len(values) - 1)
    line = values[0] + step * np.arange(len(values))
    return bool(
        step > 0 and values[0].real >= 0 and np.abs(values - line).max() <= _ROUNDING * step
    )


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """The lines that are not blank or comments, each with its number."""
    lines = enumerate(read_text(path, MAX_BYTES).splitlines(), 1)
    kept = [(n, line) for n, line in lines if re.search(r"\w", line) and not _COMMENT.match(line)]
    separator = _separator(kept[len(kept) // 2][1]) if kept else " "
    if separator == " ":
        return [(n, line.replace('"', "").split()) for n, line in kept]
    try:
        return [
            (n, next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
            for n, line in kept
        ]
    except csv.Error as error:
        raise InputError(
            f"{path} is not a table ({error}). Save it as CSV, or with np.save."
        ) from None


class _Row(NamedTuple):
    line: int
    cells: list[str]
    values: list[complex | None]

    @property
    def is_heading(self) -> bool:
        """A title, or a header of words."""
        return 2 * self.values.count(None) > len(self.values)


def _body(path: Path) -> list[_Row]:
    rows = []
    for line, cells in _rows(path):
        while cells and not cells[-1].strip():
            cells.pop()
        rows.append(_Row(line, cells, list(map(_number, cells))))
    if not (body := list(dropwhile(lambda row: row.is_heading, rows))):
        raise InputError(
            f"{path} holds no table of numbers. Save the array as CSV or with np.save."
        )
    return body


def read_table(path: Path) -> Array:
    rows = _body(path)
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    first, *others = rows
    labels = int(width > 1 and all(row.values[:1] == [None] for row in others or rows))
    # A header of numbers has a word or nothing over the first column.
    if others and not labels and (first.values[:1] == [None] or len(first.cells) == width - 1):
        heads = first.values[1 - width :]
        rows = others if None not in heads and _is_rising(np.array(heads)) else rows
    for line, cells, values in rows:
        if len(cells) != width:
            raise InputError(
                f"{path}, line {line}: it has {len(cells)} cells, not {width}. Mend it."
            )
        if None in values[labels:]:
            cell = cells[values.index(None, labels)][:30]
            raise InputError(f"{path}, line {line}: {cell!r} is not a number. Mend it.")
    table = np.array([row.values[labels:] for row in rows])
    if 1 in table.shape:
        return table.ravel()
    has_header, has_column = _is_axis(table[0, 1:]), _is_axis(table[1:, 0])
    if sides := ["row"] * has_header + ["column"] * has_column:
        warn(f"{path}: taking the first {' and '.join(sides)} as an axis: it rises in equal steps.")
    return table[has_header:, has_column:]
