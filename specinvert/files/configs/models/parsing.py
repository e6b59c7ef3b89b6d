"""Another project's config as plain data: dicts, lists, text and None. No object is made."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from specinvert.errors import InputError
from specinvert.files.common import read_text
from specinvert.files.configs.yaml_text import MAX_VALUES, compose_yaml

#: The key under which a section says what it configures, whether by a tag or by a key of its own.
CLASS = "_class_"
_KALDI_OPTION = re.compile(r"(?P<name>--[\w-]+)\s*(?:=(?P<value>.*))?")
_JSON_STRING_OR_COMMENT = re.compile(r'(?P<string>"(?:[^"\\\n]|\\.)*"?)|//.*')
_STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:\w+")


def _parse_kaldi_options(text: str, path: Path) -> dict[str, str] | None:
    """Return Kaldi's options, or None if this is no such file. Only its name says its program."""
    uncommented = [line.partition("#")[0].strip() for line in text.splitlines()]
    lines = [line for line in uncommented if line]
    if not lines and path.suffix != ".conf":
        return None
    options = {CLASS: f"Kaldi's {path.name}"}
    for line in lines:
        option = _KALDI_OPTION.fullmatch(line)
        if not option:
            return None
        options[option["name"]] = (option["value"] or "true").strip().strip("\"'")
    return options


def _parse_json(text: str) -> Any:
    """Parse JSON, with the // comments that Coqui's older configs have. Numbers stay text."""
    uncommented = _JSON_STRING_OR_COMMENT.sub(r"\g<string>", text)
    try:
        return json.loads(uncommented, parse_int=str, parse_float=str, parse_constant=str)
    except ValueError:
        return _parse_yaml(uncommented)  # which also takes trailing commas and bare names


class _PlainYaml:
    """Turns YAML's nodes into plain data. Each is converted once, however many aliases it has."""

    def __init__(self) -> None:
        self._converted: dict[yaml.Node, Any] = {}
        self._merged_count = 0

    def convert(self, node: yaml.Node) -> Any:
        """Return a node's data. A scalar's tag stays before its text, as in `!ref <rate>`."""
        if node in self._converted:
            return self._converted[node]
        self._converted[node] = None  # for a node that holds itself
        tag = "" if _STANDARD_TAG.fullmatch(node.tag) else "!" + node.tag.removeprefix("!")
        data: Any = None
        if isinstance(node, yaml.MappingNode):
            data = self._convert_mapping(node)
            if tag:
                data[CLASS] = tag
        elif isinstance(node, yaml.SequenceNode):
            data = [self.convert(item) for item in node.value]
        elif not node.tag.endswith(":null"):
            data = f"{tag} {node.value}".strip()
        self._converted[node] = data
        return data

    def _convert_mapping(self, node: yaml.MappingNode) -> dict[str, Any]:
        """Return a mapping's entries, over those that it merges with `<<`."""
        entries: dict[str, Any] = {}
        for key, item in node.value:
            value = self.convert(item)
            if key.tag.endswith(":merge"):
                for merged in value if isinstance(value, list) else [value]:
                    self._merge(merged, entries)
            elif isinstance(key, yaml.ScalarNode):
                entries[key.value] = value
        return entries

    def _merge(self, merged: Any, entries: dict[str, Any]) -> None:
        """Add those entries of `merged` that are not there yet."""
        additions = merged if isinstance(merged, dict) else {}
        self._merged_count += 1 + len(additions)
        if self._merged_count > MAX_VALUES:
            raise ValueError(f"its aliases merge over {MAX_VALUES} values")
        for name, value in additions.items():
            entries.setdefault(name, value)


def _parse_yaml(text: str) -> Any:
    """Parse YAML, whatever tags it has."""
    root = compose_yaml(text)
    return None if root is None else _PlainYaml().convert(root)


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    """Parse TOML."""
    import tomllib

    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML ({error}). Copy it anew.") from None


def parse_config(path: Path) -> dict[str, Any]:
    """Return the entries of a file of Kaldi's options, of TOML, of JSON or of YAML."""
    text = read_text(path)
    if path.suffix.lower() == ".toml":
        return _parse_toml(text, path)
    options = _parse_kaldi_options(text, path)
    if options is not None:
        return options
    is_like_json = text.lstrip().startswith(("{", "//"))
    if path.suffix.lower() == ".py" and not is_like_json:
        raise InputError(
            f"{path} is Python code, which is never run. Pass the function that makes the features "
            "to specinvert.inverse_of, or copy the sizes to a YAML file."
        )
    parse = _parse_json if is_like_json else _parse_yaml
    try:
        entries = parse(text)
    except (ValueError, OverflowError, yaml.YAMLError, RecursionError) as error:
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(f"{path} is not valid JSON or YAML ({cause}). Copy it anew.") from None
    if not isinstance(entries, dict):
        raise InputError(
            f"{path} holds no named settings. Give the config that came with the model."
        )
    return entries
