"""From a file and the settings given for it to clips, or to an analysis."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from specinvert.checks.assumptions import remarks
from specinvert.errors import InputError, SettingsNeeded
from specinvert.files.arrays.stats import read_stats
from specinvert.files.audio.reading import resampled
from specinvert.files.output.staging import Outputs
from specinvert.files.sources import Source, read_source
from specinvert.frontend.analysis import Analysis
from specinvert.frontend.arrays import InputArray, Lazy
from specinvert.frontend.limits import check_resampling
from specinvert.identify.advice import read_advised
from specinvert.intake.clips import (
    analyse_signals,
    is_signal,
    read_signals,
    read_spectrograms,
    read_utterances,
)
from specinvert.inversion.clip import Batch, Clip
from specinvert.jobs.configuring import Request
from specinvert.settings.commands import command_for
from specinvert.settings.merge import RequestedSettings, merge, warn_of_overrides
from specinvert.settings.vocabulary import AUDIO, DECLARED, DEFAULT_SR, OF_INPUT, names_in, only
from specinvert.types import Array

Note = Callable[[str], None]


def named_files(given: Mapping[str, Any]) -> dict[str, Path]:
    """The input files that settings name."""
    return {
        name: Path(value)
        for name, value in given.items()
        if name not in names_in("Output") and DECLARED[name].kind.names_file(value)
    }


def outputs_for(request: Request, *paths: Path, overtakes: bool = False) -> Outputs:
    """Of a run on these inputs."""
    return Outputs((*paths, *named_files(request.given).values()), request.config, overtakes)


def _at_rate(path: Path, source: Source, sr: float | None, note: Note) -> Array | Lazy:
    if source.kind != "audio" or not sr or sr == source.stored["sr"]:
        return source.values
    check_resampling(source.values.shape[-1], source.stored["sr"], sr)
    note(f"resampling {path} from {source.stored['sr']} to {sr} Hz")
    return resampled(source.values, source.stored["sr"], sr)


def _read_files(
    values: Mapping[str, Any], sr: float | None, note: Note
) -> tuple[dict[str, Any], float | None]:
    """The values with arrays for file names; and the rate, which audio among them may give."""
    loaded = dict(values)
    for name, path in named_files(values).items():
        words = getattr(DECLARED[name].kind, "words", ())
        if words and not path.exists():
            raise InputError(
                f"{name} is '{path}', but must be {', '.join(words)} or a file that exists."
            )
        if name == "stats":
            loaded[name] = read_stats(path)
            continue
        source = read_source(path, only(values, ["dtype"]))
        loaded[name] = _at_rate(path, source, sr, note)
        sr = sr or (source.stored["sr"] if source.kind == "audio" else None)
    return loaded, sr


def with_arrays(given: Mapping[str, Any], note: Note) -> dict[str, Any]:
    """With the files that settings name read."""
    return _read_files(given, merge(given).get("sr"), note)[0]


def settings_for(source: Source, request: Request, note: Note) -> RequestedSettings:
    said = merge(request.given, stored=source.stored).get("sr")
    given, sr = _read_files(request.given, said, note)
    stored, _ = _read_files(source.stored, sr, note)
    if sr and (source.kind == "audio" or not said):
        stored["sr"] = sr  # that of the audio, once it is resampled
    settings = merge(given, stored=stored, fallback={**source.habits, **request.fallback})
    warn_of_overrides(settings, stored)
    return settings


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except SettingsNeeded:
        raise
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _as_signal(source: Source) -> Source:
    """Of what a file stores beside a signal, only the rate is about it."""
    return replace(source, stored=only(source.stored, ["sr"]))


def _signal(path: Path, source: Source, settings: RequestedSettings, note: Note) -> InputArray:
    if "sr" not in settings.said and settings["transform"] in AUDIO:
        note(f"assuming a signal at sr {settings.get('sr', DEFAULT_SR)}")
    return InputArray(_at_rate(path, source, settings.get("sr"), note), "the signal")


def analysis_of(path: Path, source: Source, request: Request, note: Note) -> Analysis:
    """Takes an array of any shape as a signal."""
    if source.kind != "audio" and (
        source.stored.keys() & {"n_fft", "n_bins"} or source.kind == "png"
    ):
        raise InputError(f"{path} is already a spectrogram. Run `specinvert invert` on it.")
    settings = settings_for(_as_signal(source), request, note)
    with _naming(path):
        return analyse_signals(_signal(path, source, settings, note), settings)


def load_analysis(path: Path, request: Request, note: Note) -> Analysis:
    return analysis_of(path, read_source(path, request.given), request, note)


def clips_of(
    path: Path,
    source: Source,
    request: Request,
    note: Note,
    single: bool = False,
    advise: bool = True,
) -> Clip | Batch:
    """`single` makes float32 the default for audio. To `advise` is to measure what is refused."""
    said = merge(request.given, stored=source.stored)
    of_signal = source.kind == "audio" or is_signal(source.values.shape, said)
    settings = settings_for(_as_signal(source) if of_signal else source, request, note)
    if single and settings["transform"] in AUDIO:
        settings = settings.with_defaults(dtype="float32")
    with _naming(path):
        if of_signal:
            return read_signals(_signal(path, source, settings, note), settings)
        clips = (
            read_utterances(source.utterances, settings)
            if source.utterances
            else (read_advised if advise else read_spectrograms)(source.values, settings)
        )
    for remark in remarks(clips):
        note(remark)
    return clips


def load_clips(path: Path, request: Request, note: Note, single: bool = False) -> Clip | Batch:
    try:
        return clips_of(path, read_source(path, request.given), request, note, single)
    except SettingsNeeded as error:
        command = command_for(path, {**request.as_flags(OF_INPUT), **error.fix})
        raise InputError(f"{path}: {error.finding}\nTry: {command}") from None
