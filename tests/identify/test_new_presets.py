"""A preset is one YAML file, and no such file can break `inspect` or `match`."""

import shutil

import numpy as np
import pytest
from support import clip, magnitudes, noise

import specinvert
from specinvert.settings import presets
from specinvert.settings.vocabulary import read_settings

pytestmark = pytest.mark.filterwarnings("ignore::specinvert.SpecinvertWarning")
X = (0.3 * clip(samples=16000) + 1e-3 * noise(16000)).astype("f4")
S = magnitudes(X, n_fft=256)
UNIT = np.clip(20 * np.log10(S) / 100 + 0.8, 0, 1)
ODD_PRESETS = {
    "only-clip": "clip: [0, 1]",
    "no-fft": "scale: db\nvalue_scale: 0.01\nvalue_offset: 0.8\nclip: [0, 1]",
    "upside-down": "scale: db\nvalue_scale: -0.01\nclip: [0, 1]",
    "zero-scale": "scale: db\nvalue_scale: 0\nclip: [0, 1]",
    "only-cepstra": "n_mfcc: 13",
    "no-bands": "n_mels: 0\nn_mfcc: 0",
    "only-bands": "n_mels: 40\n---\npopularity_rank: 9\nlookalike: {preset: nowhere}",
    "only-stats": "stats: own",
    "bytes": "truncate: true",
    "picture": "n_mels: 40\nscale: db\nvalue_range: [-80, 0]",
    "sparse": "n_fft: power-of-two\noverlap: 0.25",
    "bare-cqt": "transform: cqt",
    "circular": "transform: circular",
    "fourier": "transform: fourier",
    "no-matrix": "transform: matrix",
    "two-sides": "two_sided: fft\nstack: 2",
    "empty": "",
    "mine": "n_fft: 512\nhop_length: 100\nn_mels: 37\nscale: ln\namin: 0.002",
}


def forget_presets():
    for cached in presets._read_parts, presets.preset_settings, presets.preset_traits:
        cached.cache_clear()


@pytest.fixture
def odd_presets(tmp_path, monkeypatch):
    folder = shutil.copytree(presets._folder(), tmp_path / "presets")
    for name, text in ODD_PRESETS.items():
        (folder / f"{name}.yaml").write_text(f"# An odd one.\n{text}\n")
    monkeypatch.setattr(presets, "_folder", lambda: folder)
    yield
    forget_presets()


ARRAYS = {
    "bins": lambda: S,
    "sparse bins": lambda: magnitudes(X, n_fft=256, hop_length=192),
    "mapped bins": lambda: UNIT,
    "bands": lambda: np.log(specinvert.analyze(X, n_fft=512, n_mels=40).values),
    "cepstra": lambda: specinvert.analyze(X, preset="librosa-mfcc").values,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ARRAYS)
def test_odd_presets_break_nothing(odd_presets, kind):
    values = ARRAYS[kind]()
    assert specinvert.inspect(values)["candidates"]
    assert specinvert.match(values, X, sr=22050).correlation > 0.999


@pytest.mark.parametrize("name", ODD_PRESETS)
def test_an_odd_preset_can_be_given_to_inspect(odd_presets, name):
    assert "candidates" in specinvert.inspect(ARRAYS["bands"](), preset=name)


def test_a_new_preset_is_found(odd_presets):
    values = specinvert.analyze(X, preset="mine").values
    assert next(iter(specinvert.inspect(values)["presets"])) == "mine"
    assert specinvert.match(values, X, sr=22050)["preset"] == "mine"


def test_every_presets_traits_load_and_make_sense():
    ranks = []
    for name in presets.preset_names():
        traits = presets.preset_traits(name)
        assert all(isinstance(rows, int) and rows > 0 for rows in traits.other_usual_rows)
        for settings in traits.lookalike, traits.unit_mapping:
            assert read_settings(settings) == settings
        if traits.lookalike:
            assert traits.lookalike["preset"] in presets.preset_names()
        if traits.is_common:
            ranks.append(traits.popularity_rank)
    assert sorted(ranks) == list(range(1, len(ranks) + 1))
