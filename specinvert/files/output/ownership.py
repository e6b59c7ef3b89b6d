"""Telling whether we wrote a file. Only then may it be replaced with no backup."""

import json
from contextlib import suppress
from pathlib import Path

from specinvert.errors import InputError
from specinvert.files.common import record_path, sha256
from specinvert.files.output import marks

# Tables and records have no place for a comment. They are known by their columns and keys.
_TABLE_STARTS = (
    b"iteration,solver,seconds,residual,",
    b"input,output,status,",
    b"input,solver,sc,",
    b"ignored,reason,",
)
_RECORD_KEYS = {"version", "input_sha256", "output_sha256"}
_LONGEST_FIRST_LINE = 4096
_RECORD_SECOND_LINE = b'  "format_version": '


def _is_report(path: Path) -> bool:
    """Say whether a file is one of our tables, logs or run records."""
    with path.open("rb") as file:
        first_line = file.readline(_LONGEST_FIRST_LINE)
        following = file.read(len(_RECORD_SECOND_LINE))
    if first_line.startswith(_TABLE_STARTS):
        return first_line.rstrip().endswith(b",format_version")
    if first_line.startswith(b'{"iteration": '):
        return b'"residual": ' in first_line and b'"format_version": ' in first_line
    if first_line.strip() == b"{" and following == _RECORD_SECOND_LINE:
        return _RECORD_KEYS.issubset(json.loads(path.read_bytes()))
    return False


def _matches_its_record(path: Path) -> bool:
    """Say whether the run record beside a file holds its hash.

    This serves a format with no room for a mark, and the outputs of a release that made none.
    """
    record = json.loads(record_path(path).read_bytes())
    return bool(record["output_sha256"] == sha256(path))


def kind_of(path: Path) -> str | None:
    """Return "result" or "source" for a file that we wrote, and None for any other."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError, InputError):
        kind = marks.kind_of(path)
        if kind:
            return kind
        if _is_report(path) or _matches_its_record(path):
            return "result"
    return None
