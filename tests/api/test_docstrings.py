"""The public docstrings are complete, and their examples run."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys

import pytest

import specinvert
import specinvert.torch
from specinvert.settings.vocabulary import DECLARED, KEYWORDS


def list_public_names():
    """Return the public functions and classes, by their full names."""
    public = {}
    for module in (specinvert, specinvert.torch):
        for name in module.__all__:
            if name != "__version__":
                public[f"{module.__name__}.{name}"] = getattr(module, name)
    return public


def list_public_callables():
    """Return all that takes arguments: functions, methods, and classes with a hand-made init."""
    callables = {}
    for name, item in PUBLIC.items():
        if inspect.isfunction(item):
            callables[name] = item
        elif not dataclasses.is_dataclass(item) and not issubclass(item, Exception):
            callables[name] = item
            for member_name, member in vars(item).items():
                if inspect.isfunction(member) and not member_name.startswith("_"):
                    callables[f"{name}.{member_name}"] = member
    return callables


def read_entries(documented, *sections):
    """Return the entries of these numpydoc sections: by name, the type and the description."""
    _, *parts = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(documented), flags=re.MULTILINE)
    bodies = dict(zip(parts[::2], parts[1::2], strict=True))
    text = "".join(bodies.get(section, "") for section in sections)
    entries = re.findall(r"^(\S+)(?: : (.+))?\n((?:    .+\n|\n)+)", text, flags=re.MULTILINE)
    return {name: (kind, " ".join(meaning.split())) for name, kind, meaning in entries}


PUBLIC = list_public_names()
CALLABLES = list_public_callables()


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name):
    tests = doctest.DocTestFinder().find(PUBLIC[name], name, globs={})
    assert any(test.examples for test in tests if test.name == name)
    for test in tests:
        assert not any(doctest.SKIP in example.options for example in test.examples)
        assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("name", CALLABLES)
def test_the_documented_parameters_are_those_of_the_signature(name):
    entries = read_entries(CALLABLES[name], "Parameters", "Other Parameters")
    documented = {entry.lstrip("*") for entry in entries}
    # Aliases, and the keywords that are only accepted, are lists of names that end an entry.
    for entry, (_, meaning) in entries.items():
        if entry == "**settings" or "Other names:" in meaning:
            for names in re.findall(r": (\w+(?:, \w+)+)\.$", meaning):
                documented.update(names.split(", "))
    parameters = set(inspect.signature(CALLABLES[name]).parameters) - {"self"}
    assert documented == parameters


@pytest.mark.parametrize("name", CALLABLES)
def test_the_documented_defaults_are_those_of_the_signature(name):
    entries = read_entries(CALLABLES[name], "Parameters")
    for parameter in inspect.signature(CALLABLES[name]).parameters.values():
        if isinstance(parameter.default, int | float | str):
            kind, _ = entries[parameter.name]
            assert kind.replace('"', "'").endswith(f"default {parameter.default!r}")


@pytest.mark.parametrize("cls", [specinvert.Result, specinvert.Spectrogram])
def test_every_field_is_documented(cls):
    fields = {field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")}
    assert fields <= set(read_entries(cls, "Attributes"))


def test_invert_shows_the_help_of_every_keyword():
    entries = read_entries(specinvert.invert, "Other Parameters")
    for name in KEYWORDS:
        _, meaning = entries[name]
        assert meaning.startswith(DECLARED[name].help)


def test_python_may_strip_the_docstrings():
    code = "from specinvert import *; Stream(); invert([0.] * 9999)"
    subprocess.run([sys.executable, "-OO", "-c", code], check=True)
