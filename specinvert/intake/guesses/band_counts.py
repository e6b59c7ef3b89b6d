"""The number of bands or cepstra, where a preset's own fits neither axis of the array."""

from specinvert.checks.shapes import FEWEST_ROWS, MEL_COUNTS, are_usual_bins
from specinvert.frontend.geometry import KALDI_FRAMINGS
from specinvert.resolve.features import count_band_rows
from specinvert.settings.findings import with_guessed, with_measured
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Origin

#: Speech recognisers use these too. They are too small to tell an array's axes by.
_RARER_MEL_COUNTS = (23, 24, 26, 30)
_MOST_CEPSTRA = 128
#: An unusual number of rows is taken for bands up to here.
_MOST_UNUSUAL_BANDS = 256
#: The rows of a usual FFT are taken for bins from here up.
_FEWEST_SURE_BINS = 129

# Kaldi may add three columns of pitch to its bands or cepstra, and one of energy to its bands.
_PITCH_ROWS = 3
_ROWS_BEFORE_PITCH = (13, *MEL_COUNTS, *_RARER_MEL_COUNTS)
_BANDS_BESIDE_ENERGY = (23, 40, 64, 80, 128)


def guess_band_count(
    possible_rows: dict[str, int], bins: int, requested: RequestedSettings
) -> RequestedSettings:
    """Let a preset's number of rows yield to the array's. `bins` are those of its FFT."""
    if count_band_rows(requested) in possible_rows.values():
        return requested
    rows, *_ = possible_rows.values()
    is_kaldi = requested.get("framing") in KALDI_FRAMINGS
    if is_kaldi:
        requested = _guess_pitch(rows, requested)
    if requested.get("n_mfcc"):
        return _guess_cepstra(rows, requested)
    if is_kaldi:
        requested = _guess_energy(rows, requested)

    is_presets = requested.origin("n_mels") is Origin.PRESET
    if not is_presets or count_band_rows(requested) in possible_rows.values():
        return requested
    # Such programs often store both kinds. But the bins' number may be that of a mel's frames.
    if bins in possible_rows.values() and rows not in MEL_COUNTS:
        return with_measured(requested, n_mels=0)
    other_rows = count_band_rows(requested) - requested["n_mels"]
    bands = _choose_bands([count - other_rows for count in possible_rows.values()])
    return with_guessed(requested, n_mels=bands) if bands else requested


def _guess_pitch(rows: int, requested: RequestedSettings) -> RequestedSettings:
    """Recognise Kaldi's columns of pitch by the number of rows."""
    has_pitch = rows - _PITCH_ROWS in _ROWS_BEFORE_PITCH and rows not in _RARER_MEL_COUNTS
    if has_pitch and "extra_rows" not in requested:
        return with_guessed(requested, extra_rows=_PITCH_ROWS)
    return requested


def _guess_energy(rows: int, requested: RequestedSettings) -> RequestedSettings:
    """Recognise Kaldi's column of energy by the number of rows."""
    bands = rows - requested.get("extra_rows", 0) - 1
    has_energy = bands in _BANDS_BESIDE_ENERGY and rows not in _RARER_MEL_COUNTS
    if has_energy and "energy" not in requested:
        return with_guessed(requested, energy=True)
    return requested


def _guess_cepstra(rows: int, requested: RequestedSettings) -> RequestedSettings:
    """Take the rows as the coefficients, of at least as many bands."""
    n_mfcc = rows - requested.get("extra_rows", 0)
    if requested.is_firm("n_mfcc") or not 1 <= n_mfcc <= _MOST_CEPSTRA:
        return requested
    return with_guessed(requested, n_mfcc=n_mfcc, n_mels=max(n_mfcc, requested["n_mels"]))


def _choose_bands(counts: list[int]) -> int | None:
    """Choose the likeliest number of bands among the axes' sizes, the preferred one first."""
    preferred = counts[0]
    if preferred in MEL_COUNTS or preferred in _RARER_MEL_COUNTS:
        return preferred
    if preferred >= _FEWEST_SURE_BINS and are_usual_bins(preferred):
        return None  # a linear spectrogram
    if counts[-1] in MEL_COUNTS:
        return counts[-1]
    if FEWEST_ROWS <= preferred <= _MOST_UNUSUAL_BANDS:
        return preferred
    return None
