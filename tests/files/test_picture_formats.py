"""Pictures as JPEG, TIFF and WebP."""

import librosa
import numpy as np
import pytest
from matplotlib import image
from PIL import Image
from support import CLIPS, clip, error, magnitudes, read_values

import specinvert

X = 0.3 * clip(samples=12800)
S = magnitudes(X, n_fft=256)


@pytest.mark.parametrize(
    ("suffix", "colours"),
    [("jpg", "gray"), ("jpg", "viridis"), ("tiff", "magma"), ("webp", "gray")],
)
def test_other_pictures(cli, suffix, colours):
    levels = np.interp(librosa.amplitude_to_db(S, top_db=None), (-60, 30), (0, 1))[::-1]
    options = {} if suffix == "tiff" else {"quality": 95}
    image.imsave(f"s.{suffix}", levels, vmin=0, vmax=1, cmap=colours, pil_kwargs=options)
    assert np.abs(read_values(f"s.{suffix}") / 255 - levels).mean() < 0.03


def test_riffusions_stereo_jpeg(cli):
    cli("analyze", CLIPS / "percussive.flac", "-o", "x.png", "--preset", "riffusion")
    Image.open("x.png").save("y.jpg", quality=95)
    Image.open("y.jpg").save("y.png")
    for name in "y.jpg", "y.png":
        assert error(1.0 * read_values(name), 1.0 * read_values("x.png")) < 0.05


@pytest.mark.parametrize("name", ["a.tiff", "a.png", "a.webp"])
def test_further_pages_are_named(cli, name):
    first, second = map(Image.fromarray, np.random.default_rng(0).integers(0, 255, (2, 9, 9), "u1"))
    first.save(name, save_all=True, append_images=[second])
    with pytest.warns(specinvert.SpecinvertWarning, match="only the first"):
        specinvert.load(name)
