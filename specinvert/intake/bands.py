"""Undoing the row steps, so that cepstra and normalised rows are read as any bands are."""

import numpy as np

from specinvert.checks.excerpts import sample_frames
from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.emphasis import power_response
from specinvert.frontend.front_end import FrontEnd
from specinvert.frontend.layout import Layout, StoredArray
from specinvert.frontend.pcen import undo_pcen
from specinvert.frontend.rows import DecodedRows
from specinvert.notes import Note, warning
from specinvert.settings.vocabulary import TIME_FIRST
from specinvert.types import Array

# The spectrum of typical speech is flat between two corners. It rises by 12 dB an octave up to the
# first, and falls by 9 dB an octave from the second.
_LOW_CORNER_HZ = 100
_HIGH_CORNER_HZ = 500
_LOWEST_HZ = 20
_SPEECH_RMS = 0.05
#: Most frames are quiet, so a band's mean in decibels lies this far under its mean power. Its
#: deviation is as large.
_SPEECH_DEVIATION_DB = 14
#: Rows with a larger deviation than this had only their means taken out.
_MOST_UNIT_DEVIATION = 1.5

_LOST_STATS = warning(
    "lost-stats",
    "the rows were normalised by statistics that are not given, so their level and tilt are "
    "lost. They get those of typical speech; give stats to restore them.",
)

#: No recording starts 180 dB under full scale. An excerpt of PCEN with a large gain seems to.
_FAINTEST_START = 1e-9
_PCEN_EXCERPT = warning(
    "pcen-excerpt",
    "the first frame is too faint to be where PCEN began. If this is an excerpt, the running mean "
    "is lost and the audio fades in from silence: invert the whole clip. Otherwise check gain.",
)


def decode_bands(stored: StoredArray, front: FrontEnd, notes: list[Note]) -> StoredArray:
    """Return the array of plain bins or bands. Lost statistics get those of speech, and a note."""
    if front.spec.rows.is_plain:
        return stored
    rows = front.rows
    if front.spec.rows.has_own_stats:
        rows = rows.with_stats(_speech_stats(stored, front))
        notes.append(_LOST_STATS)
    bands = InputArray(DecodedRows(stored, rows), stored.array.what, unknown=False)
    return StoredArray(bands, Layout(TIME_FIRST))


def decode_pcen(
    cells: StoredArray, front: FrontEnd, notes: list[Note]
) -> tuple[StoredArray, FrontEnd]:
    """Return the powers under any PCEN, in memory, and the front end that would store those."""
    if not front.spec.pcen.is_applied:
        return cells, front
    values = front.codec.decode(cells.read(0, cells.frames))
    powers = undo_pcen(values.astype(front.spec.dtype, copy=False), front.spec.pcen)
    if np.isinf(powers).any():
        raise InputError(
            f"{cells.array.what} has values up to {cells.array.high:.4g}, far more than PCEN gives "
            "under these settings. Check hop_length, sr and the settings that begin with pcen."
        )
    if 0 < np.median(powers[:, 0]) < front.full_scale * _FAINTEST_START**front.spec.values.power:
        notes.append(_PCEN_EXCERPT)
    powers = powers.reshape(*cells.channel_shape, *powers.shape[1:])
    array = InputArray(powers, cells.array.what, unknown=False)
    return StoredArray(array, Layout(TIME_FIRST)), front.before_pcen()


def has_unit_deviation(frames: Array) -> bool:
    """Say whether normalised rows were divided by their deviations too."""
    return bool(frames.std(axis=0).mean() < _MOST_UNIT_DEVIATION)


def _speech_spectrum(front: FrontEnd) -> Array:
    """Return the magnitudes of typical speech at a comfortable level, pre-emphasised."""
    transform = front.transform
    hz = np.fft.rfftfreq(transform.span, 1 / front.spec.sr)
    rising = (np.maximum(hz, _LOWEST_HZ) / _LOW_CORNER_HZ) ** 2
    falling = (np.maximum(hz, 1) / _HIGH_CORNER_HZ) ** -1.5
    shape = np.minimum(rising, np.minimum(1, falling))
    energy = (transform.weights * shape**2).sum()
    level = _SPEECH_RMS * (transform.hop * transform.mean_gain() / energy) ** 0.5
    return np.asarray(level * shape * power_response(front.preemphasis, len(hz)) ** 0.5)


def _speech_stats(stored: StoredArray, front: FrontEnd) -> Array:
    """Return the means and deviations that typical speech would have in these rows."""
    decibels = np.array([[-_SPEECH_DEVIATION_DB], [0]])
    spectra = _speech_spectrum(front) * 10 ** (decibels / 20)
    codec = front.codec.with_default_floor()
    powers = codec.powers(front.features.measure(spectra))
    typical, louder = codec.encode(front.spec.layout.drop_row(powers))
    mean = front.rows.encode_without_stats(typical, np.zeros(()))

    frames = sample_frames(stored)[:, : len(mean)]
    if front.spec.rows.keeps_deviations or not has_unit_deviation(frames):
        return np.array([mean, np.ones(len(mean))])
    deviation = np.full(len(mean), np.median(louder - typical))
    if front.spec.rows.n_mfcc:  # the first carries the level of all bands, and the rest fall off
        deviation *= front.rows.n_mels**0.5 / (1 + 2 * np.arange(len(mean))) ** 0.75
    return np.array([mean, deviation])
