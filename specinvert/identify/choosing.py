"""The setting `guess`: a run takes what it was not given from the array's first candidate."""

from typing import Any

from specinvert.identify.candidates import find_candidates
from specinvert.notes import Note, warning
from specinvert.settings.commands import in_words
from specinvert.settings.findings import with_supposed
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import Entry, Origin


def choose_settings(values: Any, known: RequestedSettings, notes: list[Note]) -> RequestedSettings:
    """Add the likeliest candidate's settings to what is known, and name them in a note."""
    candidates = find_candidates(values, known)
    if not candidates or not candidates[0].settings:
        return known
    chosen = candidates[0].settings
    template = (
        "by the array's values, guessing {settings} for what was not given. `specinvert inspect` "
        "lists other candidates."
    )
    notes.append(warning("chosen-by-array", template, settings=in_words(chosen)))
    # The checks take a guessed scale for an unstated one, so only the preset is marked as guessed.
    supposed = with_supposed(known, chosen)
    entries = {name: Entry(supposed[name], Origin.PRESET) for name in chosen if name in supposed}
    if "preset" in chosen:
        entries["preset"] = Entry(chosen["preset"], Origin.GUESSED)
    # A preset that the user names beats what the input stores, but a guessed one must not.
    entries |= {name: entry for name, entry in known.entries.items() if known.is_firm(name)}
    return RequestedSettings({**supposed.entries, **entries})
