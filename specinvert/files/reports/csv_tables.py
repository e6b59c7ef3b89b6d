"""Writing tables as CSV."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from specinvert.files.common import FORMAT_VERSION

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _escape_formula(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Write these columns of the rows, and `format_version` last. A missing value is left empty."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        table = csv.writer(file)
        table.writerow([*columns, "format_version"])
        for row in rows:
            cells = [_escape_formula(row.get(name)) for name in columns]
            table.writerow([*cells, FORMAT_VERSION])
