"""Arrays as CSV or plain text, with any usual separator, decimal mark and encoding.

`table_cells.py` reads the numbers. Here they are parted into data and axes, and whatever is left
out is named in a note.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from specinvert.files.arrays.table_cells import TableCells, read_cells
from specinvert.files.axes import are_falling, find_step, read_grid, round_rate
from specinvert.notes import remark, report, warning
from specinvert.types import Array

SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
#: Fewer values than this could keep rising or falling by chance.
_FEWEST_FOR_AN_AXIS = 8
#: A side has at most an index and an axis, unless they are named. More is a trend in the data.
_MOST_UNNAMED_AXES = 2
#: With no more values than this at each time, a table is a signal: a spectrum has more.
_MOST_CHANNELS = 8
_TIME_NAME = re.compile(r"(t|times?|seconds?|secs?|s|ms)([\W_]+(in )?(s|secs?|seconds|ms)\W*)?")
_FREQUENCY_NAME = re.compile(r"(f|freqs?|frequency|frequencies|hz)([\W_]+(in )?hz\W*)?")
_OTHER_AXIS_NAME = re.compile(
    r"(frames?|samples?|bins?|bands?|index|idx|timestamp|time|freq|frequency|khz)"
    r"([\W_]+(no|number|index|idx|id|[mnu]?s|k?hz)\W*| ?[(\[].*)?|unnamed: \d"
)
_IN_MILLISECONDS = re.compile(r"(.*[\W_])?ms\W*")


class Table(NamedTuple):
    """A table's data, and the settings that its axes give. A signal is of (..., time)."""

    values: Array
    settings: dict[str, Any]
    is_signal: bool = False


class _Axis(NamedTuple):
    """A first row or column that is not data. Its name is in lower case, and may be empty."""

    name: str
    values: Array


def is_table(path: Path, head: bytes) -> bool:
    """Say whether a file has a table's suffix, and starts as text does.

    Two zero bytes in a row show binary data, unless the start has those of UTF-16 or UTF-32.
    """
    if path.suffix.lower() not in SUFFIXES:
        return False
    may_be_wide_text = head[:4].count(0) >= 2
    return may_be_wide_text or b"\0\0" not in head


def _is_axis_name(name: str) -> bool:
    """Say whether a name is one for times, frequencies or a count."""
    patterns = (_TIME_NAME, _FREQUENCY_NAME, _OTHER_AXIS_NAME)
    return any(pattern.fullmatch(name.lower()) for pattern in patterns)


def _is_monotonic(values: Array) -> bool:
    """Say whether enough real values keep rising, or keep falling."""
    if len(values) < _FEWEST_FOR_AN_AXIS or (np.iscomplexobj(values) and values.imag.any()):
        return False
    earlier = values.real[:-1]
    later = values.real[1:]
    return bool((later > earlier).all() or (later < earlier).all())


def _count_axes(rows: Array, names: list[str], has_header: bool = False) -> int:
    """Count the first rows that are axes, by their names or their values. One row stays.

    A row's first value is not asked, since it may be the corner between two axes.
    """
    most = len(rows) - 1
    named = int(has_header)
    for index, name in enumerate(names[:most]):
        is_index = name == "" and index == 0
        if not is_index and not _is_axis_name(name):
            break
        named = index + 1
    if named > _MOST_UNNAMED_AXES and named == min(most, len(names)):  # all have one such name
        named = 0
    count = named
    while count <= min(most, named + _MOST_UNNAMED_AXES) and _is_monotonic(rows[count, 1:]):
        count += 1
    if count <= min(most, named + _MOST_UNNAMED_AXES):
        return count
    # The data itself rises or falls, so only equal steps show an axis.
    if not named and most and find_step(rows[0, 1:].real):
        return 1
    return named


def _find_filled_range(rows: Array) -> slice:
    """Return the rows from the first to the last that holds a number."""
    filled = np.flatnonzero(~np.isnan(rows).all(axis=1))
    if not len(filled):
        return slice(0, len(rows))
    return slice(filled[0], filled[-1] + 1)


def _trim_empty_edges(cells: TableCells, path: Path) -> TableCells:
    """Leave out the empty rows and columns around a table, as a spreadsheet may add."""
    if not cells.has_empty_cells:
        return cells
    rows = _find_filled_range(cells.values)
    columns = _find_filled_range(cells.values.T)
    values = cells.values[rows, columns]
    if values.shape != cells.values.shape:
        template = (
            "{path}: leaving out {rows} rows and {columns} columns at its edges, which hold no "
            "numbers. If they are unknown values, give --missing nan."
        )
        row_count, column_count = np.subtract(cells.values.shape, values.shape).tolist()
        report(warning("empty-edges", template, path=path, rows=row_count, columns=column_count))
    return cells._replace(values=values, column_names=cells.column_names[columns])


