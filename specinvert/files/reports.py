"""The run record and the per-iteration log."""

import csv
import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.common import FORMAT_VERSION
from specinvert.files.outputs import Writer
from specinvert.solvers.driver import Step


def record_of(output: Path) -> Path:
    return output.with_name(output.name + ".run.json")


def to_json(value: Mapping[str, Any]) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    path.write_text(to_json(record) + "\n", encoding="utf-8")


def check_log_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".jsonl"):
        raise InputError(
            f"cannot tell what to write from the name {path}. End it in .csv or .jsonl."
        )


def log_writer(path: Path, history: Sequence[Step]) -> Writer:
    columns = [*(field.name for field in dataclasses.fields(Step)), "format_version"]
    rows = [{**vars(step), "format_version": FORMAT_VERSION} for step in history]

    def write(to: Path) -> None:
        with to.open("w", encoding="utf-8", newline="") as file:
            if path.suffix.lower() == ".jsonl":
                file.writelines(json.dumps(row) + "\n" for row in rows)
            else:
                table = csv.DictWriter(file, columns, lineterminator="\n")
                table.writeheader()
                table.writerows(rows)

    return write
