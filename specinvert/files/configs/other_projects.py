"""Other projects' config files, as nested names and text. Nothing in one is run or followed."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from specinvert.errors import InputError
from specinvert.files.configs.yaml_text import read_text

_DEPTH, _MOST_ENTRIES = 3, 2**16
_KALDI_OPTION = re.compile(r"\s*--([\w-]+)(?:\s*=\s*([^#]*?))?\s*(?:#.*)?")
_JSON_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|//.*')  # Coqui's older configs have them


def _of_json(value: Any, depth: int) -> Any:
    if isinstance(value, dict) and depth:
        return {name: _of_json(item, depth - 1) for name, item in value.items()}
    return None if value is None or isinstance(value, dict | list) else str(value)


def _of_yaml(node: yaml.Node | None, depth: int, budget: list[int]) -> Any:
    """Tags are ignored, so no object is made."""
    if isinstance(node, yaml.MappingNode) and depth and budget[0] > 0:
        budget[0] -= len(node.value)
        entries: dict[str, Any] = {}
        for key, item in node.value:
            value = _of_yaml(item, depth - 1, budget)
            if key.tag.endswith(":merge") and isinstance(value, dict):
                entries = value | entries
            elif isinstance(key, yaml.ScalarNode):
                entries[key.value] = value
        return entries
    is_text = isinstance(node, yaml.ScalarNode) and not node.tag.endswith(":null")
    return node.value if node and is_text else None


def read_foreign(path: Path) -> dict[str, Any]:
    """Lists are left out. Kaldi's options keep their dashes."""
    text = read_text(path)
    lines = [line for line in text.splitlines() if line.strip() and line.lstrip()[0] != "#"]
    if all(options := [_KALDI_OPTION.fullmatch(line) for line in lines]) and (
        lines or path.suffix == ".conf"
    ):
        named = {f"--{o[1].replace('_', '-')}": (o[2] or "true").strip("\"'") for o in options if o}
        return {"--": path.name, **named}
    try:
        if text.lstrip().startswith("{"):
            found = _of_json(json.loads(_JSON_COMMENT.sub(lambda m: m[1] or "", text)), _DEPTH)
        else:
            found = _of_yaml(
                yaml.compose(text.expandtabs(2), yaml.SafeLoader), _DEPTH, [_MOST_ENTRIES]
            )
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"{path} is not valid JSON or YAML ({cause}). Copy it anew.") from None
    if not isinstance(found, dict):
        raise InputError(
            f"{path} holds no named settings. Give the config that came with the model."
        )
    return found
