"""From the text of a table to its rows of cells, and from a cell to its number."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from specinvert.files.common import FileError, read_lines
from specinvert.notes import report, warning

MAX_BYTES = 2**27
#: A spreadsheet's errors, such as #N/A, #NUM! and #DIV/0!.
_ERROR = r"#N/A|#[A-Z/0]+[!?]"
_MISSING = re.compile(rf"|NA|N/A|n/a|<NA>|NULL|null|None|missing|{_ERROR}")
#: A comment starts with % or #. A rule of dashes, a lone bracket and a fence hold no data either.
_COMMENT = re.compile(rf"\s*(%|```|(?!{_ERROR})#|[|+: ]*[-=]{{3}}[-=|+: ]*$|[][{{}}]+\s*$)")
_NUMBERS_PARTED_BY_SPACES = re.compile(r"\d +[-+]?\d")
#: How NumPy and MATLAB end a complex number: (1+2j) and 1+2i.
_IMAGINARY_ENDING = re.compile(r"\d[ij]\)?$")
#: For each decimal mark, a number with other marks between its thousands.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
_GROUP_MARKS = {".": re.compile("[, ']"), ",": re.compile("[. ']")}
_ONE_MARK = re.compile(r"[-+]?\d*[.,]\d+([eE][-+]?\d+)?")
_WHOLE = re.compile(r"[-+]?\d+")
#: So many undecided cells are enough to judge the decimal mark by.
_MOST_CELLS_SURVEYED = 10**5
#: A long line is split about so many characters at a time, which bounds the memory that it takes.
_PIECE_LENGTH = 2**16


class Line(NamedTuple):
    """A line of a file, and its number from 1."""

    number: int
    text: str


def read_table_lines(path: Path) -> Iterator[Line]:
    """Yield the lines that are neither empty nor comments."""
    for number, text in enumerate(read_lines(path, MAX_BYTES), 1):
        if text and not _COMMENT.match(text):
            yield Line(number, text)


def parse_number(cell: str, decimal_mark: str) -> complex | None:
    """Return a cell's real or complex value: NaN if it is marked as missing, None for a word."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if _GROUPED[decimal_mark].fullmatch(text):
        text = _GROUP_MARKS[decimal_mark].sub("", text)
    text = text.replace(",", ".")
    try:
        return float(text)
    except ValueError:
        pass
    if _MISSING.fullmatch(text):
        return np.nan
    if not _IMAGINARY_ENDING.search(text):
        return None
    try:
        return complex(re.sub("i$", "j", text))
    except ValueError:
        return None


def _guess_separator(text: str) -> str:
    """Return what parts the cells in one line. Where spaces do, a comma is a decimal mark."""
    for mark in ";\t|":
        if mark in text.strip():
            return mark
    if "," in text and not _NUMBERS_PARTED_BY_SPACES.search(text):
        return ","
    return " "


def find_separator(lines: Iterable[Line]) -> str:
    """Return the separator of the lines that hold the most digits."""
    votes: Counter[str] = Counter()
    for line in lines:
        start = line.text[:_PIECE_LENGTH]
        votes[_guess_separator(start)] += sum(map(start.count, "0123456789"))
    return max(votes, key=votes.__getitem__, default=" ")


def _cut_into_pieces(text: str, separator: str) -> Iterator[str]:
    """Cut a line at some of its separators, but never within quotes."""
    start = 0
    quotes = 0
    counted_to = 0
    cut = text.find(separator, _PIECE_LENGTH)
    while cut >= 0:
        quotes += text.count('"', counted_to, cut)
        counted_to = cut
        if quotes % 2 == 0:
            yield text[start:cut]
            start = cut + 1
        cut = text.find(separator, max(start + _PIECE_LENGTH, cut + 1))
    yield text[start:]


class Dialect:
    """How one file writes its cells."""

    def __init__(self, path: Path, separator: str) -> None:
        self._path = path
        self.separator = separator

    def split_in_pieces(self, line: Line) -> Iterator[list[str]]:
        """Yield a line's cells, some thousands at a time."""
        for piece in _cut_into_pieces(line.text, self.separator):
            if self.separator == " " and not line.text.isspace():
                yield piece.replace('"', "").split()
            elif '"' in piece:
                yield self._split_quoted(piece, line.number)
            else:
                yield piece.split(self.separator)

    def _split_quoted(self, text: str, line_number: int) -> list[str]:
        """Split text whose cells may be in quotes."""
        try:
            return next(csv.reader([text], delimiter=self.separator, skipinitialspace=True))
        except csv.Error as error:
            raise FileError(
                f"{self._path}, line {line_number}: not a table ({error}). Save it as CSV, or "
                "with np.save.",
                self._path,
            ) from None

    def _list_cells_near_commas(self) -> Iterator[str]:
        """Yield the cells of the lines in which a comma may be part of a number."""
        sign = '"' if self.separator == "," else ","
        for line in read_table_lines(self._path):
            if sign in line.text:
                for cells in self.split_in_pieces(line):
                    yield from map(str.strip, cells)

    @cached_property
    def decimal_mark(self) -> str:
        """A point or a comma. The first number that can be read in only one way tells which.

        1,663 can be read in both. If nothing tells, it is thousands where most numbers are whole.
        """
        doubtful = []
        whole_count = 0
        for cell in self._list_cells_near_commas():
            groupings = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell)]
            has_one_mark = bool(_ONE_MARK.fullmatch(cell))
            if has_one_mark and not groupings:
                return "," if "," in cell else "."
            if not has_one_mark and len(groupings) == 1:
                return groupings[0]
            if has_one_mark and "," in cell:
                doubtful.append(cell)
            elif _WHOLE.fullmatch(cell):
                whole_count += 1
            if len(doubtful) == _MOST_CELLS_SURVEYED:
                break
        if not doubtful:
            return "."
        mark = "." if whole_count > len(doubtful) else ","
        template = (
            "{path}: reading {cell} as {value:g}, though its comma could be meant otherwise. If "
            "so, save the table with decimal points and no marks between thousands."
        )
        fields = {"path": self._path, "cell": doubtful[0], "value": parse_number(doubtful[0], mark)}
        report(warning("ambiguous-comma", template, **fields))
        return mark
