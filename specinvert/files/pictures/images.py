"""Reading and writing spectrograms as pictures, at one pixel for each cell."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.common import (
    FORMAT_VERSION,
    FileError,
    check_format_version,
    damaged,
    open_input,
    read_head,
    reporting_damage,
)
from specinvert.files.output import marks
from specinvert.files.pictures import riffusion_tags
from specinvert.files.pictures.colours import colours_to_levels, is_grey
from specinvert.files.pictures.screenshots import crop_to_axes
from specinvert.notes import report, warning
from specinvert.types import Array

if TYPE_CHECKING:
    from PIL.Image import Image

_PNG_MAGIC = b"\x89PNG"
_JPEG_MAGIC = b"\xff\xd8\xff"
_TIFF_MAGICS = (b"II*\0", b"MM\0*")
_LOSSY_FORMATS = ("JPEG", "WEBP")
MAX_PIXELS = 2**26
#: Where the bits in a channel are stated: a byte of PNG's header, and a tag of TIFF.
_PNG_BITS_AT = 24
_TIFF_BITS_TAG = 258
#: The name of the PNG text chunk that holds our settings, as JSON.
_SETTINGS_CHUNK = "specinvert"
#: White of this many pixels along all four edges is the margin of a plot.
_MARGIN_PIXELS = 4
_WHITE = 255


def is_picture(path: Path, head: bytes) -> bool:
    """Say whether a file that starts with `head` is a PNG, a JPEG, a TIFF or a WebP."""
    is_webp = head.startswith(b"RIFF") and head[8:12] == b"WEBP"
    return is_webp or head.startswith((_PNG_MAGIC, _JPEG_MAGIC, *_TIFF_MAGICS))


def check_size(path: Path, width: int, height: int) -> None:
    """Refuse a picture with too many pixels."""
    if width * height > MAX_PIXELS:
        raise FileError(
            f"{path} has {width} by {height} pixels; the limit is {MAX_PIXELS}. Use a .npy for a "
            "spectrogram this long.",
            path,
        )


def _open_image(file: io.BufferedReader) -> "Image":
    """Read a picture's header with Pillow's class for its format.

    `Image.open` would warn of a large picture before `check_size` could refuse it.
    """
    from PIL import JpegImagePlugin, PngImagePlugin, TiffImagePlugin, WebPImagePlugin

    head = file.peek()
    if head.startswith(_PNG_MAGIC):
        return PngImagePlugin.PngImageFile(file)
    if head.startswith(_JPEG_MAGIC):
        return JpegImagePlugin.JpegImageFile(file)
    if head.startswith(_TIFF_MAGICS):
        return TiffImagePlugin.TiffImageFile(file)
    return WebPImagePlugin.WebPImageFile(file)


def _read_settings(image: "Image", path: Path) -> dict[str, Any]:
    """Return the settings that we or riffusion stored in a picture."""
    text = image.info.get(_SETTINGS_CHUNK)
    if not text:
        return riffusion_tags.tags_to_settings(image.getexif())
    settings = dict(json.loads(text))
    check_format_version(settings.pop("format_version", None), path)
    return settings


def _bits_per_channel(image: "Image", path: Path) -> int:
    """Return the depth of a picture's colours in its file."""
    if image.format == "PNG":
        return read_head(path, _PNG_BITS_AT + 1)[_PNG_BITS_AT]
    return int(np.max(image.getexif().get(_TIFF_BITS_TAG, 8)))


def _decode_deep_colours(image: "Image", path: Path) -> Array:
    """Decode colours of 16 bits with FFmpeg, because Pillow keeps only 8 of them."""
    import av

    with open_input(path) as file:
        data = file.read()
    decoder: Any = av.CodecContext.create(str(image.format).lower(), "r")
    try:
        frames = [*decoder.decode(av.Packet(data)), *decoder.decode(None)]
    except av.FFmpegError as error:
        raise damaged(path, str(error.strerror)) from None
    return np.asarray(frames[0].to_ndarray(format="rgb48le"))


def _has_white_margin(rgb: Array) -> bool:
    """Say whether all four edges of a picture are white."""
    width = _MARGIN_PIXELS
    edges = (rgb[:width], rgb[-width:], rgb[:, :width], rgb[:, -width:])
    return all((edge == _WHITE).all() for edge in edges)


