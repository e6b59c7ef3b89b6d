"""A plugin for `make test-newest`: a test that imports a package which is not installed skips.

Only the tests' own imports count. One that fails inside specinvert still fails its test.
"""

import traceback
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


def skip_if_tests_lack_a_package(error):
    """Skip, if this is the error of an import statement in the tests' own code."""
    if not isinstance(error, ModuleNotFoundError) or error.name.startswith("specinvert"):
        return
    importer = Path(traceback.extract_tb(error.__traceback__)[-1].filename)
    if importer.is_relative_to(TESTS):
        pytest.skip(f"needs {error.name}", allow_module_level=True)


class SkippingModule(pytest.Module):
    """A file of tests that skips as a whole if it lacks a package."""

    def collect(self):
        try:
            return super().collect()
        except self.CollectError as error:
            skip_if_tests_lack_a_package(error.__cause__)
            raise


def pytest_pycollect_makemodule(module_path, parent):
    return SkippingModule.from_parent(parent, path=module_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except ModuleNotFoundError as error:
        skip_if_tests_lack_a_package(error)
        raise


pytest_runtest_setup = pytest_runtest_call  # for the imports of fixtures
