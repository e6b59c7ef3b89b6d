"""Finding the data in a plot, or in a screenshot of one.

Pictures are arrays of (rows, columns, 3). A tolerance is the most by which a channel of a colour,
from 0 to 255, may differ and still count as the same.
"""

import numpy as np

from specinvert.types import Array

_LOSSLESS_TOLERANCE = 2
_LOSSY_TOLERANCE = 16
#: The share of the picture's rim that one colour must cover to be its background.
_LEAST_RIM = 0.55
#: Anything thinner than this many pixels is a tick, a line or text.
_THINNEST = 7
#: The share of the picture that a box must cover to be the axes.
_LEAST_AREA = 0.04
#: The share of its own bounds that a shape must fill to be a rectangle.
_LEAST_FILL = 0.97
#: The most pixels across the line that frames the axes.
_WIDEST_FRAME = 4
#: A frame's line is judged at this multiple of the tolerance, and this share of it may differ.
_FRAME_TOLERANCE_FACTOR = 3
_MOST_STRAY_IN_FRAME = 0.2
#: A picture no larger than this on a side is not searched: its frame would leave too little.
_SMALLEST_SIDE = 8 * _WIDEST_FRAME


def _differs(rgb: Array, colour: Array, tolerance: int) -> Array:
    """Say for each pixel whether it is of another colour."""
    return np.asarray(np.abs(rgb.astype(np.int16) - colour).max(axis=-1) > tolerance)


def _list_sides(rgb: Array) -> list[Array]:
    """Return the four outermost lines of pixels."""
    return [rgb[0], rgb[-1], rgb[:, 0], rgb[:, -1]]


def _find_background(rgb: Array, tolerance: int) -> Array | None:
    """Return the colour that covers most of the rim, if one does."""
    rim = np.concatenate(_list_sides(rgb))
    colour = np.median(rim, axis=0).astype(np.int16)
    share = 1 - _differs(rim, colour, tolerance).mean()
    return colour if share >= _LEAST_RIM else None


def _is_clear_of_edges(bounds: tuple[slice, ...], shape: tuple[int, ...]) -> bool:
    """Say whether a box touches no edge of the picture."""
    sides = zip(bounds, shape, strict=True)
    return all(side.start > 0 and side.stop < size for side, size in sides)


def _find_largest_box(rgb: Array, tolerance: int) -> Array | None:
    """Return the largest solid rectangle that lies on a background, clear of the edges."""
    background = _find_background(rgb, tolerance)
    if background is None:
        return None
    from scipy import ndimage

    solid = ndimage.binary_fill_holes(_differs(rgb, background, tolerance))
    # Shrinking every shape and growing it again removes the thin ones.
    solid = ndimage.maximum_filter(ndimage.minimum_filter(solid, _THINNEST), _THINNEST)
    labels, _ = ndimage.label(solid)
    largest = None
    largest_area = _LEAST_AREA * solid.size
    for bounds in ndimage.find_objects(labels):
        area = solid[bounds].size
        if area > largest_area and _is_clear_of_edges(bounds, solid.shape):
            largest = bounds
            largest_area = area
    if largest is None or solid[largest].mean() <= _LEAST_FILL:
        return None
    return rgb[largest]


def _is_one_colour(line: Array, tolerance: int) -> bool:
    """Say whether a line of pixels is even enough to be part of a frame."""
    strays = _differs(line, np.median(line, axis=0), _FRAME_TOLERANCE_FACTOR * tolerance)
    return bool(strays.mean() <= _MOST_STRAY_IN_FRAME)


def _measure_frame(box: Array, tolerance: int) -> int:
    """Return how many of a box's outer rings of pixels are lines of one colour."""
    rows, columns = box.shape[:2]
    for width in range(_WIDEST_FRAME):
        inner = box[width : rows - width, width : columns - width]
        if not all(_is_one_colour(side, tolerance) for side in _list_sides(inner)):
            return width
    return _WIDEST_FRAME


def crop_to_axes(rgb: Array, is_lossy: bool) -> Array | None:
    """Return the pixels inside the axes, or None if the picture has no margins.

    A screenshot has a plot within a window, so the search goes inward while it finds margins.
    """
    tolerance = _LOSSY_TOLERANCE if is_lossy else _LOSSLESS_TOLERANCE
    data = None
    while min(rgb.shape[:2]) > _SMALLEST_SIDE:
        box = _find_largest_box(rgb, tolerance)
        if box is None:
            break
        # A frame blends into the data, so one more pixel is cut.
        width = _measure_frame(box, tolerance)
        cut = width + 1
        rgb = box[cut:-cut, cut:-cut]
        # The data that it hid is filled in. Its middle lies on the first pixel of the data, and
        # just past the last.
        before = width // 2 + 1
        after = before - 1 if width else before
        data = np.pad(rgb, [(before, after), (before, after), (0, 0)], "edge")
    return data
