"""Spectrograms as pictures, at one pixel for each cell."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from specinvert.errors import InputError, collected_warnings, warn
from specinvert.files.common import (
    FORMAT_VERSION,
    blaming,
    check_format_version,
    damaged,
    open_input,
)
from specinvert.files.output import marks
from specinvert.files.pictures.screenshots import axes_box
from specinvert.types import Array

if TYPE_CHECKING:
    from PIL.Image import Image

_MAGICS = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*")
_KINDS = ("PNG", "JPEG", "TIFF", "WEBP")
_MOST_STRAY = 16  # how far lossy compression moves a colour, on average
MAX_PIXELS = 2**26
_MOST_TINT = 32  # a grey picture that a model drew is not exactly grey
_TIFF_BITS = 258
_TEXT_KEY = "specinvert"
_RIFFUSION_RATE, _RIFFUSION_STEREO = 11000, 11005
_RIFFUSION_MILLISECONDS = {11010: "hop_length", 11020: "win_length", 11030: "n_fft"}
_RIFFUSION_TAGS = {11040: "n_mels", 11050: "fmin", 11060: "fmax", 11070: "exponent", 11080: "ref"}
_COLOUR_MAPS = ["viridis", "magma", "inferno", "plasma", "cividis", "turbo", "coolwarm", "hot"]
_COLOUR_MAPS += ["jet", "bone", "copper", "afmhot", "gist_heat", "cubehelix", "Blues", "YlGnBu"]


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


def _deep_colours(image: "Image", path: Path) -> Array | None:
    """Pillow keeps only 8 bits of a colour of 16, so FFmpeg decodes those."""
    with open_input(path) as file:
        head = file.read(25)
        bits = head[24] if image.format == "PNG" else np.max(image.getexif().get(_TIFF_BITS, 8))
        if bits != 16:
            return None
        data = head + file.read()
    import av

    decoder: Any = av.CodecContext.create(str(image.format).lower(), "r")
    try:
        frames = [*decoder.decode(av.Packet(data)), *decoder.decode(None)]
    except av.FFmpegError as error:
        raise damaged(path, str(error.strerror)) from None
    return np.asarray(frames[0].to_ndarray(format="rgb48le"))


def _of_colours(rgb: Array, is_blended: bool, in_figure: bool) -> Array | None:
    red, green, blue = np.moveaxis(rgb, 2, 0)
    if not (tint := np.ptp(rgb, axis=2).max()):
        return np.asarray(red)
    if (levels := _through_colour_map(rgb, False)) is not None:
        return levels
    if tint <= _MOST_TINT:
        return np.asarray(red)
    if not in_figure and (red.mean() < _MOST_STRAY / 2 < green.mean() or not red.any()):
        return np.stack([green, blue])  # riffusion's stereo
    return _through_colour_map(rgb, True) if is_blended else None


def _levels(image: "Image", path: Path, described: bool, resampled: bool) -> Array:
    if image.mode == "F":
        return np.asarray(image)
    if image.mode.startswith("I"):
        return np.asarray(image).astype(np.uint16)
    rgb, is_lossy = np.asarray(image.convert("RGB")), image.format in ("JPEG", "WEBP")
    box = axes_box(rgb, is_lossy) if resampled or not described else None
    edges = (rgb[:4], rgb[-4:], rgb[:, :4], rgb[:, -4:])
    has_margin = not (described or resampled) and all((edge == 255).all() for edge in edges)
    if box is None and not has_margin and not np.ptp(rgb, axis=2).any():
        deep = _deep_colours(image, path)
        return np.asarray((rgb if deep is None else deep)[..., 0])
    if resampled:
        levels = _of_colours(rgb if box is None else box, True, box is not None)
    elif has_margin or (levels := _of_colours(rgb, is_lossy, False)) is None:
        raise InputError(
            f"{path} looks like a plotted figure, with margins, axes or a blended colour map. The "
            "array itself, or one pixel for each cell, would sound far better. Without those, "
            "give what the axes show, as in "
            "--duration 2 --frequency-range 0:8000 --value-range=-80:0."
        )
    elif box is not None:
        warn(
            f"{path} seems to have margins, which are taken as sound too. To crop them, give what "
            "its axes show, as in --duration 2 --frequency-range 0:8000."
        )
    if levels is None:
        raise InputError(
            f"the colours of {path} are not those of one usual colour map. Crop it to the "
            "spectrogram, or draw it again in grey."
        )
    return levels


def read_picture(path: Path, described: bool, resampled: bool) -> tuple[Array, dict[str, Any]]:
    """Levels of (..., rows, columns), and the settings inside. `described` rules out a figure.

    Only a picture that is to be `resampled` may be one, and is cropped to its axes.
    """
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
        with collected_warnings() as caught:  # `blaming` would silence them
            levels = _levels(image, path, described or bool(stored), resampled)
    for message in caught:
        warn(message)
    return levels, stored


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
