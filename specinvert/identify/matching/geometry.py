"""A geometry, which is how frames are cut and made into rows, and the geometries near it.

Nothing here is scored: these are the options among which the search chooses.
"""

from itertools import product
from typing import Any, NamedTuple

from specinvert.frontend.geometry import power_of_two
from specinvert.identify.linear.sizes import USUAL_WINDOWS, timed_sizes
from specinvert.identify.matching.model import SHORTEST_WINDOW, Frames, Rows
from specinvert.intake.guesses.trials import EQUIVALENT_WIDTHS

#: The windows that are tried, at the widths that are most like a Hann window of width 1.
_WINDOW_WIDTHS = EQUIVALENT_WIDTHS | {"povey": 0.94, "tukey:0.25": 0.58}
_ROUND_UNITS = (128, 100, 10)  # samples
_ROUND_WINDOW_REACH = 0.1  # how far a round length may lie from the window's, as a share of it
_MOST_ROUND_WINDOWS = 3  # lengths that are tried with each usual window

_FFT_WINDOW_REACH = 0.08  # how far a window's length may move along with the FFT's
_OTHER_FFTS = (400, 800, 1200)  # usual sizes that are no power of two
_MOST_FFT_OVER_WINDOW = 4

# The usual ends of a bank, in Hz.
_USUAL_FMINS = (0, 20, 30, 40, 50, 55, 60, 70, 80, 90, 100, 125, 150, 200, 300)
USUAL_FMAXS = (3800, 4000, 7000, 7600, 8000, 10000, 11025, 12000, 16000, 22050)
_MOST_ROUND_FMINS = 2
_ROUND_FMAX_REACH = 0.04  # as a share of fmax

# How far a step of 1 moves each end of a bank, times its number of bands.
_FMIN_STEP_HZ = 15000
_FMAX_STEP_SHARE = 15


class Geometry(NamedTuple):
    """The settings that shape an array, apart from how its values are stored."""

    frames: Frames
    rows: Rows

    def changed(self, **values: Any) -> "Geometry":
        """Return a copy with new values for some fields of either part."""
        of_frames = {name: value for name, value in values.items() if name in Frames._fields}
        of_rows = {name: value for name, value in values.items() if name not in of_frames}
        return Geometry(self.frames._replace(**of_frames), self.rows._replace(**of_rows))


def resize_window(geometry: Geometry, length: float) -> Geometry:
    """Change the window's length. A bank's FFT follows it, but that of bins is set by the rows."""
    frames = geometry.frames
    win_length = max(round(length), SHORTEST_WINDOW)
    if not geometry.rows.n_mels:
        return geometry.changed(win_length=min(win_length, frames.n_fft))
    if frames.n_fft == frames.win_length and frames.n_fft != power_of_two(frames.n_fft):
        return geometry.changed(win_length=win_length, n_fft=win_length)
    if win_length > frames.n_fft:
        return geometry.changed(win_length=win_length, n_fft=power_of_two(win_length))
    return geometry.changed(win_length=win_length)


def list_directions(geometry: Geometry) -> list[str]:
    """Return the directions in which `move` can take a geometry."""
    directions = ["hop", "window"]
    if not geometry.frames.framing:
        directions.insert(0, "middle")
    if geometry.rows.n_mels:
        directions += ["fmax", "fmin", "both ends"]
    return directions


def move(geometry: Geometry, direction: str, sign: int, step: float, hop_step: float) -> Geometry:
    """Take one step forward or back, as `sign` is 1 or -1.

    `step` is a share of each setting's natural scale, but the hop moves by `hop_step` samples.
    """
    frames, rows = geometry
    if direction == "middle":
        return geometry.changed(middle=frames.middle + sign * step * frames.win_length / 2)
    if direction == "hop":
        return geometry.changed(hop_length=frames.hop_length + sign * hop_step)
    if direction == "window":
        return resize_window(geometry, frames.win_length * (1 + step) ** sign)
    fmin_step = _FMIN_STEP_HZ * step / rows.n_mels
    fmax_step = _FMAX_STEP_SHARE * step / rows.n_mels * rows.fmax
    if direction == "fmax":
        return geometry.changed(fmax=rows.fmax + sign * fmax_step)
    fmin = max(rows.fmin + sign * fmin_step, 0)
    if direction == "fmin":
        return geometry.changed(fmin=fmin)
    return geometry.changed(fmin=fmin, fmax=rows.fmax - sign * fmax_step)


def list_round_lengths(geometry: Geometry) -> list[int]:
    """Return the round lengths near the window's, the roundest first."""
    frames = geometry.frames
    next_power = power_of_two(frames.win_length)
    lengths = [frames.n_fft, next_power, next_power // 2, 4 * round(frames.hop_length)]
    lengths += timed_sizes(frames.sr)
    lengths += [round(frames.win_length / unit) * unit for unit in _ROUND_UNITS]
    return [
        length
        for length in dict.fromkeys(lengths)
        if abs(length / frames.win_length - 1) < _ROUND_WINDOW_REACH
    ]


def vary_window(geometry: Geometry) -> list[Geometry]:
    """List every window at the same length, at the length most alike, and at round ones near it."""
    hann_length = geometry.frames.win_length / _WINDOW_WIDTHS[geometry.frames.window]
    as_long = [geometry.changed(window=window) for window in _WINDOW_WIDTHS]
    alike = {
        window: resize_window(geometry.changed(window=window), hann_length * width)
        for window, width in _WINDOW_WIDTHS.items()
    }
    rounded = [
        resize_window(alike[window], length)
        for window in USUAL_WINDOWS
        for length in list_round_lengths(alike[window])[:_MOST_ROUND_WINDOWS]
    ]
    return [*as_long, *alike.values(), *rounded]


def vary_fft(geometry: Geometry) -> list[Geometry]:
    """List the FFT sizes that a bank may have, with this window's length and round ones near it."""
    own = geometry.frames.win_length
    round_lengths = list_round_lengths(geometry)
    near = [length for length in round_lengths if abs(length / own - 1) < _FFT_WINDOW_REACH]
    options = []
    for win_length in {own, *near}:
        for n_fft in {win_length, power_of_two(win_length)}:
            options.append(geometry.changed(win_length=win_length, n_fft=n_fft))
    for n_fft in (2 * power_of_two(own), *_OTHER_FFTS):
        if own < n_fft <= _MOST_FFT_OVER_WINDOW * own:
            options.append(geometry.changed(n_fft=n_fft))
    return options


def round_bank_ends(geometry: Geometry) -> list[Geometry]:
    """List the usual ends near a bank's own, and last its own in whole Hz."""
    frames, rows = geometry
    fmins = sorted(_USUAL_FMINS, key=lambda hz: abs(hz - rows.fmin))[:_MOST_ROUND_FMINS]
    round_fmaxs = dict.fromkeys([frames.sr / 2, *USUAL_FMAXS, round(rows.fmax, -2)])
    fmaxs = [hz for hz in round_fmaxs if abs(hz / rows.fmax - 1) < _ROUND_FMAX_REACH]
    ends = product([*fmins, round(rows.fmin)], [*fmaxs, round(rows.fmax)])
    return [geometry.changed(fmin=fmin, fmax=fmax) for fmin, fmax in ends]
