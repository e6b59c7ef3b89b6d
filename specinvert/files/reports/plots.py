"""Pictures of a run. Figures are made without pyplot, so no display or global state is used."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from specinvert.errors import InputError
from specinvert.files.output import marks
from specinvert.files.output.staging import Stage
from specinvert.types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RANGE_DB, _DIFFERENCE_DB = 80, 6
_SC_LABEL = "spectral convergence (dB)"


class Curve(NamedTuple):
    seconds: Array
    sc_db: Array
    #: The solver that takes over at each of these indices.
    stages: Mapping[int, str]


class Panels(NamedTuple):
    """Magnitudes of (rows, columns), with what their axes stand for."""

    target: Array
    result: Array
    #: The nearest to the result that the bounds allow.
    allowed: Array
    extent: tuple[float, float, float, float]
    x_label: str
    y_label: str


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"cannot tell what to draw from the name {path}. End it in .png, .svg or .pdf."
        )


def _figure(title: str, rows: int, is_fitted: bool = True) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 0.5 + 3.6 * rows), layout="constrained" if is_fitted else None)
    printable = "".join(c if c.isprintable() else "?" for c in title)
    figure.suptitle(printable, parse_math=False)
    return figure, figure.subplots(rows, 2).ravel()


def _save(stage: Stage, path: Path, figure: "Figure") -> None:
    to, kind = stage(path), path.suffix[1:].lower()
    mark = {"Software" if kind == "png" else "Creator": marks.placeholder("result")}
    options: dict[str, Any] = {"pil_kwargs": {"compress_level": 1}} if kind == "png" else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # of a file name, missing from the font
        figure.savefig(to, format=kind, dpi=110, metadata=mark, **options)
    marks.seal(to)


def _draw_curve(axes: "Axes", x: Array, y: Array, x_label: str, **style: Any) -> None:
    dots = style.pop("dots", [])
    axes.plot(x, y, marker="o", markevery=dots if len(y) > 1 else None, **style)
    axes.set(xlabel=x_label, ylabel=_SC_LABEL)
    axes.grid(visible=True, alpha=0.3)


def _iterations(curve: Curve) -> Array:
    return np.arange(1, len(curve.sc_db) + 1)


def plot_run(stage: Stage, path: Path, title: str, panels: Panels, curve: Curve) -> None:
    # A layout engine would draw all the text twice more, which takes as long as the solve.
    figure, axes = _figure(title, 2, is_fitted=False)
    figure.subplots_adjust(0.075, 0.07, 0.97, 0.91, wspace=0.28, hspace=0.28)
    peak = float(np.nanmax(panels.target, initial=0)) or 1.0
    target, result, allowed = (
        20 * np.log10(np.maximum(values / peak, 10 ** (-_RANGE_DB / 20))) for values in panels[:3]
    )
    for ax, name, values, colours, limits in (
        (axes[0], "Target", target, "magma", (-_RANGE_DB, 0)),
        (axes[1], "Result", result, "magma", (-_RANGE_DB, 0)),
        (
            axes[2],
            "Result less target",
            result - allowed,
            "RdBu_r",
            (-_DIFFERENCE_DB, _DIFFERENCE_DB),
        ),
    ):
        if values.shape[1] == 1:
            ax.plot(values[:, 0])
            ax.set(title=name, xlabel="bin", ylabel="dB")
            continue
        image = ax.imshow(
            values,
            colours,
            interpolation_stage="data",
            origin="lower",
            aspect="auto",
            extent=panels.extent,
            clim=limits,
        )
        ax.set(xlabel=panels.x_label, ylabel=panels.y_label)
        ax.set_title(f"{name} (dB)", y=1)
        figure.colorbar(image, ax=ax, fraction=0.05, pad=0.03, ticks=np.linspace(*limits, 5))
    _draw_curve(axes[3], _iterations(curve), curve.sc_db, "iteration")
    for index, name in curve.stages.items() if len(curve.stages) > 1 else ():
        place = axes[3].axvline(index + 0.5, color="grey", linestyle=":").get_transform()
        axes[3].annotate(name, (index + 0.5, 0.98), (3, 0), place, "offset points", va="top")
    axes[3].set_title("Convergence", y=1)
    _save(stage, path, figure)


def plot_convergence(
    stage: Stage, path: Path, title: str, curves: Mapping[str, Sequence[Curve]]
) -> None:
    """Each solver's mean over its runs, with a dot where a chain's next stage begins. A run that
    stopped early stays where it ended.
    """
    figure, (by_iteration, by_time) = _figure(title, 1)
    for index, (name, runs) in enumerate(curves.items()):
        longest = max(len(run.sc_db) for run in runs)
        padded = [np.pad(run[:2], [(0, 0), (0, longest - len(run.sc_db))], "edge") for run in runs]
        seconds, sc_db = np.mean(padded, axis=0)
        mean = Curve(seconds, sc_db, runs[0].stages)
        style = {
            "label": f"{name}: {sc_db[-1]:.1f} dB",
            "linestyle": ("-", "--", ":")[index // 10 % 3],
            "dots": list(mean.stages)[1:],
        }
        _draw_curve(by_iteration, _iterations(mean), mean.sc_db, "iteration", **style)
        _draw_curve(by_time, mean.seconds, mean.sc_db, "seconds", **style)
    figure.legend(*by_time.get_legend_handles_labels(), loc="outside right center")
    _save(stage, path, figure)
