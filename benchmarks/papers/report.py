"""What every paper's section is made with."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import ROOT, table
from specinvert.files.config import read_config


@cache
def _config(paper):
    return read_config(ROOT / "configs" / "papers" / f"{paper}.yaml").settings


def setup(paper, **changes):
    """The paper's settings, with one thread: the trials themselves run in parallel."""
    return {**_config(paper), "params": {}, "threads": 1, **changes}


def grid(pool, trial, *axes):
    """trial(a, b, ...) for every combination, as an array with those axes first."""
    shape = tuple(map(len, axes))
    cases = [[axis[i] for axis, i in zip(axes, at, strict=True)] for at in np.ndindex(shape)]
    results = np.array(list(pool.map(trial, *zip(*cases, strict=True))))
    return results.reshape(shape + results.shape[1:])


def claims(rows):
    lines = [(claim, ours, "yes" if agrees else "**no**") for claim, ours, agrees in rows]
    return table(["The paper's claim", "Our figure", "Agree"], lines)


def numbers(header, names, values, form):
    rows = zip(names, values, strict=True)
    return table(header, [(name, *(format(v, form) for v in row)) for name, row in rows])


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
