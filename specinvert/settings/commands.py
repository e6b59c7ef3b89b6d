"""Settings as text: a command that a user can copy, or words."""

import shlex
from collections.abc import Mapping
from typing import Any

from specinvert.settings.kinds import Indices, Span, is_array
from specinvert.settings.vocabulary import DECLARED


def as_flag_value(name: str, value: Any) -> str | None:
    """None for an array, or for a list that only a config can hold."""
    if not isinstance(value, list):
        return None if is_array(value) else str(value)
    if isinstance(kind := DECLARED[name].kind, Span):
        return ":".join(map(str, value))
    if isinstance(kind, Indices) and all(type(item) in (int, float) for item in value):
        return ",".join(f"{item:.0f}" for item in value)
    return None


def command_for(path: object, settings: Mapping[str, Any], verb: str = "invert") -> str:
    """Quoted for a shell. `path` may be a list."""
    paths = map(str, path if isinstance(path, list) else [path])
    words = ["specinvert", verb, *(f"./{p}" if p.startswith("-") else p for p in paths)]
    for name, value in settings.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, Mapping):
            words += [word for key, item in value.items() for word in ("-p", f"{key}={item}")]
        elif (text := as_flag_value(name, value)) is not None:
            words += [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
    return shlex.join(words)


def in_words(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {str(value).lower()}"
        for name, value in settings.items()
    )
