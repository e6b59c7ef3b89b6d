"""Solvers side by side, over one or many inputs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files.reports import listening_page, plots
from specinvert.files.reports.csv_tables import write_csv
from specinvert.inversion.result import Result
from specinvert.inversion.run import solve_clip
from specinvert.inversion.setup import Setup
from specinvert.jobs import listening
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import load_clips, outputs_for
from specinvert.jobs.plotting import curve_of
from specinvert.metrics import stoi
from specinvert.resolve.solving import resolve_solving
from specinvert.settings.commands import command_for
from specinvert.settings.vocabulary import OF_INPUT
from specinvert.solvers.chain import share_params

_MOST_PLAYERS = 100
FIGURES = ["sc", "sc_db", "ssnr_db", "snr_db", "relative_error", "stoi", "iterations", "seconds"]


def _intelligibility(setup: Setup, result: Result) -> float | None:
    """None with no reference, too little sound, or no pystoi."""
    if setup.clip.reference and setup.observation.transform.is_local:
        with suppress(InputError):
            reference = setup.clip.reference(0, result.audio.shape[-1])
            return stoi(reference, result.audio.reshape(reference.shape), result.sr)
    return None


class Comparison:
    """Making one checks every pairing of an input and a solver; `run` solves and writes."""

    def __init__(
        self,
        paths: Sequence[Path],
        solvers: Sequence[str],
        request: Request,
        csv: Path | None,
        page: Path | None = None,
    ) -> None:
        self._paths, self._csv, given = paths, csv, request.given
        self._plot = Path(given["plot"]) if "plot" in given else None
        if self._plot:
            plots.check_plot_name(self._plot)
        if page:
            listening_page.check_page_name(page)
        self._page, self._entries = page, list[listening_page.Track]()
        self._finished = list[tuple[dict[str, Any], plots.Curve]]()
        self._outputs = outputs_for(request, *paths)
        self._outputs.check(filter(None, (csv, self._plot, page)))
        self._request = request.adding(trace=bool(self._plot))
        self._params = share_params(solvers, given.get("params", {}))
        self.runs = sum(len(self._setups(path)) for path in paths)

    def _setups(self, path: Path) -> list[tuple[str, Setup]]:
        """Those of a clip share an observation, a start and a seed."""
        intake, _ = load_clips(path, self._request, prefers_single=True)
        if self._page and not intake.clips[0].observation.transform.is_local:
            raise InputError(f"{path} is not solved as audio. Leave --listen out.")
        return [
            (solver, resolve_solving(requested.with_values(solver=solver, params=params), clip))
            for clip, requested in intake.readings
            for solver, params in self._params.items()
        ]

    def _entry(self, path: Path, solver: str, result: Result) -> listening_page.Track:
        given = self._request.as_flags([*OF_INPUT, "n_iter", "init", "seed"])
        command = command_for(path, {**given, "solver": solver, "params": self._params[solver]})
        line = f"SC {result.metrics.sc_db:.1f} dB, in {result.seconds:.2f} s."
        return listening.entry(f"{path.name}: {solver}", [line], command, result.audio, result.sr)

    def _solve(self, path: Path, solver: str, setup: Setup) -> None:
        result = solve_clip(setup).result()
        found = vars(result) | vars(result.metrics) | {"stoi": _intelligibility(setup, result)}
        figures = {name: found[name] for name in FIGURES}
        row = {"input": str(path), "solver": solver, **figures, "stop": result.stop.value}
        if self._page and len(self._entries) < _MOST_PLAYERS:
            self._entries.append(self._entry(path, solver, result))
        self._finished.append((row, curve_of(result)))

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [row for row, _ in self._finished]

    @property
    def comparable(self) -> int:
        """How many rows means are taken over: those of the clips that every solver has run on."""
        count = len(self._finished)
        return count - count % len(self._params) or count

    def run(self, on_run: Callable[[Any], None]) -> list[Path]:
        """Returns the files written. After Ctrl-C, `rows` and those hold the runs that finished."""
        try:
            for path in self._paths:
                for solver, setup in self._setups(path):
                    self._solve(path, solver, setup)
                    on_run(1)
        except KeyboardInterrupt:
            if not self._finished:
                raise
        return self._write()

    def _place(self, path: Path | None) -> Path | None:
        """A part of a comparison never takes an earlier file's place."""
        if path and len(self._finished) < self.runs and path.exists():
            self._outputs.check([path := path.with_suffix(f".interrupted{path.suffix}")])
        return path

    def _write(self) -> list[Path]:
        csv, plot, page = map(self._place, (self._csv, self._plot, self._page))
        curves, inputs = dict[str, list[plots.Curve]](), set()
        for row, curve in self._finished[: self.comparable]:
            curves.setdefault(row["solver"], []).append(curve)
            inputs.add(row["input"])
        title = f"Mean of {len(inputs)} inputs" if len(inputs) > 1 else self._paths[0].name
        with self._outputs.staged() as stage:
            if csv:
                write_csv(stage(csv), list(self.rows[0]), self.rows)
            if plot:
                plots.plot_convergence(stage, plot, title, curves)
            if page:
                listening.write_page(stage, page, "Solvers side by side", self._entries)
        return [path for path in (csv, plot, page) if path]
