"""The search for the factor, window and hop at which a patch fits best."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.linear.sizes import usual_sizes
from specinvert.identify.scales import ScaleFamily
from specinvert.identify.views import LayoutView
from specinvert.intake.guesses.trials import (
    DEEP,
    EQUIVALENT_WIDTHS,
    LONGEST_STRIDE,
    QUICK,
    Patch,
    Trial,
)
from specinvert.settings.merge import RequestedSettings

# The smallest array that trials run on.
FEWEST_ROWS = 33
FEWEST_FRAMES = 8

# What a deep trial's fit shows.
CONSISTENT_DB = -19  # under it, the settings may be those that made the array
EXACT_DB = -30  # under it, a usual factor is not questioned
CLEARLY_BETTER_DB = 2.5  # the lead by which one factor rules another out

# What the notch shows: how much worse a hop a fifth longer fits.
FAINT_NOTCH_DB = 2.0  # under it, the longer hop fits nearly as well, so ours is a guess
CLEAR_NOTCH_DB = 4.0  # above it, the hop needs no second look
NO_NOTCH_DB = -1.7  # under it, the longer hop fits so much better that there is only a slope
_LONGEST_MEASURED_STRIDE = 0.92 * LONGEST_STRIDE  # a longer one has run into the descent's limit

#: How much better than Hann's each window must fit.
WINDOW_HANDICAPS_DB = {"hann": 0, "hamming": 0.3}
_RARE_WINDOW_DB = 1.5  # and any other window
_FAR_FETCHED_DB = 6  # against an unusual factor with no clear notch

# The grid of quick trials.
_GRID_WIDTHS = (1, 0.7, 0.48, 0.3)
_GRID_STRIDES = (0.31, 0.23, 0.17, 0.12)

# The ratios by which descents step.
_GRID_STEPS = (1.13, 1.06)
_NEW_FACTOR_STEP = 1.05
_POLISHING_STEP = 1.035
_COARSE_FACTOR_STEP = 1.1
_FINE_FACTOR_STEP = 1.04

# Which usual factors are tried, as ratios to the patch's likely factor.
_STARTING_FACTORS = (0.7, 2.4)  # if one lies in this range, a search starts from a usual factor:
_STARTING_FACTOR = 1.2  # from that nearest to this
_REFINED_FACTORS = (0.66, 2.5)
_DISTINCT_FACTOR_NEPERS = 0.2  # factors that lie closer share one grid
#: Ratios to a trial's factor that quick trials cannot tell from it: ln, and log10 of powers.
_ALIKE_FACTORS = (0.8, 1.25)

# Which windows are tried.
_WIDEST_WINDOW = 1.15  # over n_fft. Up to here, one that is too wide is cut to the FFT's size
_MOST_POLISHED = 3  # of the options for a window
_POLISHED_WITHIN_DB = 2  # of the best option's cost
_ROUND_WIDTHS = (0.85, 1.15)  # the usual widths that are tried, over the trial's


@dataclass(frozen=True, eq=False)
class TrialSearch:
    """One way to read an array, and the best trial so far. Each step returns a new search."""

    view: LayoutView
    known: RequestedSettings
    #: The settings of this reading that no trial varies.
    base: Hypothesis
    family: ScaleFamily
    patch: Patch
    #: It means nothing until `start` has run.
    trial: Trial = Trial(1, 1, 1)

    @property
    def prior(self) -> float:
        """The log odds of this reading before any trial."""
        return self.base.amount_of("fft-shape")

    @property
    def n_fft(self) -> int:
        """The FFT's size in this reading."""
        return int(self.base.settings["n_fft"])

    @property
    def sr(self) -> float | None:
        """The sample rate, if the user has given it."""
        sr: float | None = self.known.said.get("sr")
        return sr

    @property
    def given_fields(self) -> dict[str, Any]:
        """The fields of a trial that the user has given."""
        said = self.known.said
        fields: dict[str, Any] = {}
        if isinstance(said.get("win_length"), int):
            fields["width"] = said["win_length"] / self.n_fft
        if isinstance(said.get("hop_length"), int):
            fields["hop"] = said["hop_length"] / self.n_fft
        if isinstance(said.get("window"), str):
            fields["window"] = said["window"]
        return fields

    @property
    def free_sizes(self) -> list[str]:
        """The sizes of a trial that a descent may move."""
        return [name for name in ("hop", "width") if name not in self.given_fields]

    @property
    def fit_db(self) -> float:
        """The fit of the best trial."""
        return self.patch.fit(self.trial, DEEP)

    @property
    def notch_db(self) -> float:
        """The depth of the best trial's notch."""
        return self.patch.notch_db(self.trial)

    @property
    def has_usual_factor(self) -> bool:
        """Whether the best trial's factor is that of a usual scale and power."""
        return self.trial.factor in self.family.usual

    @property
    def misfit(self) -> float:
        """The best trial's cost, less the reading's log odds. Searches are ranked by it."""
        misfit = self.patch.cost(self.trial) - self.prior
        # Some power of any array nearly fits, so an unusual one needs a deep notch.
        if not self.has_usual_factor and self.notch_db < CLEAR_NOTCH_DB:
            misfit += _FAR_FETCHED_DB
        return misfit

    @property
    def is_measured(self) -> bool:
        """Whether the best trial fits, at a hop that was given or is short enough to measure."""
        is_short = self.notch_db > NO_NOTCH_DB and self.trial.stride < _LONGEST_MEASURED_STRIDE
        return self.fit_db < CONSISTENT_DB and (is_short or "hop" in self.given_fields)

    def apply_given(self, trial: Trial) -> Trial:
        """Return the trial with the fields that the user has given."""
        return trial._replace(**self.given_fields)

    def usual_factors_near(self, factor: float, ratios: tuple[float, float]) -> list[float]:
        """Return the usual factors whose ratio to `factor` lies in a range."""
        least, most = ratios
        return [usual for usual in self.family.usual if least <= usual / factor <= most]

    def factors_alike(self, factor: float) -> list[float]:
        """Return the usual factors that are hard to tell from `factor`, or else that alone."""
        return self.usual_factors_near(factor, _ALIKE_FACTORS) or [factor]

    def search_grid(self, factor: float, widths: Iterable[float], window: str = "hann") -> Trial:
        """Find rough sizes for a factor, by quick trials on a grid and a descent from the best."""
        grid = [
            self.apply_given(Trial(factor, width, width * stride, window))
            for width, stride in product(widths, _GRID_STRIDES)
        ]
        trial = self.patch.pick_best(grid, QUICK)
        for step in _GRID_STEPS:
            trial = self.patch.descend(trial, self.free_sizes, step, QUICK)
        return trial

    def polish(self, trial: Trial) -> Trial:
        """Improve the width and then the hop, by deep trials in small steps."""
        return self.patch.descend(trial, self.free_sizes[::-1], _POLISHING_STEP, DEEP)

    def try_round_widths(self, trial: Trial) -> Trial:
        """Try the usual widths nearby. Leakage shows the width so sharply that descents miss it."""
        if "width" not in self.free_sizes:
            return trial
        least, most = _ROUND_WIDTHS
        widths = sorted({sizes.width / self.n_fft for sizes in usual_sizes(self.n_fft, self.sr)})
        near = [width for width in widths if least < width / trial.width < most]
        return self.patch.pick_best([trial, *(trial._replace(width=width) for width in near)])

    def start(self) -> "TrialSearch":
        """Find rough sizes, at the factor that the patch's contrast suggests."""
        likely = self.patch.likely_factor

        def distance(usual: float) -> float:
            return abs(math.log(usual / likely / _STARTING_FACTOR))

        factor = likely
        if self.usual_factors_near(likely, _STARTING_FACTORS):
            factor = min(self.family.usual, key=distance)
        return replace(self, trial=self.search_grid(factor, _GRID_WIDTHS))

    def refine(self) -> "TrialSearch":
        """Find the factor and the window. A usual factor stands unless another clearly wins."""
        search = replace(self, trial=self._choose_window(self._try_usual_factors()))
        if search.notch_db < NO_NOTCH_DB:
            return search
        if search.has_usual_factor and search.fit_db < EXACT_DB:
            return search
        return search._try_any_factor()

    def _try_usual_factors(self) -> Trial:
        """Return the best of the trial so far and one at each other usual factor, all polished."""
        trials = [self.trial]
        for factor in self.usual_factors_near(self.patch.likely_factor, _REFINED_FACTORS):
            distances = [abs(math.log(factor / trial.factor)) for trial in trials]
            if min(distances) > _DISTINCT_FACTOR_NEPERS:
                width = min(self.trial.change_factor(factor).width, 1)
                trials.append(self.search_grid(factor, [width]))
        return self.patch.pick_best([self.polish(trial) for trial in trials])

    def _try_any_factor(self) -> "TrialSearch":
        """Let the factor move too. It leaves a usual one only for a clear gain and a notch."""
        patch = self.patch
        fields = ["factor", *self.free_sizes]
        trial = patch.descend(self.trial, fields, _COARSE_FACTOR_STEP, DEEP)
        if self.has_usual_factor and patch.cost(trial) > patch.cost(self.trial) - CLEARLY_BETTER_DB:
            return self
        trial = patch.descend(trial, fields, _FINE_FACTOR_STEP, DEEP)
        moved = replace(self, trial=self._choose_window(trial))
        if moved.notch_db > FAINT_NOTCH_DB or not self.has_usual_factor:
            return moved
        return self

    def _choose_window(self, trial: Trial) -> Trial:
        """Return the best trial among all windows, and the factors that are like this one's."""

        def cost(option: Trial) -> float:
            return self.patch.cost(option) + WINDOW_HANDICAPS_DB.get(option.window, _RARE_WINDOW_DB)

        options = [self.apply_given(option) for option in self._vary_window(trial)]
        distinct = dict.fromkeys(self.patch.round_trial(option) for option in options)
        ranked = sorted(distinct, key=cost)
        limit = cost(ranked[0]) + _POLISHED_WITHIN_DB
        close = [option for option in ranked[:_MOST_POLISHED] if cost(option) < limit]
        return min([self.polish(option) for option in close], key=cost)

    def _vary_window(self, trial: Trial) -> list[Trial]:
        """List the windows that might be mistaken for the trial's, at each factor like its own."""
        factors = self.factors_alike(trial.factor)
        as_hann = trial._replace(width=trial.hann_width, window="hann")
        options = []
        for factor in factors:
            start = self.apply_given(as_hann.change_factor(factor))
            start = self.patch.descend(start, self.free_sizes, _NEW_FACTOR_STEP, QUICK)
            for window, share in EQUIVALENT_WIDTHS.items():
                if start.width * share < _WIDEST_WINDOW:
                    options.append(start._replace(window=window, width=start.width * share))
        for factor, window in product(factors, ("hann", "hamming")):
            options.append(trial._replace(factor=factor, window=window))
        for factor in factors:
            options.append(Trial(factor, width=1, hop=0.25, window="boxcar"))
        return options
