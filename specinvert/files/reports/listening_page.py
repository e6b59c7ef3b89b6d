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

_RANGE_DB = 80
_PEAK = 0.7  # of every player, so that a wrong scale hurts no ear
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
    title: str
    lines: Sequence[str]
    command: str
    #: (channels, samples), and magnitudes of (bins, frames).
    audio: Array
    magnitudes: Array
    sr: float


def check_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--listen writes a web page, but the name is {path}. End it in .html.")


def _text(text: str) -> str:
    return html.escape("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))


def _picture(entry: Track) -> str:
    from matplotlib import colormaps
    from PIL import Image

    decibels = 20 * np.log10(entry.magnitudes / (entry.magnitudes.max() or 1) + 1e-9)
    colours = colormaps["magma"](1 + decibels[::-1] / _RANGE_DB, bytes=True)[..., :3]
    Image.fromarray(colours).save(file := io.BytesIO(), "JPEG", quality=85)
    return inline("image/jpeg", file)


def _section(entry: Track) -> str:
    axes = f"0 to {entry.audio.shape[-1] / entry.sr:.1f} s, and 0 to {entry.sr / 2000:g} kHz"
    return (
        f"<section><div><h2>{_text(entry.title)}</h2>"
        + "".join(f"<p>{_text(line)}</p>" for line in entry.lines)
        + player(entry.audio, entry.sr, _PEAK)
        + (f"<code>{_text(entry.command)}</code>" if entry.command else "")
        + f'</div><figure><img alt="Its spectrogram" src="{_picture(entry)}">'
        f"<figcaption>{axes}</figcaption></figure></section>\n"
    )


def write_page(path: Path, title: str, lead: str, entries: Sequence[Track]) -> None:
    page = (
        f'<!doctype html>\n<!-- {marks.placeholder("result")} -->\n<html lang="en">'
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{_text(title)}</title><style>{_STYLE}</style>\n"
        f"<h1>{_text(title)}</h1><p>{_text(lead)}</p>\n{''.join(map(_section, entries))}</html>\n"
    )
    path.write_text(page, encoding="utf-8")
    marks.seal(path)
