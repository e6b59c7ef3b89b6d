"""Turning a picture's colours into levels: from greys, a colour map, or riffusion's stereo.

Pictures are arrays of (rows, columns, 3), from 0 to 255. The distance between two colours is the
largest difference in any one channel.
"""

import numpy as np

from specinvert.types import Array

# fmt: off
#: Matplotlib's maps that are tried. Of two that fit equally well, the first is taken.
_COLOUR_MAPS = (
    "viridis", "magma", "inferno", "plasma", "cividis", "turbo", "coolwarm", "hot",
    "jet", "bone", "copper", "afmhot", "gist_heat", "cubehelix", "Blues", "YlGnBu",
)
# fmt: on
_MAP_COLOURS = 256
#: How far rounding moves a colour from its map's.
_MOST_ROUNDING = 1
#: How far lossy compression moves a colour, on average.
_MOST_STRAY = 16
#: Blended colours are rounded to the middle of steps this wide, so that there are few to try.
_BLEND_STEP = 8
#: How far the channels of a grey may differ: one that a model drew is not exactly grey.
_MOST_TINT = 32
#: A channel whose mean is below this is empty, but for what compression has put there.
_EMPTY_CHANNEL = _MOST_STRAY / 2


def is_grey(rgb: Array) -> bool:
    """Say whether every pixel is exactly grey."""
    return not np.ptp(rgb, axis=2).any()


def _pack_colours(rgb: Array) -> Array:
    """Return each colour as one integer, 0xRRGGBB."""
    red, green, blue = np.moveaxis(rgb, -1, 0)
    return np.asarray(red.astype(np.int32) << 16 | green.astype(np.int32) << 8 | blue)


def _unpack_colours(packed: Array) -> Array:
    """Return colours of (count, 3) from their integers, in a type that can hold differences."""
    return np.asarray((packed[:, None] >> [16, 8, 0]) & 0xFF, np.int16)


def _measure_distances(colours: Array, table: Array) -> Array:
    """Return the distance from each colour to each of a map's.

    It goes a channel at a time, since NumPy is slow to reduce a last axis of three.
    """
    differences = [np.abs(colours[:, None, channel] - table[:, channel]) for channel in range(3)]
    return np.asarray(np.maximum.reduce(differences))


def _invert_colour_map(rgb: Array, is_blended: bool) -> Array | None:
    """Return the levels, if every colour is of one map; or is near one, if they were blended."""
    if is_blended:
        rgb = rgb - rgb % _BLEND_STEP + _BLEND_STEP // 2
    packed = _pack_colours(rgb)
    used, pixel_indices, counts = np.unique(packed, return_inverse=True, return_counts=True)
    if len(used) > _MAP_COLOURS and not is_blended:
        return None
    from matplotlib import colormaps

    colours = _unpack_colours(used)
    errors = []
    levels_by_map = []
    for name in _COLOUR_MAPS:
        table = colormaps[name](np.arange(_MAP_COLOURS), bytes=True)[:, :3]
        distances = _measure_distances(colours, table)
        nearest = distances.min(axis=1)
        errors.append(np.average(nearest, weights=counts) if is_blended else nearest.max())
        levels_by_map.append(distances.argmin(axis=1).astype(np.uint8))
    best = int(np.argmin(errors))
    allowed_error = _MOST_STRAY if is_blended else _MOST_ROUNDING
    if errors[best] > allowed_error:
        return None
    return np.asarray(levels_by_map[best][pixel_indices.reshape(packed.shape)])


def _is_riffusion_stereo(red: Array, green: Array) -> bool:
    """Say whether red is unused, as where riffusion puts two channels in green and blue."""
    return bool(not red.any() or red.mean() < _EMPTY_CHANNEL < green.mean())


def colours_to_levels(rgb: Array, *, is_blended: bool, is_in_plot: bool) -> Array | None:
    """Return levels of (rows, columns), or (2, rows, columns) for stereo; None if nothing fits.

    Parameters
    ----------
    is_blended
        Whether scaling or lossy compression may have moved the colours off their map.
    is_in_plot
        Whether the pixels were cropped from a plot, which is never stereo.
    """
    red, green, blue = np.moveaxis(rgb, 2, 0)
    tint = np.ptp(rgb, axis=2).max()
    if tint == 0:
        return np.asarray(red)
    levels = _invert_colour_map(rgb, is_blended=False)
    if levels is not None:
        return levels
    if tint <= _MOST_TINT:
        return np.asarray(red)
    if not is_in_plot and _is_riffusion_stereo(red, green):
        return np.stack([green, blue])
    if is_blended:
        return _invert_colour_map(rgb, is_blended=True)
    return None
