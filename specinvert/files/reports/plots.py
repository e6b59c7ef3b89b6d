"""Plots of a run. They are made without pyplot, so no display or global state is used."""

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
    from matplotlib.font_manager import FontProperties

#: How far below the target's peak the colours reach.
_RANGE_DB = 80
#: The difference that takes the strongest colour.
_DIFFERENCE_DB = 6
#: Matplotlib's colours repeat after this many curves, which then take the next line style.
_COLOURS_IN_CYCLE = 10
_LINE_STYLES = ("-", "--", ":")


class ProgressCurve(NamedTuple):
    """A run's progress, with one entry for each iteration.

    Attributes
    ----------
    sc_db
        The spectral convergence.
    stages
        For each index at which a solver of a chain takes over, its name.
    """

    seconds: Array
    sc_db: Array
    stages: Mapping[int, str]


class Panels(NamedTuple):
    """The magnitudes to draw, each of (rows, columns), and what their axes stand for.

    Attributes
    ----------
    allowed
        The nearest magnitudes to the result that the bounds allow.
    extent
        The values at the left, right, bottom and top edges.
    """

    target: Array
    result: Array
    allowed: Array
    extent: tuple[float, float, float, float]
    x_label: str
    y_label: str


def check_plot_name(path: Path) -> None:
    """Refuse a name whose suffix is not that of a format that we draw in."""
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"cannot tell what to draw from the name {path}. End it in .png, .svg or .pdf."
        )


def _replace_undrawable(text: str, properties: "FontProperties") -> str:
    """Put "?" for each character that cannot be printed, or that none of the text's fonts has.

    A file's name may hold any. Matplotlib would draw a box for it, and warn.
    """
    from matplotlib import font_manager

    fonts = []
    for family in properties.get_family():
        one_family = properties.copy()
        one_family.set_family(family)
        fonts.append(font_manager.get_font(font_manager.findfont(one_family)))

    def is_drawable(letter: str) -> bool:
        return letter.isprintable() and any(font.get_char_index(ord(letter)) for font in fonts)

    return "".join(letter if is_drawable(letter) else "?" for letter in text)


