"""The run record and the per-iteration log."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.common import FORMAT_VERSION
from specinvert.files.output.staging import Stage
from specinvert.files.reports.csv_tables import write_csv
from specinvert.solvers.driver import Step


def to_json(value: object) -> str:
    """Return indented JSON. What JSON has no type for, such as a complex number, becomes text."""
    return json.dumps(value, indent=2, allow_nan=False, default=str)


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    """Write a run record."""
    path.write_text(to_json(record) + "\n", encoding="utf-8")


def check_log_name(path: Path) -> None:
    """Refuse a name whose suffix is not that of a log."""
    if path.suffix.lower() not in (".csv", ".jsonl"):
        raise InputError(
            f"cannot tell what to write from the name {path}. End it in .csv or .jsonl."
        )


def write_log(stage: Stage, path: Path, history: Sequence[Step]) -> None:
    """Write a row for each iteration, as CSV or as lines of JSON."""
    columns = [field.name for field in dataclasses.fields(Step)]
    rows = [vars(step) for step in history]
    if path.suffix.lower() == ".csv":
        write_csv(stage(path), columns, rows)
        return
    with stage(path).open("w", encoding="utf-8") as file:
        for row in rows:
            file.write(json.dumps({**row, "format_version": FORMAT_VERSION}) + "\n")
