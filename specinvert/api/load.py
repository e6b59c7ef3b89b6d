"""Any file that the command line reads, for Python."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.sources import Members, Source, read_source
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.signals import is_signal
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import analysis_of, settings_for
from specinvert.notes import report, warning
from specinvert.settings.docstrings import documents
from specinvert.settings.merge import merge
from specinvert.settings.origins import Origin
from specinvert.settings.signatures import takes
from specinvert.settings.vocabulary import OF_FILE, read_settings


def _pad_into_batch(utterances: Members, path: Path) -> Spectrogram:
    """Stack a file's utterances as one batch. Time is the axis in which their shapes differ."""
    shapes = np.array([values.shape for values in utterances.values()])
    largest = shapes.max(axis=0)
    axis_differs = shapes.min(axis=0) < largest
    if axis_differs.all():
        raise InputError(f"the arrays in {path} differ in both axes. Load each by its key.")
    padded = []
    for values in utterances.values():
        padding = [(0, lacking) for lacking in largest - values.shape]
        padded.append(np.pad(np.asarray(values), padding, "edge"))
    settings: dict[str, Any] = {"batched": True}
    if axis_differs.any():
        time_axis = axis_differs.argmax()
        settings["n_frames"] = shapes[:, time_axis].tolist()
    return Spectrogram(np.stack(padded), settings)


def _analyse_array(path: Path, source: Source, request: Request) -> Spectrogram:
    """Analyse an array that holds a signal. Unlike a file of audio, it may not state its rate."""
    analysis = analysis_of(path, source, request)
    if analysis.record.origin("sr") is Origin.DEFAULT and analysis.front.transform.is_local:
        sr = analysis.front.spec.sr
        report(warning("assumed-rate", "assuming a signal at sr {sr}", sr=sr))
    return analysis.spectrogram()


def _describe_array(path: Path, source: Source, request: Request) -> Spectrogram:
    """Return a file's spectrogram, with the settings that are given or that the file stores."""
    if source.utterances:
        spectrogram = _pad_into_batch(source.utterances, path)
    else:
        spectrogram = Spectrogram(np.array(source.values), {})
    requested = settings_for(source, request).without("key")
    settings = requested.coming_from(Origin.GIVEN, Origin.STORED) | dict(spectrogram.settings)
    return replace(spectrogram, settings=settings, _habits=source.habits)


@takes(OF_FILE)
@documents(OF_FILE)
def load(path: str | os.PathLike[str], /, **settings: Any) -> Spectrogram:
    """Read a spectrogram from a file, with the settings that the file stores.

    Parameters
    ----------
    path : str or os.PathLike
        Any file that ``specinvert invert`` reads: an array, a checkpoint, a Kaldi archive, a table,
        a picture or audio (docs/inputs.md). Audio is analysed. Several utterances in one file
        become one padded batch.
    **settings
        What the file does not say, such as a `preset`, or the `key` of one of its arrays; see Other
        Parameters. A setting that takes an array takes a file name too.

    Returns
    -------
    Spectrogram
        Its `values` are as they were stored. Its `settings` are the file's and those given.

    Other Parameters
    ----------------
    <settings>

    Raises
    ------
    InputError
        If the file cannot be read, it is not clear which of its arrays is meant, or a setting is
        bad or does not describe a file.

    Warns
    -----
    SpecinvertWarning
        If a keyword overrides a setting that the file stores, or an array of samples has no `sr`.

    See Also
    --------
    invert : Turn the spectrogram into audio.
    analyze : Compute the spectrogram of samples in memory.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(8192, dtype="float32"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mel.npy")
    ...     np.save(path, specinvert.analyze(tone, preset="tacotron2").values)
    ...     mel = specinvert.load(path, preset="tacotron2")
    >>> mel.shape
    (80, 33)
    >>> specinvert.invert(mel).audio.shape
    (8192,)
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes a file name, but got a {type(path).__name__}. Use invert.")
    request = Request(read_settings(settings))
    for name in request.given:
        if name not in OF_FILE:
            raise InputError(
                f"{name} does not describe a file. Leave it out, or give it to invert."
            )
    path = Path(path)
    source = read_source(path, request.given)
    if source.kind == "audio":
        return analysis_of(path, source, request).spectrogram()
    stated = merge(request.given, stored=source.stored)
    if source.is_signal or is_signal(source.values.shape, stated):
        return _analyse_array(path, source, request)
    return _describe_array(path, source, request)