def _move_named_axes_first(cells: TableCells) -> TableCells:
    """Put the columns that are named as axes before the data, wherever they stand."""
    names = cells.column_names
    moved = []
    for index, name in enumerate(names):
        # A single letter may be one of a series, such as a, b, c.
        if _is_axis_name(name) and (len(name) > 1 or _is_monotonic(cells.values[:, index])):
            moved.append(index)
    if not moved or len(moved) > _MOST_UNNAMED_AXES:
        return cells
    if names[0] == "":  # an index
        moved.insert(0, 0)
    if moved == list(range(len(moved))):
        return cells
    order = np.concatenate([moved, np.delete(np.arange(cells.values.shape[1]), moved)])
    names = [names[index] for index in order[: len(names)]]
    return cells._replace(values=cells.values[:, order], column_names=names)


def _list_axes(rows: Array, names: list[str]) -> list[_Axis]:
    """Pair rows with their names."""
    names = [*names, *[""] * len(rows)]
    return [_Axis(name.lower(), row.real) for name, row in zip(names, rows, strict=False)]


def _report_left_out(
    cells: TableCells, rows: list[_Axis], columns: list[_Axis], path: Path
) -> None:
    """Name what is not data. An axis that no name vouches for gets a warning."""
    for unit, count in {"line": cells.heading_lines, "column": cells.label_columns}.items():
        if count:
            units = unit if count == 1 else f"{unit}s"
            template = "{path}: leaving out {count} {units} of words"
            report(remark("table-words", template, path=path, count=count, units=units))
    for side, axes in {"row": rows, "column": columns}.items():
        for place, axis in enumerate(axes, 1):
            fields = {"path": path, "side": side, "place": place, "name": axis.name}
            if _is_axis_name(axis.name):
                report(remark("table-axis", "{path}: the {side} '{name}' is an axis", **fields))
            elif cells.has_numeric_header and (side, place) == ("row", 1):
                report(remark("table-axis", "{path}: the first row is a header", **fields))
            else:
                template = "{path}: taking {side} {place} of the numbers as an axis, not as data."
                report(warning("table-axis", template, **fields))


def _find_times(axes: list[_Axis]) -> Array | None:
    """Return the axis that is named as time, in seconds."""
    for axis in axes:
        if _TIME_NAME.fullmatch(axis.name):
            return axis.values / 1000 if _IN_MILLISECONDS.fullmatch(axis.name) else axis.values
    return None


def _read_signal(channels: Array, times: Array, path: Path) -> Table:
    """Return channels of samples, with the rate of their times."""
    step = find_step(times)
    settings = {}
    if step and step > 0:
        settings["sr"] = round_rate(1 / step)
    else:
        template = "{path}: its times do not rise in equal steps, so they give no rate."
        report(warning("uneven-times", template, path=path))
    return Table(channels[0] if len(channels) == 1 else channels, settings, is_signal=True)


def _read_axis_settings(frequency_axes: list[_Axis], time_axes: list[_Axis]) -> dict[str, Any]:
    """Return the settings that follow from an axis named as frequency, and the times across it."""
    for axis in frequency_axes:
        if not _FREQUENCY_NAME.fullmatch(axis.name):
            continue
        times = _find_times(time_axes)
        if times is None and time_axes and find_step(time_axes[-1].values) != 1:  # not a count
            times = time_axes[-1].values
        grid = read_grid(axis.values, times, {})
        if grid:
            return grid._replace(win_length=None).settings
    return {}


def _read_orientation(axes: list[_Axis]) -> dict[str, Any]:
    """Return `flip`, if an axis that is named as frequency falls."""
    for axis in axes:
        if _FREQUENCY_NAME.fullmatch(axis.name) and are_falling(axis.values):
            return {"flip": True}
    return {}


def read_table(path: Path, given: Mapping[str, Any]) -> Table:
    """Return the numbers of a table as a matrix, or as a vector if it has one row or column."""
    cells = read_cells(path)
    if "missing" not in given:
        cells = _trim_empty_edges(cells, path)
    cells = _move_named_axes_first(cells)
    top = _count_axes(cells.values, cells.row_names, cells.has_numeric_header)
    left = _count_axes(cells.values.T, cells.column_names)
    values = cells.values[top:, left:]
    axis_rows = _list_axes(cells.values[:top, left:], cells.row_names)
    axis_columns = _list_axes(cells.values[top:, :left].T, cells.column_names)
    _report_left_out(cells, axis_rows, axis_columns, path)

    orientation = _read_orientation(axis_columns + axis_rows)
    if given.keys() & {"n_mels", "n_mfcc", "mel_basis"} and 1 not in values.shape:
        return Table(values, orientation)
    for channels, axes in (values.T, axis_columns), (values, axis_rows):
        times = _find_times(axes)
        if times is not None and len(channels) <= min(_MOST_CHANNELS, len(times)):
            return _read_signal(channels, times, path)
    if 1 in values.shape:
        return Table(values.ravel(), {})
    settings = _read_axis_settings(axis_columns, axis_rows)
    if not settings:
        settings = _read_axis_settings(axis_rows, axis_columns)
    return Table(values, settings | orientation)
