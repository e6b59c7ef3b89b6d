"""Solvers side by side, over one or many inputs."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

from specinvert.errors import InputError
from specinvert.files.output.staging import Stage
from specinvert.files.reports import listening_page, plots
from specinvert.files.reports.csv_tables import write_csv
from specinvert.inversion.result import Result
from specinvert.inversion.run import solve_clip
from specinvert.inversion.setup import Setup
from specinvert.jobs import listening
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import load_clips, outputs_for
from specinvert.jobs.output_names import add_tag, optional_path
from specinvert.jobs.plotting import curve_of
from specinvert.metrics import stoi
from specinvert.resolve.solving import resolve_solving
from specinvert.settings.commands import command_for
from specinvert.settings.vocabulary import OF_INPUT
from specinvert.solvers.chain import share_params

#: The page holds its audio, so it plays only the first runs of a large comparison.
_MOST_TRACKS = 100


@dataclass(frozen=True)
class ComparisonRow:
    """One solver's run on one clip. Its fields are the columns of `--csv` and `--json`."""

    input: str
    solver: str
    sc: float
    sc_db: float
    ssnr_db: float
    snr_db: float | None
    relative_error: float | None
    stoi: float | None
    iterations: int
    seconds: float
    stop: str


class _FinishedRun(NamedTuple):
    """What is kept of a run."""

    row: ComparisonRow
    curve: plots.ProgressCurve


def _measure_stoi(setup: Setup, result: Result) -> float | None:
    """Return a result's intelligibility. None with no reference, too little sound, or no pystoi."""
    if setup.clip.reference and setup.observation.transform.is_local:
        with suppress(InputError):
            reference = setup.clip.reference(0, result.audio.shape[-1])
            return stoi(reference, result.audio.reshape(reference.shape), result.sr)
    return None


def _refuse_repeats(solvers: Sequence[str]) -> None:
    """Refuse a solver that is named twice, since both would get the same parameters."""
    for solver, count in Counter(solvers).items():
        if count > 1:
            raise InputError(
                f"the solver {solver} is named {count} times, but has one set of parameters in a "
                "comparison. Name it once, and run compare again for each other value."
            )


class Comparison:
    """Every solver on every input. Making it checks each pairing; `run` solves and writes."""

    def __init__(
        self,
        paths: Sequence[Path],
        solvers: Sequence[str],
        request: Request,
        csv: Path | None,
        page: Path | None = None,
    ) -> None:
        _refuse_repeats(solvers)
        self._paths = paths
        self._csv = csv
        self._plot = optional_path(request, "plot")
        self._page = page
        if self._plot:
            plots.check_plot_name(self._plot)
        if page:
            listening_page.check_page_name(page)
        self._outputs = outputs_for(request, *paths)
        self._outputs.check(path for path in (csv, self._plot, page) if path)

        self._request = request.adding(trace=bool(self._plot))
        self._params_by_solver = share_params(solvers, request.given.get("params", {}))
        self._finished: list[_FinishedRun] = []
        self._tracks: list[listening_page.Track] = []
        self.planned_runs = sum(len(self._set_up(path)) for path in paths)

    @property
    def rows(self) -> list[ComparisonRow]:
        """The runs that have finished."""
        return [run.row for run in self._finished]

    @property
    def comparable_rows(self) -> list[ComparisonRow]:
        """The runs that means are taken over."""
        return [run.row for run in self._comparable_runs()]

    @property
    def is_complete(self) -> bool:
        """Whether every run has finished."""
        return len(self._finished) >= self.planned_runs

    def _comparable_runs(self) -> list[_FinishedRun]:
        """Return the runs on the clips that every solver has had; or all, if there is none."""
        solver_count = len(self._params_by_solver)
        whole_clips = len(self._finished) // solver_count
        if not whole_clips:
            return self._finished
        return self._finished[: whole_clips * solver_count]

    def _set_up(self, path: Path) -> list[tuple[str, Setup]]:
        """Pair each solver with its setup for each clip. They share the clip's start and seed."""
        intake, _ = load_clips(path, self._request, prefers_single=True)
        if self._page and not intake.clips[0].observation.transform.is_local:
            raise InputError(f"{path} is not solved as audio. Leave --listen out.")
        setups = []
        for clip, requested in intake.readings:
            for solver, params in self._params_by_solver.items():
                setup = resolve_solving(requested.with_values(solver=solver, params=params), clip)
                setups.append((solver, setup))
        return setups

    def run(self, advance: Callable[[float], None]) -> list[Path]:
        """Solve, `advance` by 1 for each run, and return the files written.

        After Ctrl-C, those files and `rows` hold the runs that finished.
        """
        try:
            for path in self._paths:
                for solver, setup in self._set_up(path):
                    self._solve(path, solver, setup)
                    advance(1)
        except KeyboardInterrupt:
            if not self._finished:
                raise
        return self._write()

    def _solve(self, path: Path, solver: str, setup: Setup) -> None:
        """Run one solver on one clip, and keep what the outputs need."""
        result = solve_clip(setup).result()
        row = ComparisonRow(
            input=str(path),
            solver=solver,
            **asdict(result.metrics),
            stoi=_measure_stoi(setup, result),
            iterations=result.iterations,
            seconds=result.seconds,
            stop=result.stop.value,
        )
        if self._page and len(self._tracks) < _MOST_TRACKS:
            self._tracks.append(self._make_track(path, solver, result))
        self._finished.append(_FinishedRun(row, curve_of(result)))

    def _make_track(self, path: Path, solver: str, result: Result) -> listening_page.Track:
        """Make a run's track, with the command that repeats it."""
        flags = self._request.as_flags([*OF_INPUT, "n_iter", "init", "seed"])
        params = self._params_by_solver[solver]
        command = command_for(path, {**flags, "solver": solver, "params": params})
        title = f"{path.name}: {solver}"
        line = f"SC {result.metrics.sc_db:.1f} dB, in {result.seconds:.2f} s."
        return listening.make_track(title, [line], command, result.audio, result.sr)

    def _choose_name(self, path: Path | None) -> Path | None:
        """Return where an output goes. A part of a comparison never replaces an earlier file."""
        if path is None or self.is_complete or not path.exists():
            return path
        other_name = add_tag(path, "interrupted")
        self._outputs.check([other_name])
        return other_name

    def _plot_convergence(self, stage: Stage, plot: Path) -> None:
        """Plot each solver's mean curve."""
        curves: dict[str, list[plots.ProgressCurve]] = {}
        inputs = set()
        for row, curve in self._comparable_runs():
            curves.setdefault(row.solver, []).append(curve)
            inputs.add(row.input)
        title = f"Mean of {len(inputs)} inputs" if len(inputs) > 1 else self._paths[0].name
        plots.plot_convergence(stage, plot, title, curves)

    def _write(self) -> list[Path]:
        """Write the outputs that were asked for, and return their names."""
        csv = self._choose_name(self._csv)
        plot = self._choose_name(self._plot)
        page = self._choose_name(self._page)
        with self._outputs.staged() as stage:
            if csv:
                rows = [asdict(row) for row in self.rows]
                write_csv(stage(csv), list(rows[0]), rows)
            if plot:
                self._plot_convergence(stage, plot)
            if page:
                listening.write_page(stage, page, "Solvers side by side", self._tracks)
        return [path for path in (csv, plot, page) if path]
