"""Presets against the libraries whose features they describe."""

import pytest
from oracles import X
from support import error

import specinvert

pytestmark = pytest.mark.filterwarnings("ignore:Empty filters")


@pytest.mark.parametrize("preset", ["ast", "speecht5", "lhotse"])
def test_the_real_library_where_it_is_installed(preset):
    library, x = (
        pytest.importorskip("lhotse" if preset == "lhotse" else "transformers"),
        X.astype("f4"),
    )
    if preset == "lhotse":
        expected = library.Fbank().extract(x, 16000)
    elif preset == "ast":
        expected = library.ASTFeatureExtractor()(x, sampling_rate=16000)["input_values"][0]
    else:
        extractor = library.SpeechT5FeatureExtractor()
        expected = extractor(audio_target=x, sampling_rate=16000)["input_values"][0]
    found = specinvert.analyze(x, preset=preset).values
    assert error(found, expected[: len(found)]) < 1e-4
