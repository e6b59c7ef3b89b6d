"""The fixtures that every test may use, and the option `--quick`."""

import json
import sys
from typing import NamedTuple
from unittest.mock import MagicMock

import hypothesis
import pytest
from click.testing import CliRunner

from specinvert.cli import main
from specinvert.engine import backend as backends

hypothesis.settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis.settings.load_profile("quick")


def pytest_addoption(parser):
    """Add `--quick`."""
    parser.addoption(
        "--quick", action="store_true", help="run each test's first case, and no test marked slow"
    )


def pytest_collection_modifyitems(config, items):
    """Under `--quick`, keep the first case of each test that is not marked slow."""
    if not config.getoption("--quick"):
        return
    first_cases = {}
    left_out = []
    for item in items:
        test = item.nodeid.partition("[")[0]
        if test in first_cases or item.get_closest_marker("slow"):
            left_out.append(item)
        else:
            first_cases[test] = item
    config.hook.pytest_deselected(items=left_out)
    items[:] = first_cases.values()


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Cli:
    """Runs the command line in a folder of its own."""

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *words, status=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert status in (result.exit_code, None), result.output
        return Outcome(result.exit_code, result.stdout, result.stderr)

    def refuses(self, *words, saying):
        """One message with these phrases, exit status 2, and no new file."""
        before = set(self.folder.rglob("*"))
        outcome = self(*words, status=2)
        assert outcome.out == ""
        assert outcome.err.count("error:") == 1
        for phrase in [saying] if isinstance(saying, str) else saying:
            assert phrase in outcome.err
        assert set(self.folder.rglob("*")) == before
        return outcome.err


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Cli(tmp_path)


@pytest.fixture(params=backends.available())
def backend(request, monkeypatch):
    monkeypatch.setenv("SPECINVERT_BACKEND", request.param)
    return request.param


@pytest.fixture(scope="session")
def torchaudio():
    """torchaudio without its compiled library, which on Linux needs a CUDA build of torch.

    The transforms that we compare with are plain torch code.
    """
    sys.modules["torchaudio._extension"] = MagicMock(_IS_TORCHAUDIO_EXT_AVAILABLE=False)
    import torchaudio

    return torchaudio
