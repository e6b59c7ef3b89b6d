"""Adding what an array shows to the requested settings. Only code that guesses may import this."""

from typing import Any

from specinvert.settings.merge import RequestedSettings, Values, merge
from specinvert.settings.origins import Entry, Origin


def _with_findings(
    requested: RequestedSettings, origin: Origin, values: Values
) -> RequestedSettings:
    """Add findings. None beats a firm value, and one that confirms a preset's changes nothing."""
    said = requested.said
    findings = {
        name: Entry(value, origin)
        for name, value in values.items()
        if not requested.is_firm(name) and said.get(name) != value
    }
    return RequestedSettings({**requested.entries, **findings})


def with_measured(requested: RequestedSettings, **values: Any) -> RequestedSettings:
    """Add values that the array leaves no choice about."""
    return _with_findings(requested, Origin.MEASURED, values)


def with_guessed(requested: RequestedSettings, **values: Any) -> RequestedSettings:
    """Add values that the array only suggests."""
    return _with_findings(requested, Origin.GUESSED, values)


def with_supposed(known: RequestedSettings, values: Values) -> RequestedSettings:
    """Merge again, as if the user had added these values, but keep all that the input stores."""
    stored = known.coming_from(Origin.STORED)
    supposed = {name: value for name, value in values.items() if name not in stored}
    if "preset" in supposed and not known.is_firm("preset"):
        # A preset that the user names beats what is stored. One that is stored too lies under it.
        stored["preset"] = supposed["preset"]
    return merge(
        supposed,
        known.coming_from(Origin.GIVEN),
        stored=stored,
        fallback=known.coming_from(Origin.DEFAULT),
    )
