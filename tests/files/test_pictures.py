"""PNGs with one pixel for each cell, ours and others'."""

from pathlib import Path

import librosa
import numpy as np
import pytest
from matplotlib import image
from matplotlib.figure import Figure
from PIL import Image
from support import (
    CLIPS,
    clip,
    db,
    error,
    magnitudes,
    read,
    rms,
)

X = clip(samples=12800)
S = magnitudes(X, n_fft=512)
LEVELS = np.interp(librosa.amplitude_to_db(S, top_db=None), (-50, 40), (0, 1))[::-1]
BYTES = Image.fromarray(np.round(255 * LEVELS).astype("u1"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("speech", []),
        ("percussive", []),
        ("speech", ["--preset", "tacotron"]),
        ("percussive", ["--preset", "riffusion"]),
    ],
)
def test_our_pictures_invert_with_no_flags_even_when_stripped(cli, source, words):
    cli("analyze", CLIPS / f"{source}.flac", "-o", "x.png", *words)
    Path("x.png.spec.yaml").rename("kept.yaml")
    outcome = cli("invert", "x.png", "-n", 15, "--json")
    found = read("x.inverted.wav")
    assert outcome.err == "" and outcome.json["sc_db"] < -15 and found.ndim == clip(source).ndim
    assert db(rms(found) / rms(clip(source))) == pytest.approx(0, abs=1)
    Image.fromarray(np.asarray(Image.open("x.png"))).save("bare.png")
    cli.refuses("invert", "bare.png", saying="bare.png")
    cli("invert", "bare.png", "-c", "kept.yaml", "-n", 15)
    assert np.array_equal(read("bare.inverted.wav"), found)


def test_riffusions_exif_alone_gives_rate_channels_and_level(cli):
    cli("analyze", CLIPS / "percussive.flac", "-o", "x.png", "--preset", "riffusion")
    picture = Image.open("x.png")
    assert picture.getexif()[11010] == 10 and not np.asarray(picture)[..., 0].any()
    Image.fromarray(np.asarray(picture)).save("theirs.png", exif=picture.getexif())
    assert cli("invert", "theirs.png", "-n", 5, "--preset", "riffusion").err == ""
    found = read("theirs.inverted.wav")
    assert len(found) == 2 and db(rms(found) / rms(clip("percussive"))) == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    "save",
    [
        BYTES.save,
        BYTES.convert("P").save,
        BYTES.convert("RGBA").save,
        Image.fromarray(np.round(65535 * LEVELS).astype("u2")).save,
        lambda name: image.imsave(name, LEVELS, vmin=0, vmax=1, cmap="magma"),
    ],
    ids=["grey", "palette", "rgba", "16 bits", "colour map"],
)
def test_one_pixel_per_cell_with_a_stated_range(cli, save):
    save("s.png")
    cli.refuses("invert", "s.png", saying="value_range")
    cli("invert", "s.png", "--scale", "db", "--value-range", "-50:40")
    assert db(error(magnitudes(read("s.inverted.wav"), n_fft=512), S)) < -25


@pytest.mark.parametrize("colours", ["viridis", "gray"])
def test_a_plotted_figure_is_told_what_it_lacks(cli, colours):
    figure = Figure()
    figure.add_subplot().imshow(LEVELS, colours)
    figure.savefig("f.png")
    cli.refuses("invert", "f.png", saying=["plotted figure", "one pixel for each cell"])
