"""Spectrograms as pictures, at one pixel for each cell."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files import marks
from specinvert.files.common import FORMAT_VERSION, blaming, check_format_version, open_input
from specinvert.types import Array

if TYPE_CHECKING:
    from PIL.Image import Image

_MAGICS = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*")
_KINDS = ("PNG", "JPEG", "TIFF", "WEBP")
_MOST_STRAY = 16  # how far lossy compression moves a colour, on average
MAX_PIXELS = 2**26
_MOST_TINT = 32  # a grey picture that a model drew is not exactly grey
_TEXT_KEY = "specinvert"
_RIFFUSION_RATE, _RIFFUSION_STEREO = 11000, 11005
_RIFFUSION_MILLISECONDS = {11010: "hop_length", 11020: "win_length", 11030: "n_fft"}
_RIFFUSION_TAGS = {11040: "n_mels", 11050: "fmin", 11060: "fmax", 11070: "exponent", 11080: "ref"}
_COLOUR_MAPS = (
    "viridis",
    "magma",
    "inferno",
    "plasma",
    "cividis",
    "turbo",
    "coolwarm",
    "hot",
    "jet",
)


def is_picture(path: Path, head: bytes) -> bool:
    return head.startswith(_MAGICS) or (head[:4], head[8:12]) == (b"RIFF", b"WEBP")


def check_size(path: Path, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise InputError(
            f"{path} has {width} by {height} pixels; the limit is {MAX_PIXELS}. Use a .npy for a "
            "spectrogram this long."
        )


def _stored(image: "Image", path: Path) -> dict[str, Any]:
    if text := image.info.get(_TEXT_KEY):
        settings = dict(json.loads(text))
        check_format_version(settings.pop("format_version", None), path)
        return settings
    tags = image.getexif()
    if _RIFFUSION_RATE not in tags:
        return {}
    sr = int(tags[_RIFFUSION_RATE])
    sizes = {
        name: int(float(tags[tag]) / 1000 * sr)
        for tag, name in _RIFFUSION_MILLISECONDS.items()
        if tag in tags
    }
    others = {name: float(tags[tag]) for tag, name in _RIFFUSION_TAGS.items() if tag in tags}
    return {"preset": "riffusion", "sr": sr, **sizes, **others}


def _through_colour_map(rgb: Array, is_lossy: bool) -> Array | None:
    """The levels, if every colour is one of the same Matplotlib map; or near one, if lossy."""
    rgb = rgb & 0xF8 | 4 if is_lossy else rgb  # so there are few enough colours to try
    codes = rgb[..., 0].astype(np.int32) << 16 | rgb[..., 1].astype(np.int32) << 8 | rgb[..., 2]
    used, places, counts = np.unique(codes, return_inverse=True, return_counts=True)
    if len(used) > 256 and not is_lossy:
        return None
    from matplotlib import colormaps

    colours, fits = ((used[:, None] >> [16, 8, 0]) & 255).astype(np.int16), []
    for name in _COLOUR_MAPS:
        table = colormaps[name](np.arange(256), bytes=True)[:, :3]
        distances = np.abs(colours[:, None] - table).max(axis=2)
        nearest = distances.min(axis=1)
        stray = np.average(nearest, weights=counts) if is_lossy else nearest.max()
        fits.append((stray, distances.argmin(axis=1).astype(np.uint8)))
    stray, levels = min(fits, key=lambda fit: fit[0])
    return (
        levels[places.reshape(codes.shape)] if stray <= (_MOST_STRAY if is_lossy else 1) else None
    )


def _levels(image: "Image", path: Path, described: bool) -> Array:
    if image.mode == "F":
        return np.asarray(image)
    if image.mode.startswith("I"):
        return np.asarray(image).astype(np.uint16)
    rgb = np.asarray(image.convert("RGB"))
    red, green, blue = np.moveaxis(rgb, 2, 0)
    margin = all((edge == 255).all() for edge in (rgb[:4], rgb[-4:], rgb[:, :4], rgb[:, -4:]))
    if described or not margin:
        if np.ptp(rgb, axis=2).max() <= _MOST_TINT:
            return np.asarray(red)
        if red.mean() < _MOST_STRAY / 2 < green.mean() or not red.any():  # riffusion's stereo
            return np.stack([green, blue])
        if (levels := _through_colour_map(rgb, image.format in ("JPEG", "WEBP"))) is not None:
            return levels
    raise InputError(
        f"{path} looks like a plotted figure, with margins, axes or a blended colour map. It lacks "
        "the cells' own values, their range, and the transform's settings. Save the array itself, "
        "or one pixel for each cell (plt.imsave), and give value_range."
    )


def read_picture(path: Path, described: bool) -> tuple[Array, dict[str, Any]]:
    """Levels of (..., rows, columns), and the settings inside. `described` rules out a figure."""
    from PIL import Image

    with open_input(path) as file, blaming(path, SyntaxError, ZeroDivisionError):
        try:
            image = Image.open(file, formats=_KINDS)
        except Image.DecompressionBombError:
            raise InputError(
                f"{path} is above the limit of {MAX_PIXELS} pixels. Use a .npy."
            ) from None
        check_size(path, *image.size)
        image.load()
        stored = _stored(image, path)
        return _levels(image, path, described or bool(stored)), stored


def _riffusion_tags(settings: Mapping[str, Any], stereo: bool) -> dict[int, Any]:
    sr = settings["sr"]
    return {
        _RIFFUSION_RATE: sr,
        _RIFFUSION_STEREO: int(stereo),
        **{tag: round(1000 * settings[name] / sr) for tag, name in _RIFFUSION_MILLISECONDS.items()},
        **{tag: settings[name] for tag, name in _RIFFUSION_TAGS.items() if name in settings},
    }


def write_png(path: Path, values: Array, settings: Mapping[str, Any]) -> None:
    """Values from 0 to 1 take 16 bits. Whole numbers take 8, in riffusion's colours if stereo."""
    from PIL import Image, PngImagePlugin

    text, tags = PngImagePlugin.PngInfo(), Image.Exif()
    text.add_text("Software", marks.placeholder("source"))
    text.add_itxt(_TEXT_KEY, json.dumps({"format_version": FORMAT_VERSION, **settings}))
    if settings.get("value_range"):
        levels = np.round(values * 65535).astype(np.uint16)
    else:
        levels = np.dstack([0 * values[0], *values] if values.ndim == 3 else [values] * 3).astype(
            np.uint8
        )
    if settings.get("preset") == "riffusion":
        tags.update(_riffusion_tags(settings, values.ndim == 3))
    Image.fromarray(levels).save(path, "PNG", pnginfo=text, exif=tags if tags else None)
    marks.seal(path)