def _refuse_plot(path: Path) -> InputError:
    """Make the error for a plot whose axes the user has not described."""
    return FileError(
        f"{path} looks like a plotted figure, with margins, axes or a blended colour map. The "
        "array itself, or one pixel for each cell, would sound far better. Without those, "
        "give what the axes show, as in "
        "--duration 2 --frequency-range 0:8000 --value-range=-80:0.",
        path,
    )


def _read_plot_levels(rgb: Array, within_axes: Array | None, path: Path) -> Array:
    """Return the levels of a picture that is to be resampled, from within its axes if any."""
    is_in_plot = within_axes is not None
    pixels = rgb if within_axes is None else within_axes
    levels = colours_to_levels(pixels, is_blended=True, is_in_plot=is_in_plot)
    if levels is None:
        raise FileError(
            f"the colours of {path} are not those of one usual colour map. Crop it to the "
            "spectrogram, or draw it again in grey.",
            path,
        )
    return levels


def _read_levels(image: "Image", path: Path, described: bool, resampled: bool) -> Array:
    """Return a picture's levels. The last two parameters are those of `read_picture`."""
    if image.mode == "F":
        return np.asarray(image)
    if image.mode.startswith("I"):
        return np.asarray(image).astype(np.uint16)
    image.info.pop("transparency", None)  # RGB has none, and Pillow warns of losing a palette's
    rgb = np.asarray(image.convert("RGB"))
    is_lossy = image.format in _LOSSY_FORMATS

    if not described and not resampled and _has_white_margin(rgb):
        raise _refuse_plot(path)
    may_be_plot = resampled or not described
    within_axes = crop_to_axes(rgb, is_lossy) if may_be_plot else None
    if within_axes is None and is_grey(rgb):
        if _bits_per_channel(image, path) == 16:
            rgb = _decode_deep_colours(image, path)
        return rgb[..., 0]
    if resampled:
        return _read_plot_levels(rgb, within_axes, path)

    levels = colours_to_levels(rgb, is_blended=is_lossy, is_in_plot=False)
    if levels is None:
        raise _refuse_plot(path)
    if within_axes is not None:
        report(
            warning(
                "picture-margins",
                "{path} seems to have margins, which are taken as sound too. To crop them, give "
                "what its axes show, as in --duration 2 --frequency-range 0:8000.",
                path=path,
            )
        )
    return levels


def read_picture(path: Path, described: bool, resampled: bool) -> tuple[Array, dict[str, Any]]:
    """Return a picture's levels, of (..., rows, columns), and the settings stored inside it.

    Parameters
    ----------
    described
        Whether settings from elsewhere say what its pixels are. It is then not taken for a plot.
    resampled
        Whether the user has said what its axes show, so that it will be resampled. Only then may
        it be a plot, which is cropped to its axes.
    """
    with open_input(path) as file, reporting_damage(path, SyntaxError, ZeroDivisionError):
        image = _open_image(file)
        check_size(path, *image.size)
        image.load()
        if getattr(image, "is_animated", False):  # Pillow's word for any file of several pictures
            template = "{path} holds several pictures, and only the first is read."
            report(warning("more-pictures", template, path=path))
        settings = _read_settings(image, path)
        levels = _read_levels(image, path, described or bool(settings), resampled)
    return levels, settings


def _make_pixels(values: Array, settings: Mapping[str, Any]) -> Array:
    """Return the pixels for a spectrogram's values.

    Under a `value_range` those run from 0 to 1, and become greys of 16 bits. Otherwise they are
    whole numbers, and become colours of 8 bits: grey, or for stereo riffusion's green and blue.
    """
    if settings.get("value_range"):
        return np.asarray(np.round(values * np.iinfo(np.uint16).max), np.uint16)
    is_stereo = values.ndim == 3
    channels = [np.zeros_like(values[0]), *values] if is_stereo else [values, values, values]
    return np.dstack(channels).astype(np.uint8)


def write_png(path: Path, values: Array, settings: Mapping[str, Any]) -> None:
    """Write a spectrogram as a marked PNG that holds its settings."""
    from PIL import Image, PngImagePlugin

    text = PngImagePlugin.PngInfo()
    text.add_text("Software", marks.placeholder("source"))
    text.add_itxt(_SETTINGS_CHUNK, json.dumps({"format_version": FORMAT_VERSION, **settings}))
    tags = None
    if settings.get("preset") == "riffusion":
        tags = Image.Exif()
        tags.update(riffusion_tags.settings_to_tags(settings, is_stereo=values.ndim == 3))
    Image.fromarray(_make_pixels(values, settings)).save(path, "PNG", pnginfo=text, exif=tags)
    marks.seal(path)
