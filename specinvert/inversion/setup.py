"""A clip with its solvers, checked against each other before any solving."""

from collections.abc import Callable
from typing import Any

from specinvert.errors import InputError
from specinvert.inversion.clip import Clip
from specinvert.inversion.spec import SolveSpec
from specinvert.notes import Note, report, warning
from specinvert.settings.origins import SettingsRecord
from specinvert.solvers.base import Direct, Solver
from specinvert.solvers.registry import all_solvers

#: A run of more iterations than this, and more hours, is taken for a slip of the keyboard.
_USUAL_ITERATIONS = 10**4
_MOST_HOURS = 2
#: About what two cores sweep. A clip with fewer cells than the second is no quicker.
_CELLS_AN_HOUR = 10**12
_FEWEST_CELLS = 2**17


class Setup:
    """All that a run needs. Making one refuses what cannot run, and reports what bodes ill.

    Attributes
    ----------
    record
        The settings of the front end and of the solving, for the result.
    diagnostics
        Facts for the result, from the solvers and from the reading of the clip.
    """

    def __init__(self, clip: Clip, spec: SolveSpec, record: SettingsRecord) -> None:
        self.clip = clip
        self.observation = clip.observation
        self.spec = spec
        self.record = record
        self._solvers = list(dict.fromkeys(stage.solver for stage in spec.stages))
        self._iterative = [solver for solver in self._solvers if not isinstance(solver, Direct)]
        self._check_iterations()
        self.diagnostics = self._diagnose()
        if clip.phase_mask:
            self._check_phase_mask()

    def _check_iterations(self) -> None:
        """Refuse hours of work. On audio, nothing ends a run early but a limit that is given."""
        transform = self.observation.transform
        spec = self.spec
        has_limit = spec.tol > 0 or spec.has_time_limit
        if not transform.is_local or spec.n_iter <= _USUAL_ITERATIONS or has_limit:
            return
        cells = max(self.observation.channels * transform.frames * transform.bins, _FEWEST_CELLS)
        hours = spec.n_iter * cells / _CELLS_AN_HOUR
        if hours > _MOST_HOURS:
            raise InputError(
                f"{spec.n_iter} iterations would take some {hours:.0f} hours. Check n_iter; if it "
                "is meant, set max_seconds too."
            )

    def _diagnose(self) -> dict[str, Any]:
        """Gather the diagnostics."""
        diagnostics: dict[str, Any] = {}
        for solver in self._solvers:
            facts = solver.diagnose(self.observation.transform)
            if facts:
                diagnostics[solver.name] = facts
        if self.clip.noticed:
            diagnostics["noticed"] = dict(self.clip.noticed)
        if not self.observation.features.are_bins:
            diagnostics["mel"] = {"on_linear_estimate": self._report_estimated_bins()}
        return diagnostics

    def _name_solvers_that(self, can: Callable[[type[Solver]], bool]) -> str:
        """List the solvers of this transform that have an ability."""
        transform = self.observation.transform.name
        solvers = all_solvers().items()
        return ", ".join(name for name, cls in solvers if can(cls) and transform in cls.transforms)

    def _report_estimated_bins(self) -> list[str]:
        """Warn of solvers that cannot fit bands, and name them. A start counts only when alone."""
        solvers = self._iterative or self._solvers
        unable = [solver.name for solver in solvers if not solver.fits_bands]
        if unable:
            note = warning(
                "estimated-bins",
                "{unable} has no joint form for mel, so it runs on an estimated linear "
                "spectrogram. These fit the mel bands themselves: {able}.",
                unable=", ".join(unable),
                able=self._name_solvers_that(lambda cls: cls.fits_bands),
            )
            report(note)
        return unable

    def note_lost_bounds(self) -> list[Note]:
        """Warn of solvers that cannot fit bounds. A run asks once it meets a cell with any."""
        unable = [solver.name for solver in self._iterative if not solver.fits_bounds]
        if not unable:
            return []
        note = warning(
            "estimated-bounds",
            "{unable} cannot fit floored, clipped or missing cells as bounds, so it takes "
            "estimates of them. These can: {able}.",
            unable=", ".join(unable),
            able=self._name_solvers_that(lambda cls: cls.fits_bounds),
        )
        return [note]

    def _check_phase_mask(self) -> None:
        """Refuse a mask that has no phases to keep, or a solver that cannot keep them."""
        if not self.clip.start:
            raise InputError(
                "phase_mask needs phases to keep. "
                "Give a complex spectrogram, or a file or array as init."
            )
        for solver in self._solvers:
            if not solver.holds_phase:
                able = self._name_solvers_that(lambda cls: cls.holds_phase)
                raise InputError(f"{solver.name} cannot keep phases fixed. These can: {able}.")
