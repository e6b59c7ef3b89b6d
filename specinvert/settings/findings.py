"""Settings that come from looking at an array. Only identify/ may import this."""

from typing import Any

from specinvert.settings.merge import Entry, Origin, RequestedSettings, Values, merge


def _found(settings: RequestedSettings, origin: Origin, values: Values) -> RequestedSettings:
    """A finding never beats a firm value, and one that confirms a preset's changes nothing."""
    said = settings.said
    news = {
        name: Entry(value, origin)
        for name, value in values.items()
        if not settings.is_firm(name) and said.get(name) != value
    }
    return RequestedSettings({**settings.entries, **news})


def measured(settings: RequestedSettings, **values: Any) -> RequestedSettings:
    return _found(settings, Origin.MEASURED, values)


def guessed(settings: RequestedSettings, **values: Any) -> RequestedSettings:
    return _found(settings, Origin.GUESSED, values)


def supposing(known: RequestedSettings, values: Values) -> RequestedSettings:
    """As if the user had added these to what is known."""
    given, stored, habits = map(known.coming_from, (Origin.GIVEN, Origin.STORED, Origin.DEFAULT))
    news = {name: value for name, value in values.items() if name not in stored}
    return merge(news, given, stored=stored, fallback=habits)
