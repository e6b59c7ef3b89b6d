"""Finding the data in a plotted figure or a screenshot."""

import numpy as np

from specinvert.types import Array

_THINNEST = 7  # pixels: ticks, lines and text are thinner
_LEAST_AREA, _LEAST_FILL, _LEAST_RIM = 0.04, 0.97, 0.55
_WIDEST_FRAME = 4


def _differs(rgb: Array, colour: Array, tolerance: int) -> Array:
    return np.asarray(np.abs(rgb.astype(np.int16) - colour).max(axis=-1) > tolerance)


def _background(rgb: Array, tolerance: int) -> Array | None:
    """The colour that covers most of the rim."""
    rim = np.concatenate([rgb[0], rgb[-1], rgb[:, 0], rgb[:, -1]])
    colour = np.median(rim, axis=0).astype(np.int16)
    return colour if 1 - _differs(rim, colour, tolerance).mean() >= _LEAST_RIM else None


def _largest_box(rgb: Array, background: Array, tolerance: int) -> Array | None:
    """The largest solid rectangle that lies on the background, clear of the edges."""
    from scipy import ndimage

    solid = ndimage.binary_fill_holes(_differs(rgb, background, tolerance))
    solid = ndimage.maximum_filter(ndimage.minimum_filter(solid, _THINNEST), _THINNEST)
    labels, _ = ndimage.label(solid)
    boxes = [
        box
        for box in ndimage.find_objects(labels)
        if all(
            side.start > 0 and side.stop < size for side, size in zip(box, solid.shape, strict=True)
        )
        and solid[box].size > _LEAST_AREA * solid.size
    ]
    box = max(boxes, key=lambda box: solid[box].size, default=None)
    return rgb[box] if box and solid[box].mean() > _LEAST_FILL else None


def _frame_width(box: Array, tolerance: int) -> int:
    """How many of its outer rings are lines of one grey."""
    for width in range(_WIDEST_FRAME):
        inner = box[width : len(box) - width, width : box.shape[1] - width]
        sides = (inner[0], inner[-1], inner[:, 0], inner[:, -1])
        if any(_differs(s, np.median(s, axis=0), 3 * tolerance).mean() > 0.2 for s in sides):
            return width
    return _WIDEST_FRAME


def axes_box(rgb: Array, is_lossy: bool) -> Array | None:
    """The pixels inside the axes, or None if the picture has no margins.

    A screenshot has a figure within a window, so the search goes inward while it finds margins.
    """
    tolerance, found = 16 if is_lossy else 2, None
    while min(rgb.shape[:2]) > 8 * _WIDEST_FRAME:
        background = _background(rgb, tolerance)
        if background is None or (box := _largest_box(rgb, background, tolerance)) is None:
            break
        # A frame blends into the data. Its middle lies on the first pixel, and just past the last.
        width = _frame_width(box, tolerance)
        cut, hidden = width + 1, width // 2 + 1
        rgb = box[cut:-cut, cut:-cut]
        found = np.pad(rgb, [*[(hidden, hidden - bool(width))] * 2, (0, 0)], "edge")
    return found
