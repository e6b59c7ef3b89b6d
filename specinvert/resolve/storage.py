"""Resolving how an array is stored: its values and its layout.

Neither depends on the transform's sizes, so a guess can read an array through them before the rest
is resolved.
"""

import math

from specinvert.errors import InputError
from specinvert.frontend.layout import Layout, Trailing
from specinvert.frontend.specs import UNLIMITED, ValueSpec
from specinvert.settings.origins import OpenSettings
from specinvert.settings.transforms import TRANSFORM_KINDS
from specinvert.settings.vocabulary import FREQUENCY_FIRST, OWN_RESCALINGS


def resolve_values(settings: OpenSettings) -> ValueSpec:
    """Resolve the steps between a cell's power and its stored value."""
    if settings.get("value_scale") == 0:
        raise InputError("value_scale is 0, which would lose every value. Leave it out.")
    is_relative_to_peak = settings.get("ref") == "max"
    rescale = settings.get("rescale", "none")
    is_measured = not isinstance(rescale, str)
    return ValueSpec(
        scale=settings["scale"],
        power=settings["power"],
        epsilon=settings.get("epsilon", 0.0),
        amin=settings.get("amin", 0.0),
        top_db=settings.get("top_db", math.inf),
        log_offset=settings.get("log_offset", 0.0),
        ref=1.0 if is_relative_to_peak else settings.get("ref", 1.0),
        is_relative_to_peak=is_relative_to_peak,
        exponent=settings.get("exponent", 1.0),
        rescale=(rescale[0], rescale[1]) if is_measured else ValueSpec.rescale,
        own_rescale=rescale if rescale in OWN_RESCALINGS else "",
        value_scale=settings.get("value_scale", 1.0),
        value_offset=settings.get("value_offset", 0.0),
        is_mapped="value_scale" in settings or rescale != "none",
        clip=tuple(settings.get("clip", UNLIMITED)),
        truncate=settings.get("truncate", False),
        value_range=tuple(settings.get("value_range", ())),
        negative=settings.get("negative", False),
        bounds=settings.get("bounds", True),
    )


def resolve_layout(settings: OpenSettings, trailing: Trailing = Trailing.NONE) -> Layout:
    """Resolve the order of an array's axes and rows. Only the array tells its `trailing` axis."""
    two_sided = settings.get("two_sided", "")
    return Layout(
        layout=settings.get("layout", FREQUENCY_FIRST),
        flip=settings.get("flip", False),
        dropped=settings.get("dropped", ""),
        two_sided=two_sided,
        n_fft=settings.get("n_fft", 0) if two_sided else 0,
        stack=settings.get("stack", 1),
        frame_stack=settings.get("frame_stack", 1),
        frameless=not TRANSFORM_KINDS[settings["transform"]].has_time_axis,
        trailing=trailing,
    )
