"""Naming the guesses and defaults that would be audible if they were wrong."""

import numpy as np

from specinvert.checks.blur import LOOKS_BLURRED, contrast
from specinvert.inversion.clip import Batch, Clip
from specinvert.settings.commands import in_words
from specinvert.settings.merge import Origin, RequestedSettings

_AUDIBLE = ["sr", "n_fft", "hop_length", "win_length", "window", "center", "pad_mode", "scale"]
_AUDIBLE += ["power", "layout"]
_OF_A_STOCK_BANK = ["fmin", "fmax", "htk", "norm"]


def remarks(source: Clip | Batch) -> list[str]:
    """What was assumed, and what was noticed. A batch's first clip speaks for all."""
    if isinstance(source, Batch):
        found = remarks(source.clips[0])
        if source.settings.origin("n_frames") is Origin.GUESSED:
            counts = np.array2string(
                np.array(source.settings["n_frames"]), separator=",", threshold=16
            )
            found.append(f"constant frames at the end are taken as padding: n_frames {counts}")
        return found
    clip = source
    sides = {"floor": "most", "ceiling": "least"}
    limits = [
        f"cells lie on a {name} of {clip.noticed[name]:.4g}, and are taken as at {side} that"
        for name, side in sides.items()
        if name in clip.noticed
    ]
    lines = [_assumptions(clip), _of_picture(clip.settings), *limits, _of_blur(clip)]
    return list(filter(None, lines))


def _of_blur(clip: Clip) -> str | None:
    s, observation = clip.settings, clip.observation
    if strength := clip.noticed.get("sharpen"):
        return f"the mel looks blurred, and is sharpened by {strength:g}"
    # Cepstra are smooth by design.
    if "sharpen" in s or observation.features.are_bins or s.get("n_mfcc") or not clip.may_doubt:
        return None
    if (found := contrast(observation)) is None or found > LOOKS_BLURRED:
        return None
    return (
        f"the mel looks blurred, as a model's prediction is: it has {found:.0%} of a recording's "
        "fine contrast. --sharpen auto may sound clearer"
    )


def _of_picture(s: RequestedSettings) -> str | None:
    judged = s.coming_from(Origin.GUESSED)
    parts = []
    if "flip" in judged:
        side, flag = ("bottom", "--no-flip") if s["flip"] else ("top", "--flip")
        parts.append(f"low frequencies are at the {side} (if not, {flag})")
    if "negative" in judged:
        shade, flag = ("dark", "--no-negative") if s["negative"] else ("bright", "--negative")
        parts.append(f"{shade} is loud (if not, {flag})")
    return f"guessing that {', and that '.join(parts)}" if parts else None


def _assumptions(clip: Clip) -> str | None:
    """One line, or None if nothing was assumed."""
    s, is_audio = clip.settings, clip.observation.transform.is_local
    names = _AUDIBLE if is_audio else [*_AUDIBLE[1:], "length", "complex"]
    if "preset" in s:  # it leaves out what it shares with librosa, and what it cannot know
        names = ["sr", "n_fft", "hop_length", "layout"]
    elif s.get("n_mels") and "mel_basis" not in s:
        names = [*names, *_OF_A_STOCK_BANK]
    elif "n_bins" in s:
        names = [*names, "fmin"]
    names = [*names, "n_bins", "bins_per_octave", "two_sided", "n_mels", "n_mfcc", "energy"]
    names += ["extra_rows", "n_frames", "value_range"]
    said = s.said
    unsaid = in_words(s.in_use(name for name in names if name not in said))
    duration = f": {clip.observation.seconds:.2f} s of audio" if is_audio else ""
    return f"assuming {unsaid}{duration}" if unsaid else None
