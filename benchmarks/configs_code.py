"""Loading another project's feature code and its config, without installing the project."""

import ast
import json
import re
from contextlib import suppress
from types import SimpleNamespace
from unittest.mock import MagicMock

import librosa
import torch
import yaml

#: Only these are imported for real. Any other import gives a stand-in.
_REAL = re.compile(
    r"(torch|torchaudio|numpy|scipy|librosa|math|random|typing|functools|dataclasses)(\.|$)"
)


class _OldTorch:
    """torch, whose stft gives (real, imaginary) pairs unless told otherwise, as it once did."""

    def __getattr__(self, name):
        return getattr(torch, name)

    @staticmethod
    def stft(*args, return_complex=False, **kwargs):
        spectrum = torch.stft(*args, return_complex=True, **kwargs)
        return spectrum if return_complex else torch.view_as_real(spectrum)


def _old_mel(*args, **kwargs):
    names = ["sr", "n_fft", "n_mels", "fmin", "fmax"]
    return librosa.filters.mel(**dict(zip(names, args, strict=False)), **kwargs)


def _old_pad_center(data, size):
    return librosa.util.pad_center(data, size=size)


def _is_real(node):
    module = node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
    return bool(_REAL.match(module or "")) and not getattr(node, "level", 0)


def load_code(*paths, **stand_ins):
    """Run the imports, definitions and assignments of these files, in one namespace.

    `stand_ins` take the place of what the files import or define under those names.
    """
    space = dict(stand_ins)
    for path in paths:
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            is_import = isinstance(node, ast.Import | ast.ImportFrom)
            if is_import and not _is_real(node):
                for alias in node.names:
                    space.setdefault(alias.asname or alias.name.partition(".")[0], MagicMock())
            elif is_import or isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign):
                with suppress(Exception):  # what the features need will fail when it is called
                    exec(compile(ast.Module([node], []), str(path), "exec"), space)
    space |= {"torch": _OldTorch(), "librosa_mel_fn": _old_mel, "pad_center": _old_pad_center}
    space |= stand_ins
    return SimpleNamespace(**space)


class _TaggedLoader(yaml.SafeLoader):
    """Reads tagged nodes as if they had no tag."""


def _construct_untagged(loader, _, node):
    if isinstance(node, yaml.MappingNode):
        return loader.construct_mapping(node, deep=True)
    return node.value if isinstance(node, yaml.ScalarNode) else None


_TaggedLoader.add_multi_constructor("!", _construct_untagged)


def load_config(path):
    """Read JSON or YAML, by other means than specinvert's."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".json":
        return json.loads(re.sub(r",(?=\s*[}\]])", "", re.sub(r"(?<!:)//.*", "", text)))
    return yaml.load(text, _TaggedLoader)


def arguments(config, section):
    """Return a section's keys as keywords, with its references looked up."""
    found = {}
    for name, value in section.items():
        while str(value).startswith(("${", "<")):
            steps = value.strip("${<>}").split(".")
            value = config
            for step in steps:
                value = value[step]
        is_float = re.fullmatch(r"\de-\d+", str(value))  # which YAML 1.1 takes for text
        found[name] = float(value) if is_float else value
    found.pop("_target_", None)
    return found
