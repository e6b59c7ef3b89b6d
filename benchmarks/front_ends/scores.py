"""How near a front end's features, and their inversion, come to the truth."""

import librosa
import numpy as np

import specinvert
from benchmarks.common import error_db, magnitudes
from benchmarks.front_ends.case import first_of

#: So many last frames may reach past the speech, into what a function pads or repeats it with.
END_FRAMES = 4


def paired_features(features, speech, sr, settings):
    """Return a function's features and those that `settings` give, over the speech's frames."""
    speech = librosa.resample(speech, orig_sr=sr, target_sr=settings["sr"])
    analysis = specinvert.analyze(speech, **settings)
    theirs = first_of(features, 2)
    ours = first_of(analysis.values, 2)
    if analysis.settings.get("layout") != "time-first":
        theirs, ours = theirs.T, ours.T
    frames = min(len(theirs), len(ours)) - END_FRAMES
    if theirs.shape[1] != ours.shape[1]:
        raise ValueError(f"the settings give {ours.shape[1]} rows, not {theirs.shape[1]}")
    return theirs[:frames].astype(float), ours[:frames].astype(float)


def correlation(theirs, ours):
    return float(np.corrcoef(theirs.ravel(), ours.ravel())[0, 1])


def aligned(audio, audio_sr, speech, sr):
    """Return an inversion at the speech's rate, cut or padded to its length."""
    audio = librosa.resample(first_of(audio, 1), orig_sr=audio_sr, target_sr=sr)
    return librosa.util.fix_length(audio, size=len(speech))


def loses_level(settings):
    return settings.get("ref") == "max" or "rescale" in settings or "stats" in settings


def convergence_db(speech, audio, fits_gain):
    """Return the spectral convergence to the speech's own magnitudes, at 1024/256."""
    target = magnitudes(speech)
    found = magnitudes(audio)
    if fits_gain:
        found = found * np.linalg.norm(target) / np.linalg.norm(found)
    return error_db(found, target)
