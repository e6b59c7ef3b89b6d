"""Resolving what the rows measure: bins, mel bands, or cepstra of those."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.frontend.arrays import InputArray
from specinvert.frontend.specs import BinSpec, FeatureSpec, OwnBankSpec, RowSpec, StockBankSpec
from specinvert.notes import warning
from specinvert.resolve.draft import Draft
from specinvert.settings.kinds import is_same
from specinvert.settings.origins import Origin
from specinvert.settings.presets import preset_settings
from specinvert.settings.vocabulary import NO_STATS, OWN_MEANS, are_own_stats, names_in
from specinvert.types import Array

MAX_BANK_CELLS = 2**26
#: A variance that is taken from sums may round to zero or below.
_LEAST_VARIANCE = 1e-20


def resolve_bins(draft: Draft) -> FeatureSpec:
    """Resolve an STFT's plain bins. Settings for bands show that the user forgot `n_mels`."""
    if "n_mels" not in draft:
        for name in names_in("Mel"):
            if draft.is_firm(name) and _has_effect(draft[name]):
                raise InputError(
                    f"{name} is for mel spectrograms. Give n_mels too, or leave it out."
                )
    return BinSpec()


def _has_effect(value: Any) -> bool:
    """Say whether a setting's value is anything but zero or false."""
    return bool(np.any(value != 0))


def resolve_bank(draft: Draft) -> FeatureSpec:
    """Resolve the bank on an STFT's bins. The defaults are librosa's."""
    n_mels = draft["n_mels"]
    if "dropped" in draft:
        raise InputError("dropped is for linear spectrograms, but this one is mel. Leave it out.")
    if n_mels * (draft["n_fft"] // 2 + 1) > MAX_BANK_CELLS:
        raise InputError(f"n_mels times bins is above the limit of {MAX_BANK_CELLS}. Check both.")
    if "mel_basis" in draft:
        return OwnBankSpec(n_mels, draft["mel_basis"])
    return StockBankSpec(
        n_mels,
        fmin=draft.fill("fmin", 0.0),
        fmax=_resolve_fmax(draft),
        htk=draft.fill("htk", False),
        norm=draft.fill("norm", "slaney"),
        triangles=draft.get("triangles", "hz"),
        mel_sr=draft.get("mel_sr", 0.0),
    )


def _resolve_fmax(draft: Draft) -> float:
    """Return the bank's top in Hz. Zero or less counts down from Nyquist, as in Kaldi."""
    rate_name = "mel_sr" if "mel_sr" in draft else "sr"
    nyquist: float = draft[rate_name] / 2
    fmax = draft.fill("fmax", nyquist)
    if fmax <= 0:
        fmax += nyquist
        draft.replace("fmax", fmax)
    if fmax > nyquist:
        note = warning(
            "empty-bands",
            "fmax {fmax:g} is above half of {name} {sr}, so the top bands are empty. Check {name}.",
            fmax=fmax,
            name=rate_name,
            sr=draft[rate_name],
        )
        draft.notes.append(note)
    return fmax


def count_spectral_rows(settings: Mapping[str, Any]) -> int:
    """Count the rows of a mel or a cepstrum, without `extra_rows`."""
    if settings.get("n_mfcc"):
        return int(settings["n_mfcc"])
    energy_rows = 1 if settings.get("energy") else 0
    return int(settings["n_mels"]) + energy_rows


def count_band_rows(settings: Mapping[str, Any]) -> int:
    """Count all the rows of a mel or a cepstrum, as they are stored."""
    return count_spectral_rows(settings) + int(settings.get("extra_rows", 0))


def resolve_rows(draft: Draft) -> RowSpec:
    """Resolve the steps that come after the values of the bands."""
    rows = RowSpec(
        n_mfcc=draft.get("n_mfcc", 0),
        lifter=draft.get("lifter", 0.0),
        lifter_from=draft.get("lifter_from", 1),
        energy=draft.get("energy", False),
        extra_rows=draft.get("extra_rows", 0),
    )
    if rows.n_mfcc > draft["n_mels"]:
        raise InputError(
            f"n_mfcc is {rows.n_mfcc}, but there are only {draft['n_mels']} bands. Raise n_mels."
        )
    if rows.energy and (draft["scale"], draft["power"]) != ("ln", 2):
        raise InputError("energy is Kaldi's, which needs scale ln and power 2. Leave it out.")
    return _with_stats(rows, draft.get("stats", NO_STATS), count_spectral_rows(draft))


def resolve_bin_rows(draft: Draft) -> RowSpec:
    """Resolve the statistics of a linear spectrogram's rows. A preset's are those of its bands."""
    stats = draft.get("stats", NO_STATS)
    is_presets = "preset" in draft and is_same(stats, preset_settings(draft["preset"]).get("stats"))
    if is_presets and draft.origin("stats") is not Origin.GIVEN:
        return RowSpec()
    bins = draft["n_fft"] // 2 + 1
    return _with_stats(RowSpec(), stats, bins - 1 if "dropped" in draft else bins)


def _with_stats(rows: RowSpec, stats: Any, count: int) -> RowSpec:
    """Add a value of `stats`, for so many rows."""
    if isinstance(stats, str):
        return replace(
            rows, has_own_stats=are_own_stats(stats), keeps_deviations=stats == OWN_MEANS
        )
    return replace(rows, stats=read_stats(stats, count))


def are_kaldi_sums(stats: Array, rows: int) -> bool:
    """Say whether these are sums and their count, over sums of squares and a zero."""
    return stats.shape == (2, rows + 1) and bool(stats[0, -1] > 0 and stats[1, -1] == 0)


def read_stats(values: Any, rows: int) -> Array:
    """Return means and deviations of (2, rows), from those or from Kaldi's sums and count."""
    stats = InputArray(values, "stats").whole().astype(float)
    if are_kaldi_sums(stats, rows):
        count = stats[0, -1]
        mean, mean_square = stats[:, :-1] / count
        variance = np.maximum(mean_square - mean**2, _LEAST_VARIANCE)
        stats = np.array([mean, np.sqrt(variance)])
    if stats.shape == (rows, 2) and rows != 2:
        stats = stats.T
    if stats.shape != (2, rows) or not (stats[1] > 0).all():
        raise InputError(
            f"stats has shape {stats.shape}, but must be (2, {rows}): each row's mean, and then "
            f"its deviation, above 0. Kaldi's CMVN sums, of (2, {rows + 1}), serve too."
        )
    return stats
