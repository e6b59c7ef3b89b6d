"""Reading YAML as plain data with the line of every key.

Scalars stay text, for the setting that receives them to interpret: YAML's own guesses would make
`1e-5` a string and `no` a boolean wherever they stand.
"""

from pathlib import Path
from typing import Any, NamedTuple

import yaml

from specinvert.errors import InputError
from specinvert.settings.kinds import canonical

#: These two bound the work that aliases can make of a small file.
MAX_DEPTH = 16
MAX_VALUES = 2**21


class YamlEntry(NamedTuple):
    """A value in a mapping, and the line of its key."""

    line: int
    value: Any


def compose_yaml(text: str) -> yaml.Node | None:
    """Parse YAML into nodes, with tabs allowed as indentation. No Python object is made."""
    root: yaml.Node | None = yaml.compose(text.expandtabs(2), yaml.SafeLoader)
    return root


class _NodeReader:
    """Turns YAML's nodes into dicts, lists, text and None, and counts them against the limits."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._value_count = 0

    def _error_at(self, node: yaml.Node, message: str) -> InputError:
        """Make an error that names the node's line."""
        return InputError(f"{self._path}, line {node.start_mark.line + 1}: {message}")

    def read_entries(self, node: yaml.Node, depth: int) -> dict[str, YamlEntry]:
        """Return a mapping's entries, under canonical names."""
        if not isinstance(node, yaml.MappingNode):
            raise self._error_at(node, "expected lines of the form `name: value`.")
        entries: dict[str, YamlEntry] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error_at(key, "expected a name before the colon.")
            name = canonical(key.value)
            if name in entries:
                raise self._error_at(
                    key, f"{name} is already set on line {entries[name].line}. Keep one."
                )
            entries[name] = YamlEntry(key.start_mark.line + 1, self._read_value(value, depth + 1))
        return entries

    def _read_value(self, node: yaml.Node, depth: int) -> Any:
        """Return any node as plain data. Refuse a tag, and text that did not decode."""
        self._value_count += 1
        if depth > MAX_DEPTH or self._value_count > MAX_VALUES:
            raise self._error_at(
                node,
                f"more than {MAX_DEPTH} levels or {MAX_VALUES} values, aliases included. "
                "Write the settings out plainly.",
            )
        if not node.tag.startswith("tag:yaml.org,2002:") or "python/" in node.tag:
            raise self._error_at(node, f"the tag {node.tag} is not supported. Write a plain value.")
        if isinstance(node, yaml.MappingNode):
            return {name: entry.value for name, entry in self.read_entries(node, depth).items()}
        if isinstance(node, yaml.SequenceNode):
            return [self._read_value(item, depth + 1) for item in node.value]
        if "\N{REPLACEMENT CHARACTER}" in node.value:
            raise self._error_at(node, "this value is not UTF-8. Save the file as UTF-8.")
        return None if node.tag.endswith(":null") else node.value


def parse_entries(text: str, path: Path) -> dict[str, YamlEntry]:
    """Return the entries of the top-level mapping, under canonical names."""
    try:
        root = compose_yaml(text)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: not valid YAML ({error.problem}). Write one `name: value` on a line."
        ) from None
    except yaml.YAMLError:
        raise InputError(
            f"{path} is not a text file. Give a YAML config or a run record."
        ) from None
    except RecursionError:
        raise InputError(f"{path} nests over {MAX_DEPTH} levels. Write it out plainly.") from None
    return {} if root is None else _NodeReader(path).read_entries(root, depth=0)
