"""Any file that the command line reads, for Python."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from specinvert.errors import InputError
from specinvert.files.sources import Members, read_source
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.signals import is_signal
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import analysis_of, settings_for
from specinvert.notes import report, warning
from specinvert.settings.merge import merge
from specinvert.settings.origins import Origin
from specinvert.settings.signatures import takes
from specinvert.settings.vocabulary import OF_FILE, read_settings


def _padded(utterances: Members, path: Path) -> Spectrogram:
    """Time is the axis in which they differ."""
    shapes = np.array([values.shape for values in utterances.values()])
    differs = shapes.min(axis=0) < (largest := shapes.max(axis=0))
    if differs.all():
        raise InputError(f"the arrays in {path} differ in both axes. Load each by its key.")
    batch = np.stack(
        [
            np.pad(np.asarray(values), [(0, lacking) for lacking in largest - values.shape], "edge")
            for values in utterances.values()
        ]
    )
    counts = {"n_frames": shapes[:, differs.argmax()].tolist()} if differs.any() else {}
    return Spectrogram(batch, {"batched": True, **counts})


@takes(OF_FILE)
def load(path: str | os.PathLike[str], /, **settings: Any) -> Spectrogram:
    """Read a spectrogram, with the settings that its file stores.

    Parameters
    ----------
    path : file name
        Any file that `specinvert invert` reads. Audio is analysed. Several utterances in one file
        become one padded batch.
    **settings
        What the file does not say, such as a `preset`; or the `key` of one of its arrays. A setting
        that takes an array takes a file name too.

    Returns
    -------
    Spectrogram
        Its `values` are as they were stored.

    Examples
    --------
    >>> specinvert.invert(specinvert.load("mel.pt", preset="tacotron2"))  # doctest: +SKIP
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes a file name, but got a {type(path).__name__}. Use invert.")
    request, path = Request(read_settings(settings)), Path(path)
    if others := [name for name in request.given if name not in OF_FILE]:
        raise InputError(
            f"{others[0]} does not describe a file. Leave it out, or give it to invert."
        )
    source = read_source(path, request.given)
    if source.kind == "audio":
        return analysis_of(path, source, request).spectrogram()
    if is_signal(source.values.shape, merge(request.given, stored=source.stored)):
        analysis = analysis_of(path, source, request)
        if analysis.record.origin("sr") is Origin.DEFAULT and analysis.front.transform.is_local:
            sr = analysis.front.spec.sr
            report(warning("assumed-rate", "assuming a signal at sr {sr}", sr=sr))
        return analysis.spectrogram()
    found = _padded(source.utterances, path) if source.utterances else None
    found = found or Spectrogram(np.array(source.values), {})
    said = settings_for(source, request).without("key")
    own = said.coming_from(Origin.GIVEN, Origin.STORED) | dict(found.settings)
    return replace(found, settings=own, _habits=source.habits)
