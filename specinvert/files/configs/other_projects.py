"""Reading other projects' configs as nested names and text. Nothing in one is run or followed."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from specinvert.errors import InputError
from specinvert.files.common import read_text
from specinvert.files.configs.yaml_text import compose_yaml

#: The levels of sections that are kept.
_DEPTH = 3
#: The most entries of YAML that are read. Aliases can make a small file hold any number.
_MOST_ENTRIES = 2**16
_KALDI_OPTION = re.compile(r"\s*--(?P<name>[\w-]+)(?:\s*=\s*(?P<value>[^#]*?))?\s*(?:#.*)?")
_JSON_STRING_OR_COMMENT = re.compile(r'(?P<string>"(?:[^"\\\n]|\\.)*")|//.*')


def _parse_kaldi_options(text: str, path: Path) -> dict[str, str] | None:
    """Return Kaldi's options, with the file's name under "--"; or None if this is no such file."""
    stripped_lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in stripped_lines if line and not line.startswith("#")]
    if not lines and path.suffix != ".conf":
        return None
    options = {"--": path.name}
    for line in lines:
        option = _KALDI_OPTION.fullmatch(line)
        if not option:
            return None
        name = option["name"].replace("_", "-")
        options[f"--{name}"] = (option["value"] or "true").strip("\"'")
    return options


def _strip_json_comments(text: str) -> str:
    """Remove the // comments that Coqui's older configs have, but not from within strings."""
    return _JSON_STRING_OR_COMMENT.sub(r"\g<string>", text)


def _simplify_json(value: Any, depth: int) -> Any:
    """Return a JSON value as text, None, or `depth` levels of dicts of those."""
    if isinstance(value, dict) and depth:
        return {name: _simplify_json(item, depth - 1) for name, item in value.items()}
    if value is None or isinstance(value, dict | list):
        return None
    return str(value)


def _simplify_yaml(root: yaml.Node | None) -> Any:
    """Return YAML as text, None, or dicts of those. Tags are ignored, so no object is made."""
    entries_left = _MOST_ENTRIES

    def simplify(node: yaml.Node | None, depth: int) -> Any:
        nonlocal entries_left
        if isinstance(node, yaml.ScalarNode) and not node.tag.endswith(":null"):
            return node.value
        if not isinstance(node, yaml.MappingNode) or depth == 0 or entries_left <= 0:
            return None
        entries_left -= len(node.value)
        entries: dict[str, Any] = {}
        for key, item in node.value:
            value = simplify(item, depth - 1)
            if key.tag.endswith(":merge") and isinstance(value, dict):
                entries = value | entries
            elif isinstance(key, yaml.ScalarNode):
                entries[key.value] = value
        return entries

    return simplify(root, _DEPTH)


def read_other_config(path: Path) -> dict[str, Any]:
    """Return the entries of a file of Kaldi's options, of JSON or of YAML.

    Each is text, None, or a dict of more. A list becomes None. Kaldi's options keep their dashes.
    """
    text = read_text(path)
    options = _parse_kaldi_options(text, path)
    if options is not None:
        return options
    try:
        if text.lstrip().startswith("{"):
            entries = _simplify_json(json.loads(_strip_json_comments(text)), _DEPTH)
        else:
            entries = _simplify_yaml(compose_yaml(text))
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"{path} is not valid JSON or YAML ({cause}). Copy it anew.") from None
    if not isinstance(entries, dict):
        raise InputError(
            f"{path} holds no named settings. Give the config that came with the model."
        )
    return entries
