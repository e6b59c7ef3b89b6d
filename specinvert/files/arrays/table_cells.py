"""Reading the numbers of a table into one array, with little memory beyond that array's.

The first lines show how the table is laid out. Then the file is read again, to count its rows,
and once more to fill them in. Titles, a header and columns of labels stay out of the array.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from specinvert.files.arrays.table_dialect import (
    Dialect,
    Line,
    find_separator,
    parse_number,
    read_table_lines,
)
from specinvert.files.common import FileError, check_decoded_size, watch_for_changes
from specinvert.types import Array

#: The layout is judged by at most so many lines, and by so many cells at the start of each.
_SAMPLED_LINES = 200
_SAMPLED_CELLS = 64
#: The most names that are kept of a header. Past so many, the columns are frames.
_MOST_NAMES = 2**15
#: NumPy's parser is given about so many characters at a time.
_BLOCK_LENGTH = 2**18
#: The most characters of a bad cell that a message quotes.
_LONGEST_QUOTE = 30


class TableCells(NamedTuple):
    """A table's numbers, and the words around them.

    Attributes
    ----------
    values
        A matrix, with NaN for the cells that are empty or marked as missing.
    column_names, row_names
        Those of the columns and the first few rows of `values`, if they have names.
    heading_lines, label_columns
        How many lines and columns of words lie around `values`.
    has_numeric_header
        Whether the first row of `values` is known to be a header, by its corner.
    has_empty_cells
        Whether any cell holds nothing at all.
    """

    values: Array
    column_names: list[str]
    row_names: list[str]
    heading_lines: int
    label_columns: int
    has_numeric_header: bool
    has_empty_cells: bool


class _Sample(NamedTuple):
    """One of the first lines.

    Attributes
    ----------
    cells, is_word
        Its first cells, and for each whether it is neither a number nor missing.
    width, filled_width
        The number of its cells, with and without the empty ones at its end.
    ends_with_word
        Whether the last cell that is not empty is a word.
    """

    line_number: int
    cells: list[str]
    is_word: list[bool]
    width: int
    filled_width: int
    ends_with_word: bool

    @property
    def is_mostly_words(self) -> bool:
        """Whether over half of the cells that are not empty are words."""
        return sum(self.is_word) > sum(map(bool, self.cells)) / 2


class _Layout(NamedTuple):
    """Where the numbers are: in the columns from `label_columns` up to `stop_column`.

    A row has `width` cells, but may lack those from `filled_width` on, which are empty.
    """

    first_line: int
    label_columns: int
    stop_column: int
    width: int
    filled_width: int


def _sample_line(line: Line, dialect: Dialect) -> _Sample:
    """Measure a line, and keep its first cells."""
    first_cells: list[str] = []
    width = 0
    filled_width = 0
    ends_with_word = False
    for cells in dialect.split_in_pieces(line):
        first_cells += map(str.strip, cells[: _SAMPLED_CELLS - len(first_cells)])
        for index in reversed(range(len(cells))):
            if cells[index].strip():
                filled_width = width + index + 1
                ends_with_word = parse_number(cells[index], dialect.decimal_mark) is None
                break
        width += len(cells)
    is_word = [parse_number(cell, dialect.decimal_mark) is None for cell in first_cells]
    return _Sample(line.number, first_cells, is_word, width, filled_width, ends_with_word)


def _read_first_lines(path: Path) -> Iterator[Line]:
    """Yield the lines that the layout is judged by."""
    return islice(read_table_lines(path), _SAMPLED_LINES)


def _count_label_columns(rows: list[_Sample]) -> int:
    """Count the first columns that hold only words. The first row may be a header."""
    body = rows[1:] or rows
    count = 0
    while all(row.is_word[count : count + 1] == [True] for row in body):
        count += 1
    return count


def _count_headings(samples: list[_Sample], filled_width: int, label_columns: int) -> int:
    """Count the first lines that are titles or a header, with any empty ones among them."""
    count = 0
    for index, sample in enumerate(samples):
        if not sample.filled_width:
            continue
        # A title may hold numbers, as in "rate,16000", but does not reach across the table.
        is_title = sample.is_word[0] and sample.filled_width < filled_width
        is_title = is_title and (not label_columns or sample.width != samples[-1].width)
        if not is_title and not sample.is_mostly_words:
            break
        count = index + 1
    return count


def _find_layout(samples: list[_Sample], path: Path) -> _Layout:
    """Find the table among the first lines."""
    rows = [sample for sample in samples if sample.filled_width and not sample.is_mostly_words]
    if not rows:
        raise FileError(
            f"{path} holds no table of numbers. Save the array as CSV or with np.save.", path
        )
    # Of two widths that are equally common, the later one is not that of a header.
    [(width, _)] = Counter(row.width for row in reversed(rows)).most_common(1)
    rows = [row for row in rows if row.width == width]
    filled_width = max(row.filled_width for row in rows)
    label_columns = min(_count_label_columns(rows), width - 1)
    headings = _count_headings(samples, filled_width, label_columns)
    first_line = samples[headings - 1].line_number + 1 if headings else 1
    stop_column = width
    ends_with_label = all(row.ends_with_word for row in rows) and len(rows) > 1
    if ends_with_label and filled_width > label_columns + 1:
        stop_column = filled_width - 1
    return _Layout(first_line, label_columns, stop_column, width, filled_width)


def _group_into_blocks(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Gather lines until they are enough for one call of NumPy's parser."""
    block = []
    length = 0
    for line in lines:
        block.append(line)
        length += len(line.text)
        if length >= _BLOCK_LENGTH:
            yield block
            block = []
            length = 0
    if block:
        yield block


