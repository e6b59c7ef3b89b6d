"""What the rows of a speech model's features are: cepstra, energy, pitch, or normalised bands."""

from dataclasses import replace

import numpy as np

from specinvert.checks.excerpts import lie_around_zero
from specinvert.errors import warn
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.emphasis import power_response
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.layout import Layout
from specinvert.frontend.rows import OWN_STATS, RowCodec
from specinvert.settings.findings import guessed
from specinvert.settings.merge import Origin, RequestedSettings
from specinvert.types import Array

_MOST_LOG_ENERGY = (
    28  # of a frame of 16-bit samples. A first coefficient of speech is over twice it
)
_SAMPLED_FRAMES = 4096
_OFTEN_NORMALISED = ("kaldi", "lhotse", "parallel-wavegan", "speecht5")
# Speech: flat from 100 to 500 Hz, then falling by 9 dB an octave. A band's decibels lie well under
# its mean power, since most frames are quiet.
_SPEECH_RMS, _SPEECH_BELOW_DB, _SPEECH_DEVIATION_DB = 0.05, 14, 14


def _sample(array: InputArray, layout: Layout) -> Array:
    """(frames, rows), of every channel."""
    frames = layout.reader(array)(0, min(layout.frames(array), _SAMPLED_FRAMES))
    return np.asarray(np.nan_to_num(frames.reshape(-1, frames.shape[-1]), neginf=0))


def with_row_guesses(
    array: InputArray, layout: Layout, settings: RequestedSettings
) -> RequestedSettings:
    if settings.origin("n_mels") is Origin.STORED and settings.origin("scale") is Origin.STORED:
        return settings  # a file that describes itself would have stored these too
    is_kaldi = settings.get("framing", "").startswith("kaldi")
    if settings.get("n_mfcc"):
        if is_kaldi and "energy" not in settings and "stats" not in settings:
            first = _sample(array, layout)[:, 0].max() - 2 * np.log(settings.get("gain", 1) / 2**15)
            is_energy = first < _MOST_LOG_ENERGY and settings.get("gain", 1) > 1
            return guessed(settings, energy=bool(is_energy))
    elif settings.get("preset") in _OFTEN_NORMALISED and "stats" not in settings:
        is_normalised = lie_around_zero(_sample(array, layout))
        return guessed(settings, stats=OWN_STATS) if is_normalised else settings
    return settings


def with_speech_stats(array: InputArray, layout: Layout, front: FrontEnd) -> RowCodec:
    """For rows that were normalised by statistics that are lost."""
    warn(
        "the rows were normalised by statistics that are not given, so their level and tilt are "
        "lost. They get those of typical speech; give stats to restore them."
    )
    a, s, rows = front.transform, front.settings, front.rows
    hz = np.fft.rfftfreq(a.span, 1 / s["sr"])
    shape = np.minimum(
        (np.maximum(hz, 20) / 100) ** 2, np.minimum(1, (np.maximum(hz, 1) / 500) ** -1.5)
    )
    level = _SPEECH_RMS * (a.hop * a.mean_gain() / (a.weights * shape**2).sum()) ** 0.5
    emphasis = power_response(s.get("preemphasis", 0), len(hz)) ** 0.5
    decibels = np.array([[0], [_SPEECH_DEVIATION_DB]]) - _SPEECH_BELOW_DB
    spectra = level * shape * emphasis * 10 ** (decibels / 20)
    codec = front.codec.with_default_floor()
    typical, louder = codec.encode(codec.powers(front.features.measure(spectra)))
    mean = rows.unnormalised(typical, np.zeros(()))
    # Rows that are far from unit variance had only their means taken out.
    sample = _sample(array, layout)[:, : len(mean)]
    is_scaled = sample.std(axis=0).mean() < 1.5
    deviation = np.full(len(mean), np.median(louder - typical) if is_scaled else 1.0)
    if rows.n_mfcc and is_scaled:  # the first carries the level of all bands; the rest fall off
        deviation *= rows.n_mels**0.5 / (1 + 2 * np.arange(len(mean))) ** 0.75
    return replace(rows, stats=np.array([mean, deviation]))
