"""From a file and the settings given for it to a target."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from specinvert.conventions.arrays import as_signal
from specinvert.conventions.target import Target
from specinvert.errors import InputError
from specinvert.files.sources import Source, read_source
from specinvert.settings import (
    DECLARED,
    DESCRIPTIVE,
    FRAMELESS,
    names_in,
    override_stored,
    transform_of,
)
from specinvert.types import Array

Note = Callable[[str], None]


def named_files(given: Mapping[str, Any]) -> dict[str, Path]:
    """The input files that settings name."""
    return {
        name: Path(value)
        for name, value in given.items()
        if name not in names_in("Output") and DECLARED[name].kind.names_file(value)
    }


def _resampled(path: Path, source: Source, sr: int, note: Note) -> Array:
    if not source.is_audio or sr == source.stored["sr"]:
        return source.values
    import librosa

    note(f"resampling {path} from {source.stored['sr']} to {sr} Hz")
    signal = as_signal(source.values, str(path))
    return librosa.resample(signal, orig_sr=source.stored["sr"], target_sr=sr)


def _load_named(name: str, path: Path, given: Mapping[str, Any], note: Note) -> Source:
    words = getattr(DECLARED[name].kind, "words", ())
    if words and not path.exists():
        raise InputError(
            f"{name} is '{path}', but must be {', '.join(words)} or a file that exists."
        )
    source = read_source(path, given.get("dtype", "float32"))
    if not source.is_audio or "sr" not in given:
        return source
    return Source(_resampled(path, source, given["sr"], note))


def _assumptions(target: Target, given: Mapping[str, Any]) -> str | None:
    settings = target.settings.in_use(DESCRIPTIVE)
    is_stft = settings.pop("transform") == "stft"
    length = settings.pop("length") if is_stft else settings.pop("sr")
    unsaid = [f"{k} {str(v).lower()}" for k, v in settings.items() if k not in given]
    duration = f": {length / settings['sr']:.2f} s of audio" if is_stft else ""
    return f"assuming linear magnitudes, {', '.join(unsaid)}{duration}" if unsaid else None


def load_target(
    path: Path, given: Mapping[str, Any], note: Note, *, signal: bool = False, single: bool = False
) -> Target:
    """`signal` takes an array of any shape as a signal; otherwise only a 1-D one is.

    `single` makes float32 the default for the STFT.
    """
    source = read_source(path, given.get("dtype", "float32"))
    if source.is_audio:
        settings = {**source.stored, **given}
    elif signal and "n_fft" in source.stored:
        raise InputError(f"{path} is already a spectrogram. Run `specinvert invert` on it.")
    else:
        settings = override_stored(source.stored, given)
    for name, file in named_files(settings).items():
        loaded = _load_named(name, file, settings, note)
        settings[name] = loaded.values
        if loaded.is_audio:  # a bare array takes the rate of the audio that comes with it
            settings["sr"] = loaded.stored["sr"]
    transform = transform_of(settings)
    if single and transform == "stft":
        settings.setdefault("dtype", "float32")
    try:
        if signal or source.is_audio or (source.values.ndim == 1 and transform not in FRAMELESS):
            target = Target.of_signal(
                _resampled(path, source, settings.get("sr", 0), note), settings
            )
            if "sr" not in settings and transform == "stft":
                note(f"assuming a signal at sr {target.settings.sr}")
            return target
        target = Target.of_spectrogram(source.values, settings, source.stored.get("length"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if assumed := _assumptions(target, {**source.stored, **settings}):
        note(assumed)
    return target
