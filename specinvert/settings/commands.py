"""Settings as text: a command that a user can copy, or words."""

import shlex
from collections.abc import Mapping
from typing import Any

from specinvert.settings.kinds import is_array


def command_for(path: object, settings: Mapping[str, Any], verb: str = "invert") -> str:
    """Quoted for a shell."""
    words = ["specinvert", verb, f"./{path}" if str(path).startswith("-") else str(path)]
    for name, value in settings.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, Mapping):
            words += [word for key, item in value.items() for word in ("-p", f"{key}={item}")]
        elif not is_array(value):
            text = ":".join(map(str, value)) if isinstance(value, list) else str(value)
            words += [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
    return shlex.join(words)


def in_words(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} {value:g}" if isinstance(value, float) else f"{name} {str(value).lower()}"
        for name, value in settings.items()
    )
