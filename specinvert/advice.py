"""Reading a spectrogram, with advice where it is refused or doubted.

This is the only way from a run into `identify/`, which is imported when advice is needed.
"""

from dataclasses import replace
from typing import Any

from specinvert.checks.inputs import OUTSIDE_PRESET_RANGE
from specinvert.errors import SettingsNeeded
from specinvert.intake.readings import Intake
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.notes import Note
from specinvert.settings.merge import RequestedSettings


def read_with_advice(values: Any, requested: RequestedSettings) -> Intake:
    """Read a spectrogram. If it cannot be what is assumed, measure what it is, and say that."""
    guesses: list[Note] = []
    if requested.get("guess") and "preset" not in requested:
        from specinvert.identify.choosing import choose_settings

        requested = choose_settings(values, requested, guesses)
    try:
        intake = read_spectrograms(values, requested)
    except SettingsNeeded as error:
        from specinvert.identify.fixes import explain_refusal

        raise explain_refusal(error, values, requested) from None
    notes = [_with_other_presets(note, values, requested) for note in intake.notes]
    return replace(intake, notes=guesses + notes)


def _with_other_presets(note: Note, values: Any, requested: RequestedSettings) -> Note:
    """Add the presets that fit to a note that the chosen one does not."""
    if note.kind != OUTSIDE_PRESET_RANGE:
        return note
    from specinvert.identify.advice import rank_presets

    presets = ", ".join(rank_presets(values, requested)) or "none"
    return note.followed_by(" Presets that fit: {presets}.", presets=presets)
