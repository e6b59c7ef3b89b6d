"""Reading a job's inputs: from a file and its settings to clips, or to an analysis."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from specinvert.advice import read_with_advice
from specinvert.checks.reporter import Reporter
from specinvert.errors import InputError, SettingsNeeded
from specinvert.files.audio.reading import resample
from specinvert.files.common import FileError
from specinvert.files.output.staging import Outputs
from specinvert.files.sources import Source, read_source
from specinvert.files.stats import read_stats
from specinvert.frontend.analysis import Analysis
from specinvert.frontend.arrays import InputArray, Lazy
from specinvert.frontend.limits import check_resampling
from specinvert.intake.readings import Intake, SpectrogramReader
from specinvert.intake.remarks import make_remarks
from specinvert.intake.signals import analyse_signals, is_signal, read_signals
from specinvert.intake.spectrograms import read_utterances
from specinvert.jobs.configuring import Request
from specinvert.jobs.suggestions import suggest_command
from specinvert.notes import remark, report
from specinvert.settings.merge import RequestedSettings, merge, note_overrides
from specinvert.settings.vocabulary import DECLARED, DEFAULT_SR, OF_INPUT, names_in, only
from specinvert.types import Array


class JobInput(NamedTuple):
    """A file's clips, whose notes have been reported."""

    intake: Intake
    #: For the doubts about the result.
    reporter: Reporter


def named_files(given: Mapping[str, Any]) -> dict[str, Path]:
    """Return the input files that settings name, by their settings."""
    outputs = names_in("Output")
    return {
        name: Path(value)
        for name, value in given.items()
        if name not in outputs and DECLARED[name].kind.names_file(value)
    }


def outputs_for(request: Request, *paths: Path, overtakes: bool = False) -> Outputs:
    """Make the guard of the outputs of a run on these inputs, none of which may be replaced."""
    return Outputs((*paths, *named_files(request.given).values()), request.config, overtakes)


def _values_at_rate(path: Path, source: Source, sr: float | None) -> Array | Lazy:
    """Return a file's values. Audio is resampled to `sr`, if that is another rate."""
    if source.kind != "audio" or not sr or sr == source.stored["sr"]:
        return source.values
    own_sr = source.stored["sr"]
    check_resampling(source.values.shape[-1], own_sr, sr)
    template = "resampling {path} from {own_sr} to {sr} Hz"
    report(remark("resampled", template, path=path, own_sr=own_sr, sr=sr))
    return resample(source.values, own_sr, sr)


def _read_named_files(
    settings: Mapping[str, Any], sr: float | None
) -> tuple[dict[str, Any], float | None]:
    """Put arrays in place of file names. Also returns the rate, which audio among them may give."""
    with_arrays = dict(settings)
    for name, path in named_files(settings).items():
        words = DECLARED[name].kind.words
        if words and not path.exists():
            raise InputError(
                f"{name} is '{path}', but must be {', '.join(words)} or a file that exists."
            )
        if name == "stats":
            with_arrays[name] = read_stats(path)
            continue
        source = read_source(path, only(settings, ["dtype"]))
        with_arrays[name] = _values_at_rate(path, source, sr)
        if not sr and source.kind == "audio":
            sr = source.stored["sr"]
    return with_arrays, sr