def _make_figure(title: str, rows: int, auto_layout: bool) -> tuple["Figure", Any]:
    """Return a titled figure with two axes in each row, and those axes in reading order."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 0.5 + 3.6 * rows), layout="constrained" if auto_layout else None)
    heading = figure.suptitle("", parse_math=False)
    heading.set_text(_replace_undrawable(title, heading.get_fontproperties()))
    return figure, figure.subplots(rows, 2).ravel()


def _save_figure(stage: Stage, path: Path, figure: "Figure") -> None:
    """Write a figure in the format of its suffix, and mark the file as ours."""
    temporary = stage(path)
    file_format = path.suffix[1:].lower()
    mark = marks.placeholder("result")
    options: dict[str, Any]
    if file_format == "png":
        options = {"metadata": {"Software": mark}, "pil_kwargs": {"compress_level": 1}}
    else:
        options = {"metadata": {"Creator": mark}}
    figure.savefig(temporary, format=file_format, dpi=110, **options)
    marks.seal(temporary)


def _draw_curve(
    axes: "Axes", x: Array, sc_db: Array, x_label: str, dots: Sequence[int] = (), **style: Any
) -> None:
    """Draw the spectral convergence, with a dot at each index in `dots`, or on a lone point."""
    marked = list(dots) if len(sc_db) > 1 else None
    axes.plot(x, sc_db, marker="o", markevery=marked, **style)
    axes.set(xlabel=x_label, ylabel="spectral convergence (dB)")
    axes.grid(visible=True, alpha=0.3)


def _number_iterations(curve: ProgressCurve) -> Array:
    """Return the number of each iteration, from 1."""
    return np.arange(1, len(curve.sc_db) + 1)


def _draw_stages(axes: "Axes", stages: Mapping[int, str]) -> None:
    """Draw a named line where each solver of a chain takes over."""
    for index, name in stages.items():
        x = index + 0.5
        line = axes.axvline(x, color="grey", linestyle=":")
        axes.annotate(
            name,
            xy=(x, 0.98),
            xycoords=line.get_transform(),
            xytext=(3, 0),
            textcoords="offset points",
            va="top",
        )


def _to_decibels(magnitudes: Array, peak: float) -> Array:
    """Return decibels relative to `peak`, down to the bottom of the plotted range."""
    floor = 10 ** (-_RANGE_DB / 20)
    return np.asarray(20 * np.log10(np.maximum(magnitudes / peak, floor)))


def _draw_panel(
    axes: "Axes",
    title: str,
    decibels: Array,
    panels: Panels,
    colour_map: str,
    limits: tuple[float, float],
) -> None:
    """Draw a spectrogram with its colour bar; or a line, if it has only one frame."""
    if decibels.shape[1] == 1:
        axes.plot(decibels[:, 0])
        axes.set(title=title, xlabel="bin", ylabel="dB")
        return
    image = axes.imshow(
        decibels,
        colour_map,
        interpolation_stage="data",
        origin="lower",
        aspect="auto",
        extent=panels.extent,
        clim=limits,
    )
    axes.set(xlabel=panels.x_label, ylabel=panels.y_label)
    axes.set_title(f"{title} (dB)", y=1)
    axes.figure.colorbar(image, ax=axes, fraction=0.05, pad=0.03, ticks=np.linspace(*limits, 5))


def plot_run(stage: Stage, path: Path, title: str, panels: Panels, curve: ProgressCurve) -> None:
    """Plot one run: its target, its result, their difference, and its convergence."""
    # A layout engine would draw all the text twice more, which takes as long as the solve.
    figure, all_axes = _make_figure(title, rows=2, auto_layout=False)
    figure.subplots_adjust(left=0.075, bottom=0.07, right=0.97, top=0.91, wspace=0.28, hspace=0.28)
    target_axes, result_axes, difference_axes, curve_axes = all_axes

    peak = float(np.nanmax(panels.target, initial=0)) or 1.0
    target = _to_decibels(panels.target, peak)
    result = _to_decibels(panels.result, peak)
    difference = result - _to_decibels(panels.allowed, peak)
    levels = (-_RANGE_DB, 0)
    differences = (-_DIFFERENCE_DB, _DIFFERENCE_DB)
    _draw_panel(target_axes, "Target", target, panels, "magma", levels)
    _draw_panel(result_axes, "Result", result, panels, "magma", levels)
    _draw_panel(difference_axes, "Result less target", difference, panels, "RdBu_r", differences)

    _draw_curve(curve_axes, _number_iterations(curve), curve.sc_db, "iteration")
    if len(curve.stages) > 1:
        _draw_stages(curve_axes, curve.stages)
    curve_axes.set_title("Convergence", y=1)
    _save_figure(stage, path, figure)


def _average_curves(runs: Sequence[ProgressCurve]) -> ProgressCurve:
    """Return the mean of some runs. One that stopped early stays where it ended."""
    longest = max(len(run.sc_db) for run in runs)
    seconds = []
    sc_db = []
    for run in runs:
        padding = (0, longest - len(run.sc_db))
        seconds.append(np.pad(run.seconds, padding, "edge"))
        sc_db.append(np.pad(run.sc_db, padding, "edge"))
    return ProgressCurve(np.mean(seconds, axis=0), np.mean(sc_db, axis=0), runs[0].stages)


def plot_convergence(
    stage: Stage, path: Path, title: str, curves: Mapping[str, Sequence[ProgressCurve]]
) -> None:
    """Plot each solver's mean over its runs, with a dot where a chain's next stage begins."""
    figure, (by_iteration, by_time) = _make_figure(title, rows=1, auto_layout=True)
    for index, (name, runs) in enumerate(curves.items()):
        mean = _average_curves(runs)
        dots = list(mean.stages)[1:]
        cycle = index // _COLOURS_IN_CYCLE
        style = {
            "label": f"{name}: {mean.sc_db[-1]:.1f} dB",
            "linestyle": _LINE_STYLES[cycle % len(_LINE_STYLES)],
        }
        _draw_curve(by_iteration, _number_iterations(mean), mean.sc_db, "iteration", dots, **style)
        _draw_curve(by_time, mean.seconds, mean.sc_db, "seconds", dots, **style)
    figure.legend(*by_time.get_legend_handles_labels(), loc="outside right center")
    _save_figure(stage, path, figure)
