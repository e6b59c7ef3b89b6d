"""A few seconds of each candidate or solver, on one page."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from specinvert.files.output.staging import Stage
from specinvert.files.reports import listening_page
from specinvert.operators.stft import Framing, Stft
from specinvert.operators.windows import make_window
from specinvert.types import Array

#: How much of each track the page holds.
SECONDS = 5
_LEAD = f"Up to {SECONDS} s of each, at one peak level. A click on a command selects it."
#: Every track's picture has this FFT size, whatever the input's own.
_N_FFT = 512
#: A picture's hop grows with the track, to stay near this many columns.
_COLUMNS = 768
_SHORTEST_HOP = _N_FFT // 4


def make_track(
    title: str, lines: Sequence[str], command: str, audio: Array, sr: float
) -> listening_page.Track:
    """Make a track of the first seconds of some audio, with a picture of its first channel."""
    most_samples = max(int(SECONDS * sr), 1)
    audio = audio.reshape(-1, audio.shape[-1])[:, :most_samples]
    length = audio.shape[1]
    hop = max(length // _COLUMNS, _SHORTEST_HOP)
    padding = _N_FFT // 2
    stft = Stft(make_window("hann", _N_FFT, 1), Framing(_N_FFT, hop, padding, padding), length)
    magnitudes = np.abs(stft.forward(audio[:1])[0]).T
    return listening_page.Track(title, lines, command, audio, magnitudes, sr)


def write_page(
    stage: Stage, path: Path, title: str, tracks: Sequence[listening_page.Track]
) -> None:
    """Write a page that plays these tracks."""
    listening_page.write_page(stage(path), title, _LEAD, tracks)