def with_arrays(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings with the files that they name read."""
    settings, _ = _read_named_files(given, merge(given).get("sr"))
    return settings


class SettingLayers(NamedTuple):
    """What a request and an input file say, with arrays in place of the files that they name."""

    given: Mapping[str, Any]
    stored: Mapping[str, Any]
    fallback: Mapping[str, Any]


def read_layers(source: Source, request: Request) -> SettingLayers:
    """Read the files that a request or an input names."""
    stated_sr = merge(request.given, stored=source.stored).get("sr")
    given, sr = _read_named_files(request.given, stated_sr)
    stored, _ = _read_named_files(source.stored, sr)
    if sr and (source.kind == "audio" or not stated_sr):
        stored["sr"] = sr  # that of the audio, once it is resampled
    return SettingLayers(given, stored, {**source.habits, **request.fallback})


def merge_layers(layers: SettingLayers) -> RequestedSettings:
    """Merge the layers, and report where the request overrides the file."""
    requested = merge(layers.given, stored=layers.stored, fallback=layers.fallback)
    report(*note_overrides(requested, layers.stored))
    return requested


def settings_for(source: Source, request: Request) -> RequestedSettings:
    """Merge a request with what a file stores, and read the files that either names."""
    return merge_layers(read_layers(source, request))


@contextmanager
def _naming_errors(path: Path) -> Iterator[None]:
    """Put the file's name before an error's message."""
    try:
        yield
    except SettingsNeeded:
        raise  # its fix has yet to become a command
    except InputError as error:
        raise FileError(f"{path}: {error}", path) from None


def _as_signal(source: Source) -> Source:
    """Keep only the rate of what a file stores beside a signal. The rest is not about it."""
    return replace(source, stored=only(source.stored, ["sr"]))


def _read_samples(path: Path, source: Source, requested: RequestedSettings) -> InputArray:
    """Return a file's signal, at the requested rate."""
    if "sr" not in requested.said and requested.transform_kind.is_audio:
        sr = requested.get("sr", DEFAULT_SR)
        report(remark("assumed-rate", "assuming a signal at sr {sr}", sr=sr))
    return InputArray(_values_at_rate(path, source, requested.get("sr")), "the signal")


def analysis_of(path: Path, source: Source, request: Request) -> Analysis:
    """Analyse a file that has been opened. An array of any shape is taken as a signal."""
    if source.kind == "png" or source.stored.keys() & {"n_fft", "n_bins"}:
        raise InputError(f"{path} is already a spectrogram. Run `specinvert invert` on it.")
    requested = settings_for(_as_signal(source), request)
    with _naming_errors(path):
        analysis = analyse_signals(_read_samples(path, source, requested), requested)
    report(*analysis.notes)
    return analysis


def load_analysis(path: Path, request: Request) -> Analysis:
    """Open a file, and analyse its signal."""
    return analysis_of(path, read_source(path, request.given), request)


def read_stored_spectrograms(
    source: Source, requested: RequestedSettings, read: SpectrogramReader
) -> Intake:
    """Read the clips of a spectrogram file. Their notes stay in the intake, unreported."""
    if source.utterances:
        return read_utterances(source.utterances, requested, read)
    return read(source.values, requested)


def clips_of(
    path: Path,
    source: Source,
    request: Request,
    prefers_single: bool = False,
    read: SpectrogramReader = read_with_advice,
) -> JobInput:
    """Read the clips of a file that has been opened, and report what there is to say of them.

    With `prefers_single`, audio is solved in float32 unless the request says otherwise.
    """
    stated = merge(request.given, stored=source.stored)
    holds_signal = source.is_signal or is_signal(source.values.shape, stated)
    requested = settings_for(_as_signal(source) if holds_signal else source, request)
    if prefers_single and requested.transform_kind.is_audio:
        requested = requested.with_defaults(dtype="float32")
    with _naming_errors(path):
        if holds_signal:
            intake = read_signals(_read_samples(path, source, requested), requested)
        else:
            intake = read_stored_spectrograms(source, requested, read)
        reporter = intake.report_notes()
    if not holds_signal:
        report(*make_remarks(intake))
    return JobInput(intake, reporter)


def load_clips(path: Path, request: Request, prefers_single: bool = False) -> JobInput:
    """Open a file, and read its clips. An error that has a fix ends in the command to try."""
    try:
        return clips_of(path, read_source(path, request.given), request, prefers_single)
    except SettingsNeeded as error:
        command = suggest_command(path, request.as_flags(OF_INPUT), error.fix)
        raise FileError(f"{path}: {error.finding}\nTry: {command}", path) from None
