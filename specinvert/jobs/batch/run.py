"""A whole batch: checked, run and summarised."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from specinvert.engine.backend import available_cores
from specinvert.errors import InputError
from specinvert.files.audio.writing import SignalFormat
from specinvert.files.common import open_input
from specinvert.files.output import ownership
from specinvert.files.output.backups import backup_name
from specinvert.files.output.staging import Outputs
from specinvert.files.reports import plots, records
from specinvert.files.reports.csv_tables import write_csv
from specinvert.jobs.batch.cluster import connect_to_cluster, run_on_cluster
from specinvert.jobs.batch.collisions import refuse_clip_collisions
from specinvert.jobs.batch.item import SIDE_OUTPUTS, Outcomes, Task, find_finished_record
from specinvert.jobs.batch.listing import list_items
from specinvert.jobs.batch.local import run_locally
from specinvert.jobs.batch.rows import COLUMNS, Status, SummaryRow, TaskOutcome
from specinvert.jobs.batch.selection import Selection
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import named_files
from specinvert.notes import report, warning
from specinvert.solvers.chain import share_params

#: `-j` may ask for this many processes for each core.
_MOST_WORKERS_PER_CORE = 2
#: It may ask for this many on any machine.
_HARMLESS_WORKERS = 8


def _side_suffix(value: str) -> str:
    """Return what `--log csv` or `--plot png` adds to the name of each output."""
    return f".{Path(value).name}"


def _check_settings(given: Mapping[str, Any], suffix: str) -> None:
    """Refuse once what would fail for every file."""
    share_params([given.get("solver", "auto")], given.get("params", {}))
    SignalFormat.choose(Path(f"NAME{suffix}"), given.get("subtype"))
    if "log" in given:
        records.check_log_name(Path(f"NAME{_side_suffix(given['log'])}"))
    if "plot" in given:
        plots.check_plot_name(Path(f"NAME{_side_suffix(given['plot'])}"))
    for path in named_files(given).values():
        open_input(path).close()


class BatchJob:
    """The inversion of many files into a folder. Making it lists them and checks the settings.

    Attributes
    ----------
    rows
        One for each input. `run` and `rehearse` fill in their outcomes.
    ignored
        The other files that were seen, each with the reason.
    summary, ignored_table
        The files in which `run` writes those two.
    """

    def __init__(
        self,
        inputs: Sequence[Path],
        lists: Sequence[Path],
        request: Request,
        suffix: str,
        force: bool,
        selection: Selection,
    ) -> None:
        given = request.given
        if "output" not in given:
            raise InputError("no output folder is named. Add -o FOLDER.")
        suffix = f".{suffix.lstrip('.')}"
        _check_settings(given, suffix)

        # A worker may have another working folder. The records tell a second run what is finished.
        files = {name: str(path.absolute()) for name, path in named_files(given).items()}
        self._request = request.adding(**files, record=True)
        self._force = force
        self._outputs = Outputs(config=request.config, overtakes=True)
        self._folder = Path(given["output"])
        self.summary = self._folder / "summary.csv"
        self.ignored_table = self._folder / "ignored.csv"
        items, self.ignored = list_items(inputs, lists, self._folder, suffix, selection)
        self.rows = [SummaryRow(item.input, item.output) for item in items]
        refuse_clip_collisions(self.rows, partial(self._make_task, threads=1))

    def _make_task(self, row: SummaryRow, threads: int) -> Task:
        """Make a row's task. It has so many threads, unless the settings say otherwise."""
        output = str(row.output.absolute())
        settings = {"threads": threads, **self._request.given, "output": output}
        for name in SIDE_OUTPUTS:
            if name in settings:
                settings[name] = output + _side_suffix(settings[name])
        return Task(row.input.absolute(), replace(self._request, given=settings), self._force)

    def rehearse(self) -> None:
        """Fill in `rows` with what a run would do, and write nothing."""
        for row in self.rows:
            task = self._make_task(row, threads=1)
            if find_finished_record(task):
                row.outcome = TaskOutcome(Status.WOULD_SKIP)
            else:
                row.outcome = TaskOutcome(Status.WOULD_RUN)
                for path in task.all_outputs:
                    self._warn_of_backup(row.output.with_name(path.name))
        self._warn_of_backup(self.summary)
        if self.ignored:
            self._warn_of_backup(self.ignored_table)

    def _warn_of_backup(self, path: Path) -> None:
        """Warn if a run would move a file of the user's aside."""
        if self._outputs.would_back_up(path):
            template = (
                "{path} is not just an earlier output of specinvert, so it would be kept "
                "as {backup}."
            )
            report(warning("would-back-up", template, path=path, backup=backup_name(path)))

    def run(
        self, jobs: int | None, scheduler: str | None, advance: Callable[[float], None]
    ) -> None:
        """Fill in `rows`, and `advance` by files or their parts.

        The files go to the cluster of `scheduler`, or else to `jobs` processes. The summary is
        written even after Ctrl-C or SIGTERM.
        """
        with ExitStack() as stack:
            client = stack.enter_context(connect_to_cluster(scheduler)) if scheduler else None
            self._make_folder()
            self._outputs.check([self.summary])
            stack.callback(self._write_summary)
            outcomes = stack.enter_context(closing(self._start_tasks(client, jobs, advance)))
            for index, outcome in outcomes:
                self.rows[index].outcome = outcome

    def _make_folder(self) -> None:
        """Make the output folder."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot make the folder {self._folder}: {error.strerror}. Choose another."
            ) from None

    def _start_tasks(
        self, client: Any, jobs: int | None, advance: Callable[[float], None]
    ) -> Outcomes:
        """Hand the tasks to a Dask client, or with none to processes that share the cores."""
        if client:
            tasks = [self._make_task(row, threads=1) for row in self.rows]
            return run_on_cluster(tasks, client, advance)
        workers = self._count_workers(jobs)
        threads = max(available_cores() // workers, 1)
        tasks = [self._make_task(row, threads) for row in self.rows]
        return run_locally(tasks, workers, advance)

    def _count_workers(self, jobs: int | None) -> int:
        """Choose the number of processes: `jobs` within reason, or enough to fill the cores."""
        cores = available_cores()
        if not jobs:
            threads = int(self._request.given.get("threads", 1))
            jobs = max(cores // threads, 1)
        workers = min(jobs, len(self.rows))
        most = max(_MOST_WORKERS_PER_CORE * cores, _HARMLESS_WORKERS)
        if workers > most:
            template = "-j is {jobs}, but there are {cores} cores; using {most} processes."
            report(warning("too-many-jobs", template, jobs=jobs, cores=cores, most=most))
            return most
        return workers

    def _write_summary(self) -> None:
        """Write the summary, and the table of ignored files if there are any."""
        with self._outputs.staged() as stage:
            write_csv(stage(self.summary), COLUMNS, [row.cells() for row in self.rows])
            if self.ignored:
                rows = [{"ignored": str(path), "reason": why} for path, why in self.ignored.items()]
                write_csv(stage(self.ignored_table), ["ignored", "reason"], rows)
        if not self.ignored and ownership.kind_of(self.ignored_table):
            self.ignored_table.unlink()  # an earlier run's
