"""How a clip is solved, once that is resolved. No field is None."""

import math
from dataclasses import dataclass

from specinvert.frontend.arrays import Reader
from specinvert.solvers.chain import Stage


@dataclass(frozen=True, eq=False)
class SolveSpec:
    """The solvers, the segments and the stops of one clip."""

    #: The solver or the chain, as it was asked for.
    solver: str
    stages: list[Stage]
    #: The name of a start, or the one that came with the clip.
    start: str | Reader
    #: Whether the user chose a start or a solver's parameter.
    is_tuned: bool
    #: The ranges of frames that are solved in turn, as (first, stop).
    segments: list[tuple[int, int]]
    dtype: str
    threads: int
    seed: int
    trace: bool
    is_plotted: bool
    tol: float
    max_seconds: float

    @property
    def n_iter(self) -> int:
        """The iterations of all stages."""
        return sum(stage.n_iter for stage in self.stages)

    @property
    def has_time_limit(self) -> bool:
        """Whether `max_seconds` is set."""
        return self.max_seconds < math.inf

    @property
    def is_watched(self) -> bool:
        """Whether `sc` is measured at each step for the user's sake, and not for a stop."""
        return self.trace or self.is_plotted

    @property
    def measures_each_step(self) -> bool:
        """Whether `sc` is measured at each step, for any reason."""
        return self.is_watched or self.tol >= 0
