"""Naming the guesses and defaults that would be audible if they were wrong."""

from specinvert.frontend.specs import CqtSpec, StockBankSpec
from specinvert.inversion.clip import Clip
from specinvert.notes import Note, remark
from specinvert.settings.commands import in_words
from specinvert.settings.origins import Origin

#: The kind of the note that lists them. Its fields are `settings` and, for audio, `seconds`.
ASSUMED = "assumed"
_OF_ANY_TRANSFORM = [
    "n_fft",
    "hop_length",
    "win_length",
    "window",
    "center",
    "pad_mode",
    "scale",
    "power",
    "layout",
]
#: A preset leaves out what it shares with librosa, so only what it cannot know is named.
_BESIDE_A_PRESET = ["sr", "n_fft", "hop_length", "layout"]
_OF_A_STOCK_BANK = ["fmin", "fmax", "htk", "norm"]
#: These have a value only where the rows or a guess gave them one.
_OF_THE_ROWS = [
    "n_bins",
    "bins_per_octave",
    "two_sided",
    "n_mels",
    "n_mfcc",
    "energy",
    "extra_rows",
    "n_frames",
    "value_range",
]


def note_assumptions(clip: Clip) -> list[Note]:
    """Say what was assumed of a clip's array, and what was noticed in it."""
    return _note_settings(clip) + _note_picture(clip) + _note_limits(clip)


def _audible_settings(clip: Clip) -> list[str]:
    """Name the settings that matter for this kind of spectrogram."""
    spec = clip.front.spec
    if "preset" in clip.record.said:
        names = _BESIDE_A_PRESET
    elif not clip.observation.transform.is_local:
        names = [*_OF_ANY_TRANSFORM, "length", "complex"]
    elif isinstance(spec.features, StockBankSpec):
        names = ["sr", *_OF_ANY_TRANSFORM, *_OF_A_STOCK_BANK]
    elif isinstance(spec.transform, CqtSpec):
        names = ["sr", *_OF_ANY_TRANSFORM, "fmin"]
    else:
        names = ["sr", *_OF_ANY_TRANSFORM]
    return names + _OF_THE_ROWS


def _note_settings(clip: Clip) -> list[Note]:
    """List the settings that nobody stated, with the duration that they imply."""
    said = clip.record.said
    unsaid = clip.record.values_of(name for name in _audible_settings(clip) if name not in said)
    if not unsaid:
        return []
    settings = in_words(unsaid)
    if not clip.observation.transform.is_local:
        return [remark(ASSUMED, "assuming {settings}", settings=settings)]
    template = "assuming {settings}: {seconds:.2f} s of audio"
    return [remark(ASSUMED, template, settings=settings, seconds=clip.observation.seconds)]


def _note_picture(clip: Clip) -> list[Note]:
    """Say which way up a picture is taken, and which shade as loud."""
    guessed = clip.record.coming_from(Origin.GUESSED)
    guesses = []
    if "flip" in guessed:
        if guessed["flip"]:
            guesses.append("low frequencies are at the bottom (if not, --no-flip)")
        else:
            guesses.append("low frequencies are at the top (if not, --flip)")
    if "negative" in guessed:
        if guessed["negative"]:
            guesses.append("dark is loud (if not, --no-negative)")
        else:
            guesses.append("bright is loud (if not, --negative)")
    if not guesses:
        return []
    return [remark("picture", "guessing that {guesses}", guesses=", and that ".join(guesses))]


def _note_limits(clip: Clip) -> list[Note]:
    """Name a floor or a ceiling that no setting declares."""
    template = "cells lie on a {limit} of {value:.4g}, and are taken as at {side} that"
    return [
        remark("seen-limit", template, limit=limit, value=clip.noticed[limit], side=side)
        for limit, side in (("floor", "most"), ("ceiling", "least"))
        if limit in clip.noticed
    ]
