"""Settings that come from looking at an array. Only identify/ may import this."""

from typing import Any

from specinvert.settings.merge import Entry, Origin, Settings, Values


def _found(settings: Settings, origin: Origin, values: Values) -> Settings:
    """A finding never beats a firm value, and one that confirms a preset's changes nothing."""
    said = settings.said
    news = {
        name: Entry(value, origin)
        for name, value in values.items()
        if not settings.is_firm(name) and said.get(name) != value
    }
    return Settings({**settings.entries, **news})


def measured(settings: Settings, **values: Any) -> Settings:
    return _found(settings, Origin.MEASURED, values)


def guessed(settings: Settings, **values: Any) -> Settings:
    return _found(settings, Origin.GUESSED, values)
