"""From settings to a mel bank."""

from functools import lru_cache

from specinvert.errors import InputError, warn
from specinvert.frontend.arrays import InputArray
from specinvert.operators.mel import MelBank, triangles
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.specs import TransformSpec
from specinvert.types import Array

MAX_BANK_CELLS = 2**26


def with_own_bank(settings: RequestedSettings) -> RequestedSettings:
    """Fills in the sizes that a user's bank implies."""
    if "mel_basis" not in settings:
        return settings
    array = InputArray(settings["mel_basis"], "mel_basis")
    if array.ndim != 2 or array.is_complex or array.low < 0 or array.high <= 0:
        raise InputError(
            f"mel_basis has shape {array.shape} and values from {array.low:.3g}. Give weights "
            "of (bands, bins) that are not negative."
        )
    bank = array.whole()
    bins = settings["n_fft"] // 2 + 1 if "n_fft" in settings else max(bank.shape)
    bank = bank if bank.shape[1] == bins else bank.T
    if bank.shape[1] != bins or settings.get("n_mels", len(bank)) != len(bank):
        raise InputError(
            f"mel_basis has shape {array.shape}, but n_mels and n_fft give "
            f"({settings.get('n_mels') or 'any'}, {bins}). Leave them out."
        )
    return settings.restated(mel_basis=bank).implied(
        "mel_basis", n_mels=len(bank), n_fft=2 * bins - 2
    )


@lru_cache(maxsize=2)  # the clips of a batch share one
def _stock(
    shape: tuple[float, int, int, float, float, bool, bool, str], power: float, dtype: str
) -> MelBank:
    return MelBank(triangles(*shape).astype(dtype, copy=False), power)


def make_bank(
    settings: RequestedSettings, spec: TransformSpec, gains: Array | None
) -> tuple[RequestedSettings, MelBank]:
    """`gains` are on each bin's magnitude."""
    n_mels, power, dtype = settings["n_mels"], settings["power"], settings["dtype"]
    if "dropped" in settings:
        raise InputError("dropped is for linear spectrograms, but this one is mel. Leave it out.")
    if n_mels * (spec.n_fft // 2 + 1) > MAX_BANK_CELLS:
        raise InputError(f"n_mels times bins is above the limit of {MAX_BANK_CELLS}. Check both.")
    if "mel_basis" in settings:
        bank = MelBank(settings["mel_basis"].astype(dtype, copy=False), power)
    else:
        settings = settings.with_defaults(fmin=0.0, fmax=spec.sr / 2, htk=False, norm="slaney")
        if settings["fmax"] <= 0:
            settings = settings.restated(fmax=spec.sr / 2 + settings["fmax"])
        fmin, fmax, htk = settings["fmin"], settings["fmax"], settings["htk"]
        if fmax > spec.sr / 2:
            warn(
                f"fmax {fmax:g} is above half of sr {spec.sr}, so the top bands are empty. "
                "Check sr."
            )
        shape = (
            spec.sr,
            spec.n_fft,
            n_mels,
            fmin,
            fmax,
            htk,
            settings["norm"] == "slaney",
            settings.get("triangles", "hz"),
        )
        if fmin >= fmax or not (bank := _stock(shape, power, dtype)).matrix.any():
            raise InputError(
                f"no bin lies between fmin {fmin:g} and fmax {fmax:g}. Widen that range."
            )
    return settings, bank if gains is None else MelBank(bank.matrix * gains**power, power)
