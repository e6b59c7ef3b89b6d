"""Lists of arrays of different lengths, and what Transformers' extractors return."""

import numpy as np
import pytest
from oracles import X
from support import error

import specinvert
from specinvert import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*level and tilt are lost")
SIGNALS = [X[:16000].astype("f4"), X[8000:17000].astype("f4")]
SETTINGS = {"preset": "tacotron2", "n_iter": 2}


@pytest.mark.parametrize("kind", ["mels", "tensors", "signals"])
def test_arrays_of_different_lengths_are_clips(kind):
    items = SIGNALS
    if kind != "signals":
        items = [specinvert.analyze(signal, preset="tacotron2").values for signal in SIGNALS]
    if kind == "tensors":
        items = list(map(pytest.importorskip("torch").from_numpy, items))
    result = specinvert.invert(items, **SETTINGS)
    for item, clip in zip(items, result.clips, strict=True):
        assert np.array_equal(clip.audio, specinvert.invert(item, **SETTINGS).audio)


@pytest.mark.slow
@pytest.mark.usefixtures("torchaudio")
@pytest.mark.parametrize(
    ("name", "preset", "options"),
    [
        ("Whisper", "whisper", {"return_attention_mask": True}),
        ("SeamlessM4T", "seamless-m4t", {"return_tensors": "pt"}),
        ("AST", "ast", {}),
    ],
)
@pytest.mark.filterwarnings("ignore:At least one mel filter")
def test_a_batch_feature_gives_clips_of_their_own_lengths(name, preset, options):
    import transformers

    extractor = getattr(transformers, f"{name}FeatureExtractor")()
    batch = extractor(SIGNALS, sampling_rate=16000, **options)
    result = specinvert.invert(batch, preset=preset, n_iter=0)
    for signal, clip in zip(SIGNALS, result.clips, strict=True):
        assert len(clip.audio) == pytest.approx(len(signal), abs=320)


def test_a_mapping_is_read_by_its_key_or_refused():
    mel = specinvert.analyze(SIGNALS[0], preset="tacotron2").values
    found = specinvert.invert({"input_features": mel}, **SETTINGS)
    assert error(found.audio, specinvert.invert(mel, **SETTINGS).audio) == 0
    with pytest.raises(InputError, match="mapping of 'mel', with no input_features"):
        specinvert.invert({"mel": mel})
    with pytest.raises(InputError, match="different shapes. Pass one at a time"):
        specinvert.analyze(SIGNALS)