class _RowReader:
    """Reads the rows of a table whose layout is known."""

    def __init__(self, path: Path, dialect: Dialect, layout: _Layout) -> None:
        self._path = path
        self._dialect = dialect
        self._layout = layout
        self.met_empty_cells = False

    def _list_rows(self) -> Iterator[Line]:
        """Yield the table's lines. One of blanks alone is a row only if it is as wide as one."""
        first_line = self._layout.first_line
        lines = dropwhile(lambda line: line.number < first_line, read_table_lines(self._path))
        for line in lines:
            if line.text.isspace():
                width = line.text.count(self._dialect.separator) + 1
                if width == 1 or width != self._layout.width:
                    continue
            yield line

    def _parse_plain_block(self, block: list[Line]) -> Array | None:
        """Return the values of short lines that hold only plain numbers, or else None."""
        texts = [line.text for line in block]
        is_plain = self._dialect.decimal_mark == "." and not self._layout.label_columns
        if not is_plain or len(texts[-1]) > _BLOCK_LENGTH or any(map(str.isspace, texts)):
            return None
        separator = None if self._dialect.separator == " " else self._dialect.separator
        try:
            values = np.loadtxt(texts, delimiter=separator, comments=None, ndmin=2)
        except ValueError:
            return None
        if values.shape != (len(block), self._layout.width):
            return None
        return values[:, : self._layout.stop_column]

    def _parse_cells(self, cells: list[str], line: Line, first_column: int) -> Array:
        """Return the values of neighbouring cells, and refuse a word among them."""
        if self._dialect.decimal_mark == ".":
            try:
                return np.fromiter(map(float, cells), float, len(cells))
            except ValueError:
                pass
        self.met_empty_cells |= not all(map(str.strip, cells))
        values = [parse_number(cell, self._dialect.decimal_mark) for cell in cells]
        if None in values:
            index = values.index(None)
            raise FileError(
                f"{self._path}, line {line.number}: {cells[index][:_LONGEST_QUOTE]!r} in column "
                f"{first_column + index + 1} is not a number. Mend it.",
                self._path,
            )
        return np.array(values)

    def _parse_row(self, line: Line) -> Iterator[Array]:
        """Yield one row's values in pieces, and refuse a row of another width."""
        _, label_columns, stop_column, width, filled_width = self._layout
        column = 0
        is_too_wide = False
        for cells in self._dialect.split_in_pieces(line):
            start = max(label_columns - column, 0)
            stop = max(stop_column - column, 0)
            yield self._parse_cells(cells[start:stop], line, column + start)
            is_too_wide |= any(map(str.strip, cells[max(width - column, 0) :]))
            column += len(cells)
        if is_too_wide or column < filled_width:
            raise FileError(
                f"{self._path}, line {line.number}: it has {column} cells, not {width}. Mend it.",
                self._path,
            )
        if column < stop_column:
            yield np.full(stop_column - max(column, label_columns), np.nan)

    def _parse_header(self, line: Line) -> Iterator[Array]:
        """Yield a first row of numbers whose corner is a word, or is left out as R leaves it."""
        if _sample_line(line, self._dialect).width < self._layout.width:
            line = Line(line.number, f"NA{self._dialect.separator}{line.text}")
        layout = self._layout._replace(label_columns=max(self._layout.label_columns, 1))
        if not self._layout.label_columns:
            yield np.array([np.nan])
        yield from _RowReader(self._path, self._dialect, layout)._parse_row(line)

    def _parse_rows(self, has_header: bool) -> Iterator[Array]:
        """Yield the table's values as vectors, in the order of reading."""
        lines = self._list_rows()
        if has_header:
            yield from self._parse_header(next(lines))
        for block in _group_into_blocks(lines):
            values = self._parse_plain_block(block)
            if values is not None:
                yield values.ravel()
                continue
            for line in block:
                yield from self._parse_row(line)

    def read(self, has_header: bool) -> Array:
        """Return all the rows. `has_header` says that the first is one for `_parse_header`."""
        require_unchanged = watch_for_changes(self._path)
        row_count = sum(1 for _ in self._list_rows())
        shape = (row_count, self._layout.stop_column - self._layout.label_columns)
        size = math.prod(shape)
        check_decoded_size(self._path, size * np.dtype(float).itemsize, stored=0)
        table = np.empty(size)
        filled = 0
        for values in self._parse_rows(has_header):
            if filled + len(values) > size:  # the file has grown
                break
            if np.iscomplexobj(values):
                table = table.astype(complex, copy=False)
            table[filled : filled + len(values)] = values
            filled += len(values)
        require_unchanged()
        return table.reshape(shape)


