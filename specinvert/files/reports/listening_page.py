"""A page to judge by ear: one file, with no script and nothing to fetch."""

import html
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from specinvert.errors import InputError
from specinvert.files.output import marks
from specinvert.player import inline, player
from specinvert.types import Array

#: How far below a track's peak the colours of its picture reach.
_RANGE_DB = 80
#: Added to relative magnitudes, so that silence has a logarithm.
_TINY = 1e-9
#: The peak of every player, so that a wrong scale hurts no ear.
_PEAK = 0.7
_POLICY = "default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark; font: 16px/1.45 system-ui, sans-serif }
body { max-width: 64rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
section { display: flex; flex-wrap: wrap; gap: 1rem; padding: 1rem 0; border-top: 1px solid #8886 }
section > div { flex: 1 1 22rem; min-width: 0 }
figure { flex: 0 1 24rem; margin: 0 }
h2 { font-size: 1.1rem; margin: 0 0 .4rem }
p { margin: .3rem 0 }
img { width: 100%; height: 11rem; display: block }
audio { width: 100%; margin: .3rem 0 }
figcaption { font-size: .85rem; opacity: .75 }
code { display: block; padding: .5rem; background: #8882; user-select: all; white-space: pre-wrap }
"""


class Track(NamedTuple):
    """One thing to listen to.

    Attributes
    ----------
    lines
        The paragraphs under its title.
    command
        A command to copy, or "".
    audio
        Samples of (channels, time).
    magnitudes
        What its picture shows, of (bins, frames).
    """

    title: str
    lines: Sequence[str]
    command: str
    audio: Array
    magnitudes: Array
    sr: float


def check_page_name(path: Path) -> None:
    """Refuse a name that is not that of a web page."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--listen writes a web page, but the name is {path}. End it in .html.")


def _escape(text: str) -> str:
    """Return text as HTML, with Python's escapes for the characters that cannot be printed."""
    letters = [letter if letter.isprintable() else ascii(letter).strip("'") for letter in text]
    return html.escape("".join(letters))


def _draw_picture(magnitudes: Array) -> str:
    """Return a picture of a spectrogram, as a data URL."""
    from matplotlib import colormaps
    from PIL import Image

    peak = magnitudes.max() or 1
    decibels = 20 * np.log10(magnitudes / peak + _TINY)
    levels = 1 + decibels[::-1] / _RANGE_DB  # a picture's first row is its top
    rgb = colormaps["magma"](levels, bytes=True)[..., :3]
    file = io.BytesIO()
    Image.fromarray(rgb).save(file, "JPEG", quality=85)
    return inline("image/jpeg", file)


def _render_track(track: Track) -> str:
    """Return a track's section of the page."""
    paragraphs = "".join(f"<p>{_escape(line)}</p>" for line in track.lines)
    audio = player(track.audio, track.sr, _PEAK)
    command = f"<code>{_escape(track.command)}</code>" if track.command else ""
    seconds = track.audio.shape[-1] / track.sr
    nyquist_khz = track.sr / 2000
    return (
        f"<section><div><h2>{_escape(track.title)}</h2>{paragraphs}{audio}{command}</div>"
        f'<figure><img alt="Its spectrogram" src="{_draw_picture(track.magnitudes)}">'
        f"<figcaption>0 to {seconds:.1f} s, and 0 to {nyquist_khz:g} kHz</figcaption>"
        "</figure></section>\n"
    )


def write_page(path: Path, title: str, lead: str, entries: Sequence[Track]) -> None:
    """Write a marked page with a title, a leading paragraph, and a section for each track."""
    sections = "".join(_render_track(track) for track in entries)
    page = (
        f'<!doctype html>\n<!-- {marks.placeholder("result")} -->\n<html lang="en">'
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{_escape(title)}</title><style>{_STYLE}</style>\n"
        f"<h1>{_escape(title)}</h1><p>{_escape(lead)}</p>\n{sections}</html>\n"
    )
    path.write_text(page, encoding="utf-8")
    marks.seal(path)
