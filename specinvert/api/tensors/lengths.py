"""Batches whose clips have lengths of their own."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from specinvert.errors import InputError
from specinvert.notes import report, warning
from specinvert.operators.stft import Framing


def read_length(length: Any) -> Any:
    """Return a tensor or an array of lengths as Python's numbers, and anything else as it is."""
    if length is None or isinstance(length, int | torch.SymInt):
        return length
    if torch.jit.is_tracing():  # type: ignore[attr-defined,no-untyped-call]
        raise InputError(
            "torch.jit.trace would store these lengths as constants. Give one int, or no length."
        )
    return length.tolist() if hasattr(length, "tolist") else length


def _check_counts_samples(longest: int, frames: int, framing: Framing) -> None:
    """Refuse lengths that count frames, and warn of those that are so short that they may."""
    if longest > frames or framing.frames(longest) >= frames:
        return
    template = (
        "the longest length is {longest}, and mel has {frames} frames, so the lengths seem to "
        "count frames. Give them in samples, at {hop} for each frame."
    )
    note = warning("lengths-in-frames", template, longest=longest, frames=frames, hop=framing.hop)
    if longest == frames:
        raise InputError(note.text)
    report(note)


def cut_clips(mel: Tensor, lengths: Sequence[int], framing: Framing) -> list[Tensor]:
    """Return the entries of a batch's first axis, each with just the frames of its own length."""
    if mel.dim() < 3 or len(lengths) != mel.shape[0]:
        raise InputError(
            f"length has {len(lengths)} entries, but mel has shape {tuple(mel.shape)}. "
            "Give one number, or one for each clip of (clips, ..., n_mels, time)."
        )
    clips = []
    for index, length in enumerate(lengths):
        if not isinstance(length, int | torch.SymInt) or length < 1:
            raise InputError(
                f"the length of clip {index} is {length!r}, but must be a whole number of samples, "
                "and at least 1."
            )
        clips.append(mel[index, ..., : framing.frames(length)])
    if clips:
        _check_counts_samples(max(lengths), mel.shape[-1], framing)
    return clips


def stack_padded(clips: Sequence[Tensor], least_length: int) -> Tensor:
    """Stack clips of audio, padded with zeros to the longest or to `least_length`."""
    length = max([least_length, *[clip.shape[-1] for clip in clips]])
    padded = [torch.nn.functional.pad(clip, (0, length - clip.shape[-1])) for clip in clips]
    return torch.stack(padded)
