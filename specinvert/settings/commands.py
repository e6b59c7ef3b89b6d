"""Settings as text: a command that a user can copy, or words."""

from collections.abc import Mapping
from typing import Any

from specinvert.settings.kinds import Indices, Span, is_array
from specinvert.settings.quoting import quote
from specinvert.settings.vocabulary import DECLARED


def as_flag_value(name: str, value: Any) -> str | None:
    """Write a setting's value as its flag takes it.

    Returns None for an array, and for a list that only a config can hold.
    """
    if is_array(value):
        return None
    if not isinstance(value, list):
        return str(value)
    kind = DECLARED[name].kind
    if isinstance(kind, Span):
        return ":".join(map(str, value))
    if isinstance(kind, Indices) and all(type(item) in (int, float) for item in value):
        return ",".join(f"{item:.0f}" for item in value)
    return None


def _write_flag(name: str, value: Any) -> list[str]:
    """Return the words that give one setting on the command line; none if no flag can."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    if isinstance(value, Mapping):
        words = []
        for parameter, item in value.items():
            words += ["-p", f"{parameter}={item}"]
        return words
    text = as_flag_value(name, value)
    if text is None:
        return []
    if text.startswith("-"):  # on its own it would look like another flag
        return [f"--{flag}={text}"]
    return [f"--{flag}", text]


def _write_path(path: object) -> str:
    """Return a file's name in a form that cannot be taken for a flag. `-` is stdin."""
    name = str(path)
    if name.startswith("-") and name != "-":
        return f"./{name}"
    return name


def command_for(path: object, settings: Mapping[str, Any], verb: str = "invert") -> str:
    """Write the command that runs a file, or a list of files, quoted for a shell."""
    paths = path if isinstance(path, list) else [path]
    words = ["specinvert", verb, *map(_write_path, paths)]
    for name, value in settings.items():
        words += _write_flag(name, value)
    return " ".join(map(quote, words))


def in_words(settings: Mapping[str, Any]) -> str:
    """Write settings for a sentence, as in "sr 16000, center false"."""
    phrases = []
    for name, value in settings.items():
        text = f"{value:g}" if isinstance(value, float) else str(value).lower()
        phrases.append(f"{name} {text}")
    return ", ".join(phrases)