def _is_numeric_header(sample: _Sample, layout: _Layout, dialect: Dialect) -> bool:
    """Say whether a row has a word or no cell over the first column, and then rising numbers."""
    lacks_corner = sample.width == layout.width - 1
    has_word_as_corner = sample.is_word[0] and not layout.label_columns
    if not lacks_corner and not has_word_as_corner:
        return False
    cells = sample.cells if lacks_corner else sample.cells[1:]
    heads = [parse_number(cell, dialect.decimal_mark) for cell in cells if cell]
    if None in heads or len(heads) < 2:
        return False
    numbers = np.array(heads).real
    return bool((numbers[1:] > numbers[:-1]).all() or (numbers[1:] < numbers[:-1]).all())


def _read_names(path: Path, line_number: int, dialect: Dialect) -> list[str]:
    """Return the cells of a header."""
    names: list[str] = []
    for line in _read_first_lines(path):
        if line.number == line_number:
            cells = chain.from_iterable(dialect.split_in_pieces(line))
            names += map(str.strip, islice(cells, _MOST_NAMES))
    return names


def read_cells(path: Path) -> TableCells:
    """Read a table's numbers."""
    dialect = Dialect(path, find_separator(_read_first_lines(path)))
    samples = [_sample_line(line, dialect) for line in _read_first_lines(path)]
    layout = _find_layout(samples, path)
    filled = [sample for sample in samples if sample.filled_width]
    headings = [sample for sample in filled if sample.line_number < layout.first_line]
    rows = filled[len(headings) :]
    has_header = len(rows) > 1 and _is_numeric_header(rows[0], layout, dialect)
    if has_header:
        layout = layout._replace(first_line=rows[0].line_number)

    column_names = []
    if has_header:
        column_names = rows[0].cells[:1] if rows[0].is_word[0] else [""]
    elif headings and headings[-1].width >= layout.filled_width - 1:
        column_names = _read_names(path, headings[-1].line_number, dialect)
        if headings[-1].width == layout.filled_width - 1 and layout.stop_column == layout.width:
            column_names.insert(0, "")  # R leaves out the corner
    row_names = []
    if layout.label_columns:
        row_names = [row.cells[0] for row in rows]
    reader = _RowReader(path, dialect, layout)
    values = reader.read(has_header)
    return TableCells(
        values,
        column_names[layout.label_columns : layout.stop_column],
        row_names,
        len(headings),
        layout.label_columns + int(layout.stop_column < layout.width),
        has_header,
        reader.met_empty_cells,
    )
