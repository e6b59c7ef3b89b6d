"""What `inspect` says of an array, and what `invert` says of one that it cannot take as it is."""

from collections.abc import Mapping
from typing import Any

from specinvert.checks import inputs
from specinvert.errors import SettingsNeeded
from specinvert.identify.presets import fitting_presets
from specinvert.intake.clips import read_spectrograms
from specinvert.intake.guesses.axes import trailing_axis
from specinvert.intake.reading import spectrogram_array
from specinvert.inversion.clip import Batch, Clip
from specinvert.settings.commands import command_for
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.presets import preset_settings


def _kind(settings: Mapping[str, Any], is_complex: bool) -> str:
    """In words."""
    s = {**(preset_settings(settings["preset"]) if "preset" in settings else {}), **settings}
    if s.get("n_mfcc"):
        return "mel cepstra (MFCCs)"
    scales = {"linear": "power" if s.get("power") == 2 else "magnitude", "ln": "natural-log"}
    scale = s.get("scale", "linear")
    words = "complex" if is_complex else (scales | {"db": "decibel"}).get(scale, scale)
    words = f"normalised {words}" if "stats" in s or "value_scale" in s else words
    rows = "constant-Q" if s.get("transform") == "cqt" else "mel" if s.get("n_mels") else "linear"
    return f"a {words} {rows} spectrogram" if rows != "linear" else f"a linear {words} spectrogram"


def survey(
    values: Any, known: RequestedSettings, given: Mapping[str, Any], name: object
) -> dict[str, Any]:
    """`looks_like`, `presets` and `candidates`, whose commands invert the file `name`."""
    from specinvert.identify.candidates import candidates

    array = spectrogram_array(values, known)
    if array.ndim < 2 or inputs.looks_like_samples(array):
        return {"looks_like": inputs.SAMPLES, "presets": {}, "candidates": []}
    trailing, found = trailing_axis(array, known), candidates(values, known)
    shape = array.shape[: array.ndim - bool(trailing)]
    fits = {fit.preset: fit.reason for fit in fitting_presets(array, shape)}
    ranked = [c.settings["preset"] for c in found if "preset" in c.settings]
    if found and (best := found[0].settings.get("preset")) not in fits:  # the range misled
        fits = {best: "; ".join(found[0].evidence)} if best else {}
    if trailing == 2:
        looks = "a spectrogram of (real, imaginary) pairs"
    elif found:
        looks = _kind({**known.said, **found[0].settings}, array.is_complex)
    else:
        looks = inputs.appearance(array, shape)[0]
    said = {key: value for key, value in given.items() if key != "config"}
    entries = [
        vars(c)
        | {
            "settings": {**said, **c.settings},
            "command": command_for(name, {**given, **c.settings}),
        }
        for c in found
    ]
    return {
        "looks_like": looks,
        "presets": {p: fits[p] for p in ranked[:1] if p in fits} | fits,
        "candidates": entries,
    }


def read_advised(values: Any, settings: RequestedSettings) -> Clip | Batch:
    """As `read_spectrograms`; but where the array cannot be what is assumed, it is measured."""
    try:
        return read_spectrograms(values, settings)
    except inputs.Unidentified as error:
        report = survey(values, settings, {}, "")
        if not report["candidates"]:
            raise
        best, presets = report["candidates"][0], report["presets"]
        lines = [f"{error.description}: it looks like {report['looks_like']}.", error.cause]
        if presets and "preset" in best["settings"]:
            lines.append(f"Presets that fit: {', '.join(presets)}.")
        if best["guessed"]:
            lines.append(
                f"This guesses {', '.join(best['guessed'])}, and gives {best['seconds']:.2f} s at "
                f"{best['sr']:g} Hz. `specinvert inspect` lists other candidates."
            )
        raise SettingsNeeded("\n".join(lines), best["settings"] or error.fix) from None
