"""Solvers side by side, over one or many inputs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from specinvert.errors import InputError
from specinvert.files import pages, plots
from specinvert.files.tables import write_csv
from specinvert.inversion.result import Result
from specinvert.inversion.run import solved
from specinvert.inversion.setup import Setup
from specinvert.jobs import listening
from specinvert.jobs.configuring import Request
from specinvert.jobs.loading import Note, load_clips, outputs_for
from specinvert.jobs.plotting import curve_of
from specinvert.metrics import stoi
from specinvert.settings.commands import command_for
from specinvert.settings.vocabulary import OF_INPUT, only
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
        note: Note,
        page: Path | None = None,
    ) -> None:
        self._paths, self._csv, given = paths, csv, request.given
        self._plot = Path(given["plot"]) if "plot" in given else None
        if self._plot:
            plots.check_plot_name(self._plot)
        if page:
            pages.check_page_name(page)
        self._page, self._entries = page, list[pages.Entry]()
        self._outputs = outputs_for(request, *paths)
        self._outputs.check(filter(None, (csv, self._plot, page)))
        self._request = request.adding(trace=bool(self._plot))
        self._params = share_params(solvers, given.get("params", {}))
        self.runs = sum(len(self._setups(path, note)) for path in paths)

    def _setups(self, path: Path, note: Note) -> list[tuple[str, Setup]]:
        """Those of a clip share an observation, a start and a seed."""
        clips = load_clips(path, self._request, note, single=True).clips
        if self._page and not clips[0].observation.transform.is_local:
            raise InputError(f"{path} is not solved as audio. Leave --listen out.")
        return [
            (solver, Setup(replace(c, settings=c.settings.restated(solver=solver, params=params))))
            for c in clips
            for solver, params in self._params.items()
        ]

    def _entry(self, path: Path, solver: str, result: Result) -> pages.Entry:
        given = only(self._request.given, [*OF_INPUT, "n_iter", "init", "seed"])
        command = command_for(path, {**given, "solver": solver, "params": self._params[solver]})
        line = f"SC {result.metrics.sc_db:.1f} dB, in {result.seconds:.2f} s."
        return listening.entry(f"{path.name}: {solver}", [line], command, result.audio, result.sr)

    def run(self, on_run: Callable[[Any], None]) -> list[dict[str, Any]]:
        rows, curves = [], {solver: list[plots.Curve]() for solver in self._params}
        for path in self._paths:
            for solver, setup in self._setups(path, lambda _: None):
                result = solved(setup).result()
                found = vars(result) | vars(result.metrics)
                found["stoi"] = _intelligibility(setup, result)
                figures = {name: found[name] for name in FIGURES}
                rows.append(
                    {"input": str(path), "solver": solver, **figures, "stop": result.stop.value}
                )
                curves[solver].append(curve_of(result))
                if self._page and len(self._entries) < _MOST_PLAYERS:
                    self._entries.append(self._entry(path, solver, result))
                on_run(result)
        title = f"Mean of {len(self._paths)} inputs" if self._paths[1:] else self._paths[0].name
        with self._outputs.staged() as stage:
            if self._csv:
                write_csv(stage(self._csv), list(rows[0]), rows)
            if self._plot:
                plots.plot_convergence(stage, self._plot, title, curves)
            if self._page:
                listening.write_page(stage, self._page, "Solvers side by side", self._entries)
        return rows
