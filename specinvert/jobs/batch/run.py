"""A whole batch: checked, run and summarised."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from specinvert.engine.backend import available_cores
from specinvert.errors import InputError
from specinvert.files.audio.writing import SignalFormat
from specinvert.files.common import open_input
from specinvert.files.output import ownership
from specinvert.files.output.staging import Outputs, backup_name
from specinvert.files.reports import plots, records
from specinvert.files.reports.csv_tables import write_csv
from specinvert.jobs.batch.cluster import connected, run_on_cluster
from specinvert.jobs.batch.item import FIGURES, NOTES_KEY, Task, finished_record
from specinvert.jobs.batch.listing import Item, list_items
from specinvert.jobs.batch.local import run_locally
from specinvert.jobs.batch.selection import Selection
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import named_files
from specinvert.notes import Note, report, warning
from specinvert.solvers.chain import share_params

_COLUMNS = ["input", "output", "status", *FIGURES, "message", "notes"]
_HARMLESS_WORKERS = 8


def _check_settings(given: Mapping[str, Any], suffix: str) -> None:
    """What would fail for every file is refused once."""
    share_params([given.get("solver", "auto")], given.get("params", {}))
    SignalFormat.choose(Path(f"NAME{suffix}"), given.get("subtype"))
    for name, check in ("log", records.check_log_name), ("plot", plots.check_plot_name):
        if name in given:
            check(Path(f"NAME.{Path(given[name]).name}"))
    for path in named_files(given).values():
        open_input(path).close()


class Batch:
    def __init__(
        self,
        inputs: Sequence[Path],
        lists: Sequence[Path],
        request: Request,
        suffix: str,
        force: bool,
        selection: Selection,
    ) -> None:
        given, self._request = request.given, request
        self._outputs = Outputs(config=request.config, overtakes=True)
        if "output" not in given:
            raise InputError("no output folder is named. Add -o FOLDER.")
        self._folder, self._force = Path(given["output"]), force
        self.summary, self.ignored_table = (
            self._folder / "summary.csv",
            self._folder / "ignored.csv",
        )
        _check_settings(given, suffix := f".{suffix.lstrip('.')}")
        files = {name: str(path.absolute()) for name, path in named_files(given).items()}
        self._given: dict[str, Any] = {**given, **files, "record": True}
        self.items, self.ignored = list_items(inputs, lists, self._folder, suffix, selection)
        self.notes: list[list[Note]] = [[] for _ in self.items]
        self.rows = [
            {"input": str(i.input), "output": str(i.output), "status": "not run"}
            for i in self.items
        ]

    def _task(self, item: Item, threads: int) -> Task:
        output = item.output.absolute()
        named = {
            name: f"{output}.{Path(self._given[name]).name}"
            for name in ("log", "plot")
            if name in self._given
        }
        settings = {"threads": threads} | self._given | named | {"output": str(output)}
        return Task(item.input.absolute(), replace(self._request, given=settings), self._force)

    def _write_summary(self) -> None:
        with self._outputs.staged() as stage:
            write_csv(stage(self.summary), _COLUMNS, self.rows)
            if self.ignored:
                rows = ({"ignored": str(path), "reason": why} for path, why in self.ignored.items())
                write_csv(stage(self.ignored_table), ["ignored", "reason"], rows)
        if not self.ignored and ownership.kind_of(self.ignored_table):
            self.ignored_table.unlink()  # an earlier run's

    def _warn_of_backups(self, paths: Iterable[Path]) -> None:
        for path in filter(self._outputs.would_back_up, paths):
            template = (
                "{path} is not just an earlier output of specinvert, so it would be kept "
                "as {backup}."
            )
            report(warning("would-back-up", template, path=path, backup=backup_name(path)))

    def _workers(self, jobs: int | None) -> int:
        cores, count = available_cores(), len(self.items)
        if jobs and min(jobs, count) > (most := max(2 * cores, _HARMLESS_WORKERS)):
            template = "-j is {jobs}, but there are {cores} cores; using {most} processes."
            report(warning("too-many-jobs", template, jobs=jobs, cores=cores, most=most))
            return most
        return min(jobs or max(cores // int(self._given.get("threads", 1)), 1), count)

    def rehearse(self) -> None:
        """Fills in `rows` with what a run would do, and writes nothing."""
        for item, row in zip(self.items, self.rows, strict=True):
            task = self._task(item, 1)
            row["status"] = "would skip" if finished_record(task) else "would run"
            if row["status"] == "would run":
                self._warn_of_backups(item.output.with_name(path.name) for path in task.outputs)
        self._warn_of_backups([self.summary, *[self.ignored_table] * bool(self.ignored)])

    def run(
        self, jobs: int | None, scheduler: str | None, advance: Callable[[float], None]
    ) -> None:
        """Fills in `rows`, and `advance`s by files or their parts.

        The summary is written even after Ctrl-C or SIGTERM.
        """
        with ExitStack() as stack:
            client = scheduler and stack.enter_context(connected(scheduler))
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"cannot make the folder {self._folder}: {error.strerror}. Choose another."
                ) from None
            self._outputs.check([self.summary])
            stack.callback(self._write_summary)
            cores, workers = available_cores(), 1 if client else self._workers(jobs)
            tasks = [
                self._task(item, 1 if client else max(cores // workers, 1)) for item in self.items
            ]
            rows = (
                run_on_cluster(tasks, client, advance)
                if client
                else run_locally(tasks, workers, advance)
            )
            for index, row in stack.enter_context(closing(rows)):
                self.notes[index] = row.pop(NOTES_KEY, [])
                self.rows[index].update(row)
