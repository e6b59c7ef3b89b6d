"""What every paper's section is made with."""

from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from benchmarks.common import ROOT, table
from specinvert.files.configs.own import read_config


@cache
def _config(paper):
    return read_config(ROOT / "configs" / "papers" / f"{paper}.yaml").settings


def setup(paper, **changes):
    """The paper's settings, with one thread: the trials themselves run in parallel."""
    return {**_config(paper), "threads": 1, **changes}


def grid(pool, trial, *axes):
    """trial(a, b, ...) for every combination, as an array with those axes first."""
    shape = tuple(map(len, axes))
    cases = [[axis[i] for axis, i in zip(axes, at, strict=True)] for at in np.ndindex(shape)]
    results = np.array(list(pool.map(trial, *zip(*cases, strict=True))))
    return results.reshape(shape + results.shape[1:])


class Estimate(NamedTuple):
    """A mean, and its 95% interval."""

    mean: float
    low: float
    high: float

    def __format__(self, form):
        if form.endswith("%"):
            return f"{self.mean:{form}} ({self.low:{form}} to {self.high:{form}})"
        return f"{self.mean:{form}} ± {self.high - self.mean:{form.lstrip('+')}}"

    def above(self, limit=0):
        """None where the interval holds the limit."""
        return True if self.low > limit else False if self.high < limit else None


def mean(samples):
    """Of independent samples: one for each clip or trial."""
    samples = np.asarray(samples, float)
    many = len(samples) > 1
    reach = stats.t.ppf(0.975, len(samples) - 1) * stats.sem(samples) if many else np.inf
    return Estimate(samples.mean(), samples.mean() - reach, samples.mean() + reach)


def rate(successes):
    interval = stats.binomtest(int(np.sum(successes)), np.size(successes)).proportion_ci(
        method="wilson"
    )
    return Estimate(np.mean(successes), *interval)


def lead(ours, others):
    """The paired margin of the best row of `ours` over the best of `others`. More is better."""
    ours, others = (np.atleast_2d(rows).astype(float) for rows in (ours, others))
    return mean(ours[ours.mean(axis=1).argmax()] - others[others.mean(axis=1).argmax()])


def verdict(agrees):
    return "undecided" if agrees is None else "yes" if agrees else "**no**"


def claims(rows):
    lines = [(claim, ours, verdict(agrees)) for claim, ours, agrees in rows]
    return table(["The paper's claim", "Our figure", "Agree"], lines)


def numbers(header, names, samples, form):
    """`samples` has the axes row, column, sample."""
    rows = zip(names, samples, strict=True)
    return table(header, [(name, *(format(mean(v), form) for v in row)) for name, row in rows])


def figure(folder, name, panels):
    """Markdown for panels of (title, x label, y label, x, {label: y}, y scale)."""
    picture = Figure(
        figsize=(4 * min(len(panels), 3), 3.2 * -(-len(panels) // 3)), layout="constrained"
    )
    for index, (title, x_label, y_label, x, curves, scale) in enumerate(panels, 1):
        axes = picture.add_subplot(-(-len(panels) // 3), min(len(panels), 3), index)
        for (label, y), style in zip(curves.items(), ("-", "--", "-.", ":") * 9, strict=False):
            axes.plot(x, y, style, label=label, marker="." if len(x) < 20 else None)
        axes.set(title=title, xlabel=x_label, ylabel=y_label, yscale=scale)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    picture.savefig(folder / "img" / f"{name}.png", dpi=80)
    return f"![{'; '.join(panel[0] for panel in panels)}](img/{name}.png)\n"
