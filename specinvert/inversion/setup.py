"""Everything about an inversion that can be settled, and refused, before solving."""

import math
from collections.abc import Callable
from typing import Any

from specinvert.engine.backend import usable_threads
from specinvert.errors import InputError, warn
from specinvert.frontend.arrays import Reader
from specinvert.inversion.clip import Clip
from specinvert.settings.specs import SolveSpec
from specinvert.solvers.base import Direct, Solver
from specinvert.solvers.chain import plan_stages, resolved_params
from specinvert.solvers.registry import all_solvers

_USUAL_ITERATIONS, _MOST_HOURS = 10**4, 2
_CELLS_AN_HOUR, _FEWEST_CELLS = 10**12, 2**17  # about, on two cores; a short clip is no quicker


class Setup:
    def __init__(self, clip: Clip) -> None:
        self.clip, self.observation, a = clip, clip.observation, clip.observation.transform
        s = clip.settings if clip.start else clip.settings.with_defaults(init=a.default_start)
        #: The name of a start, or the one that came with the clip.
        self.start: str | Reader = clip.start or s["init"]
        self.stages = plan_stages(
            s["solver"], self.start, s.get("n_iter"), s.get("params", {}), a.name
        )
        self.settings = s.restated(
            threads=usable_threads(s.get("threads")),
            n_iter=sum(stage.n_iter for stage in self.stages),
            params=resolved_params(self.stages),
        )
        self.spec = SolveSpec.of(self.settings)
        self.segments = clip.segments()

        self._check_iterations()
        self._solvers = list(dict.fromkeys(stage.solver for stage in self.stages))
        self.diagnostics: dict[str, Any] = {
            solver.name: facts for solver in self._solvers if (facts := solver.diagnose(a))
        }
        if clip.noticed:
            self.diagnostics["noticed"] = dict(clip.noticed)
        if not self.observation.features.are_bins:
            self._tell_of_estimated_bins()
        if clip.phase_mask:
            self._check_phase_mask()

    def _check_iterations(self) -> None:
        """On audio, nothing ends a run early but a limit that is given."""
        a, spec = self.observation.transform, self.spec
        if (
            not a.is_local
            or spec.n_iter <= _USUAL_ITERATIONS
            or spec.tol > 0
            or spec.max_seconds < math.inf
        ):
            return
        cells = max(self.observation.channels * a.frames * a.bins, _FEWEST_CELLS)
        if (hours := spec.n_iter * cells / _CELLS_AN_HOUR) > _MOST_HOURS:
            raise InputError(
                f"{spec.n_iter} iterations would take some {hours:.0f} hours. Check n_iter; if it "
                "is meant, set max_seconds too."
            )

    def _solvers_that(self, can: Callable[[type[Solver]], bool]) -> str:
        transform = self.observation.transform.name
        solvers = all_solvers().items()
        return ", ".join(name for name, cls in solvers if can(cls) and transform in cls.transforms)

    def _tell_of_estimated_bins(self) -> None:
        iterative = [solver for solver in self._solvers if not isinstance(solver, Direct)]
        if names := [solver.name for solver in iterative or self._solvers if not solver.fits_bands]:
            warn(
                f"{', '.join(names)} has no joint form for mel, so it runs on an estimated linear "
                "spectrogram. These fit the mel bands themselves: "
                f"{self._solvers_that(lambda cls: cls.fits_bands)}."
            )
        self.diagnostics["mel"] = {"on_linear_estimate": names}

    def tell_of_lost_bounds(self) -> None:
        """Only a segment knows whether any cell has bounds."""
        iterative = [solver for solver in self._solvers if not isinstance(solver, Direct)]
        if names := [solver.name for solver in iterative if not solver.fits_bounds]:
            warn(
                f"{', '.join(names)} cannot fit floored, clipped or missing cells as bounds, so it "
                "takes estimates of them. These can: "
                f"{self._solvers_that(lambda c: c.fits_bounds)}."
            )

    def _check_phase_mask(self) -> None:
        if not self.clip.start:
            raise InputError(
                "phase_mask needs phases to keep. "
                "Give a complex spectrogram, or a file or array as init."
            )
        if unable := [solver.name for solver in self._solvers if not solver.holds_phase]:
            able = self._solvers_that(lambda cls: cls.holds_phase)
            raise InputError(f"{unable[0]} cannot keep phases fixed. These can: {able}.")
