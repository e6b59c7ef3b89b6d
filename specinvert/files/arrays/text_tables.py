"""Arrays as CSV or plain text, with any usual separator, decimal mark and encoding.

What is not data is left out: comments, titles, a header, a first column of labels, and a first
row or column that is an axis.
"""

import csv
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from specinvert.files.common import FileError, read_text
from specinvert.notes import report, warning
from specinvert.types import Array

SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
MAX_BYTES = 2**27
#: A comment starts with % or #. A spreadsheet's errors, such as #N/A and #DIV/0!, are not comments.
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")
_NUMBERS_PARTED_BY_SPACES = re.compile(r"\d +[-+]?\d")
#: How NumPy and MATLAB end a complex number: (1+2j) and 1+2i.
_IMAGINARY_ENDING = re.compile(r"\d[ij]\)?$")
#: Fewer values than this could rise in equal steps by chance.
_FEWEST_FOR_AN_AXIS = 8
#: How far rounding may have moved a value of an axis, as a share of its step.
_AXIS_ROUNDING = 0.25
#: The most characters of a bad cell that a message quotes.
_LONGEST_QUOTE = 30


class _TableRow(NamedTuple):
    """A line of the file: its number, its cells, and their values, which are None for words."""

    line: int
    cells: list[str]
    values: list[complex | None]

    @property
    def is_heading(self) -> bool:
        """Whether it is mostly words, as a title or a header is."""
        return self.values.count(None) > len(self.values) / 2

    @property
    def starts_with_word(self) -> bool:
        """Whether it has a first cell, and that is not a number."""
        return self.values[:1] == [None]


def is_table(path: Path, head: bytes) -> bool:
    """Say whether a file has a table's suffix, and starts as text does.

    Two zero bytes in a row show binary data, unless the start has those of UTF-16 or UTF-32.
    """
    if path.suffix.lower() not in SUFFIXES:
        return False
    may_be_wide_text = head[:4].count(0) >= 2
    return may_be_wide_text or b"\0\0" not in head


def _find_separator(line: str) -> str:
    """Return what parts the cells in a line of numbers.

    Where spaces alone part the numbers, a comma is a decimal mark.
    """
    for mark in ";\t|":
        if mark in line.strip():
            return mark
    if "," in line and not _NUMBERS_PARTED_BY_SPACES.search(line):
        return ","
    return " "


def _split_cells(line: str, separator: str, path: Path) -> list[str]:
    """Return a line's cells, without the empty ones at its end."""
    if separator == " ":
        return line.replace('"', "").split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise FileError(
            f"{path} is not a table ({error}). Save it as CSV, or with np.save.", path
        ) from None
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _parse_number(cell: str) -> complex | None:
    """Return a cell's real or complex value, or None if it is not a number."""
    text = cell.strip().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    try:
        return float(text)
    except ValueError:
        pass
    if not _IMAGINARY_ENDING.search(text):
        return None
    try:
        return complex(re.sub("i$", "j", text))
    except ValueError:
        return None


def _read_lines(path: Path) -> list[tuple[int, str]]:
    """Return the lines that are neither blank nor comments, each after its number."""
    lines = read_text(path, MAX_BYTES).splitlines()
    return [
        (number, line)
        for number, line in enumerate(lines, 1)
        if re.search(r"\w", line) and not _COMMENT.match(line)
    ]


def _read_rows(path: Path) -> list[_TableRow]:
    """Return the rows of the table, from the first that is not a heading."""
    lines = _read_lines(path)
    rows: list[_TableRow] = []
    if lines:
        _, middle_line = lines[len(lines) // 2]
        separator = _find_separator(middle_line)
        for number, line in lines:
            cells = _split_cells(line, separator, path)
            row = _TableRow(number, cells, list(map(_parse_number, cells)))
            if rows or not row.is_heading:
                rows.append(row)
    if not rows:
        raise FileError(
            f"{path} holds no table of numbers. Save the array as CSV or with np.save.", path
        )
    return rows


def _has_labels(rows: list[_TableRow], width: int) -> bool:
    """Say whether the first column holds words. The first row may be a header, so is not asked."""
    body = rows[1:] or rows
    return width > 1 and all(row.starts_with_word for row in body)


def _is_numeric_header(row: _TableRow, width: int) -> bool:
    """Say whether a row has a word or nothing over the first column, and then rising numbers."""
    if not row.starts_with_word and len(row.cells) != width - 1:
        return False
    heads = row.values[1 - width :]
    if None in heads or len(heads) < 2:
        return False
    return bool((np.diff(np.array(heads).real) > 0).all())


def _check_row(row: _TableRow, width: int, first_column: int, path: Path) -> None:
    """Refuse a row of another width, or one with a word from `first_column` on."""
    if len(row.cells) != width:
        raise FileError(
            f"{path}, line {row.line}: it has {len(row.cells)} cells, not {width}. Mend it.", path
        )
    if None in row.values[first_column:]:
        cell = row.cells[row.values.index(None, first_column)][:_LONGEST_QUOTE]
        raise FileError(f"{path}, line {row.line}: {cell!r} is not a number. Mend it.", path)


def _is_axis(values: Array) -> bool:
    """Say whether values rise in equal steps from zero or more, as times and frequencies do."""
    if len(values) < _FEWEST_FOR_AN_AXIS or not np.isfinite(values).all() or values.imag.any():
        return False
    step = (values[-1] - values[0]).real / (len(values) - 1)
    if step <= 0 or values[0].real < 0:
        return False
    evenly_spaced = values[0] + step * np.arange(len(values))
    return bool(np.abs(values - evenly_spaced).max() <= _AXIS_ROUNDING * step)


def _drop_axes(table: Array, path: Path) -> Array:
    """Return the table without a first row or column that is an axis, and warn of each."""
    row_is_axis = _is_axis(table[0, 1:])
    column_is_axis = _is_axis(table[1:, 0])
    sides = []
    if row_is_axis:
        sides.append("row")
        table = table[1:]
    if column_is_axis:
        sides.append("column")
        table = table[:, 1:]
    if sides:
        report(
            warning(
                "table-axis",
                "{path}: taking the first {sides} as an axis: it rises in equal steps.",
                path=path,
                sides=" and ".join(sides),
            )
        )
    return table


def read_table(path: Path) -> Array:
    """Return the numbers of a table as a matrix, or as a vector if it has one row or column."""
    rows = _read_rows(path)
    [(width, _)] = Counter(len(row.cells) for row in rows).most_common(1)
    first_column = 0
    if _has_labels(rows, width):
        first_column = 1
    elif len(rows) > 1 and _is_numeric_header(rows[0], width):
        rows = rows[1:]
    for row in rows:
        _check_row(row, width, first_column, path)
    table = np.array([row.values[first_column:] for row in rows])
    if 1 in table.shape:
        return table.ravel()
    return _drop_axes(table, path)
