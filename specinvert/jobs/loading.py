"""From a file and the settings given for it to a target."""

import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from specinvert.encoding.analysis import is_signal, read_signal
from specinvert.encoding.arrays import Lazy
from specinvert.encoding.target import Target
from specinvert.errors import InputError, SettingsNeeded
from specinvert.files.audio import resampled
from specinvert.files.sources import Source, read_source
from specinvert.identify.reading import read_spectrogram
from specinvert.settings.kinds import is_array
from specinvert.settings.presets import preset_settings
from specinvert.settings.vocabulary import DECLARED, DESCRIPTIVE, names_in, only, transform_of
from specinvert.types import Array

Note = Callable[[str], None]


def named_files(given: Mapping[str, Any]) -> dict[str, Path]:
    """The input files that settings name."""
    return {
        name: Path(value)
        for name, value in given.items()
        if name not in names_in("Output") and DECLARED[name].kind.names_file(value)
    }


def command_for(path: Path, settings: Mapping[str, Any]) -> str:
    """The `invert` command with these settings, quoted for a shell."""
    words = ["specinvert", "invert", f"./{path}" if str(path).startswith("-") else str(path)]
    for name, value in settings.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif not is_array(value):
            text = ":".join(map(str, value)) if isinstance(value, list) else str(value)
            words += [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
    return shlex.join(words)


def _at_rate(path: Path, source: Source, sr: int | None, note: Note) -> Array | Lazy:
    if source.kind != "audio" or sr in (None, source.stored["sr"]):
        return source.values
    assert sr
    note(f"resampling {path} from {source.stored['sr']} to {sr} Hz")
    return resampled(source.values, source.stored["sr"], sr)


def _with_files(
    settings: Mapping[str, Any], sr: int | None, note: Note
) -> tuple[dict[str, Any], int | None]:
    """The settings with arrays for file names; and the rate, which audio among them may give."""
    loaded = dict(settings)
    for name, path in named_files(settings).items():
        words = getattr(DECLARED[name].kind, "words", ())
        if words and not path.exists():
            raise InputError(
                f"{name} is '{path}', but must be {', '.join(words)} or a file that exists."
            )
        source = read_source(path, only(settings, ["dtype"]))
        loaded[name] = _at_rate(path, source, sr, note)
        sr = sr or (source.stored["sr"] if source.kind == "audio" else None)
    return loaded, sr


def assumptions(target: Target) -> str | None:
    s = target.settings
    unsaid = ", ".join(
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {str(value).lower()}"
        for name, value in target.assumed.items()
    )
    duration = (
        f": {target.transform.length / (s.sr or 1):.2f} s of audio" if s.transform == "stft" else ""
    )
    return f"assuming {unsaid}{duration}" if unsaid else None


def target_of(
    path: Path, source: Source, given: Mapping[str, Any], note: Note, signal: bool = False
) -> Target:
    if signal and source.kind != "audio" and ("n_fft" in source.stored or source.kind == "png"):
        raise InputError(f"{path} is already a spectrogram. Run `specinvert invert` on it.")
    preset = preset_settings(given["preset"]) if "preset" in given else {}
    said = given.get("sr") or preset.get("sr") or source.stored.get("sr")
    settings, sr = _with_files(given, said, note)
    stored, _ = _with_files(source.stored, sr, note)
    try:
        if signal or source.kind == "audio" or is_signal(source.values.shape, settings, stored):
            target = read_signal(
                _at_rate(path, source, sr, note), settings | only({"sr": sr}, ["sr"])
            )
            if not sr and target.settings.transform == "stft":
                note(f"assuming a signal at sr {target.settings.sr}")
            return target
        settings |= {"sr": sr} if sr and not said else {}
        return read_spectrogram(source.values, settings, stored, source.hints)
    except SettingsNeeded:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def load_target(
    path: Path, given: Mapping[str, Any], note: Note, *, signal: bool = False, single: bool = False
) -> Target:
    """`signal` takes an array of any shape as a signal; otherwise only a 1-D one is.

    `single` makes float32 the default for the STFT.
    """
    source = read_source(path, given)
    if single and transform_of({**source.stored, **given}) == "stft":
        given = {"dtype": "float32", **given}
    try:
        target = target_of(path, source, given, note, signal)
    except SettingsNeeded as error:
        command = command_for(path, {**only(given, [*DESCRIPTIVE, "key"]), **error.fix})
        raise InputError(f"{path}: {error.finding}\nTry: {command}") from None
    if assumed := assumptions(target):
        note(assumed)
    return target
