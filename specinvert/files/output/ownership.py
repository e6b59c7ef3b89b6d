"""Whether we wrote a file. Only then may it be replaced with no backup."""

import json
from contextlib import suppress
from pathlib import Path

from specinvert.errors import InputError
from specinvert.files.common import record_of, sha256
from specinvert.files.output import marks

# Tables and records have no place for a comment. They are known by their columns and keys.
_TABLE_STARTS = (
    b"iteration,solver,seconds,residual,",
    b"input,output,status,",
    b"input,solver,sc,",
    b"ignored,reason,",
)


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        line, ending = file.readline(4096), file.read(64)
    if line.startswith(_TABLE_STARTS):
        return line.rstrip().endswith(b",format_version")
    if line.startswith(b'{"iteration": '):
        return b'"residual": ' in line and b'"format_version": ' in line
    return line.strip() == b"{" and ending.startswith(b'  "format_version": ') and _is_record(path)


def _is_record(path: Path) -> bool:
    return {"version", "input_sha256", "output_sha256"} <= set(json.loads(path.read_bytes()))


def _is_recorded(path: Path) -> bool:
    """For a format with no room for a mark, and for the outputs of a release that made none."""
    return bool(json.loads(record_of(path).read_bytes())["output_sha256"] == sha256(path))


def kind_of(path: Path) -> str | None:
    """As `marks.kind_of`, for any file that we write."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError, InputError):
        if kind := marks.kind_of(path):
            return kind
        if _is_report(path) or _is_recorded(path):
            return "result"
    return None
