"""YAML as plain data, with the line of every key.

Scalars stay text, for the setting that receives them to interpret: YAML's own guesses would make
`1e-5` a string and `no` a boolean wherever they stand.
"""

import codecs
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from specinvert.errors import InputError
from specinvert.files.common import open_input
from specinvert.settings.kinds import canonical

MAX_BYTES, MAX_DEPTH, MAX_VALUES = 2**25, 16, 2**21
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class YamlEntry(NamedTuple):
    line: int
    value: Any


def read_text(path: Path, most: int = MAX_BYTES) -> str:
    with open_input(path) as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise InputError(
            f"{path} is over {most >> 20} MB, too large for such text. Check the name."
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Comments may be in any code page; `_Reader` refuses a value that did not decode.
    return data.decode(encoding, "replace").rstrip("\x1a\0").replace("\xa0", " ")


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path, self._values = path, 0

    def _error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self._path}, line {node.start_mark.line + 1}: {message}")

    def entries(self, node: yaml.Node, depth: int) -> dict[str, YamlEntry]:
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node, "expected lines of the form `name: value`.")
        entries: dict[str, YamlEntry] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "expected a name before the colon.")
            if (name := canonical(key.value)) in entries:
                raise self._error(
                    key, f"{name} is already set on line {entries[name].line}. Keep one."
                )
            entries[name] = YamlEntry(key.start_mark.line + 1, self._value(value, depth + 1))
        return entries

    def _value(self, node: yaml.Node, depth: int) -> Any:
        self._values += 1
        if depth > MAX_DEPTH or self._values > MAX_VALUES:
            raise self._error(
                node,
                f"more than {MAX_DEPTH} levels or {MAX_VALUES} values, aliases included. "
                "Write the settings out plainly.",
            )
        if not node.tag.startswith("tag:yaml.org,2002:") or "python/" in node.tag:
            raise self._error(node, f"the tag {node.tag} is not supported. Write a plain value.")
        if isinstance(node, yaml.MappingNode):
            return {name: entry.value for name, entry in self.entries(node, depth).items()}
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, depth + 1) for item in node.value]
        if "\ufffd" in node.value:
            raise self._error(node, "this value is not UTF-8. Save the file as UTF-8.")
        return None if node.tag.endswith(":null") else node.value


def parse_entries(text: str, path: Path) -> dict[str, YamlEntry]:
    """The top-level mapping, under canonical names."""
    try:
        root = yaml.compose(text.expandtabs(2), yaml.SafeLoader)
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
    return {} if root is None else _Reader(path).entries(root, 0)
