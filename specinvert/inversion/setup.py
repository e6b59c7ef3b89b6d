"""Everything about an inversion that can be settled, and refused, before solving."""

from dataclasses import replace
from typing import Any

from specinvert.encoding.arrays import Reader
from specinvert.encoding.target import Target
from specinvert.engine.backend import available_cores
from specinvert.errors import InputError, warn
from specinvert.identify.side_inputs import mask_reader, phase_of, reference_reader, start_reader
from specinvert.solvers.base import Direct
from specinvert.solvers.chain import plan_stages, resolved_params
from specinvert.solvers.registry import all_solvers


class Setup:
    def __init__(self, target: Target) -> None:
        self.target, settings, transform = target, target.settings, target.transform
        init = settings.init
        if init is None and not target.phases:
            init = transform.default_start
        self.start: str | Reader
        if init is None and target.phases:
            self.start = phase_of(target.phases)
        else:
            self.start = init if isinstance(init, str) else start_reader(target, init)
        params = settings.params or {}
        self.stages = plan_stages(settings.solver, init, settings.n_iter, params, transform.name)
        self.settings = replace(
            settings,
            init=init,
            n_iter=sum(stage.n_iter for stage in self.stages),
            params=resolved_params(self.stages),
            threads=settings.threads or available_cores(),
        )
        self._solvers = list(dict.fromkeys(stage.solver for stage in self.stages))
        self.diagnostics: dict[str, Any] = {
            solver.name: facts for solver in self._solvers if (facts := solver.diagnose(transform))
        }
        if target.codec.bank:
            self._tell_of_estimates()
        self.mask = None if settings.phase_mask is None else self._mask()
        self.reference = reference_reader(target)
        self.segments = target.segments()

    def _tell_of_estimates(self) -> None:
        iterative = [solver for solver in self._solvers if not isinstance(solver, Direct)]
        if names := [solver.name for solver in iterative or self._solvers if not solver.fits_bands]:
            joint = [name for name, cls in all_solvers().items() if cls.fits_bands]
            warn(
                f"{', '.join(names)} has no joint form for mel, so it runs on an estimated linear "
                f"spectrogram. These fit the mel bands themselves: {', '.join(joint)}."
            )
        self.diagnostics["mel"] = {"on_linear_estimate": names}

    def _mask(self) -> Reader:
        if isinstance(self.start, str):
            raise InputError(
                "phase_mask needs phases to keep. "
                "Give a complex spectrogram, or a file or array as init."
            )
        if unable := [solver.name for solver in self._solvers if not solver.holds_phase]:
            able = [
                k
                for k, cls in all_solvers().items()
                if cls.holds_phase and "stft" in cls.transforms
            ]
            raise InputError(f"{unable[0]} cannot keep phases fixed. These can: {', '.join(able)}.")
        return mask_reader(self.target)
