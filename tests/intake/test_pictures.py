"""Pictures and figures that Matplotlib drew, and arrays that were resized."""

import av
import librosa
import numpy as np
import pytest
import soundfile
from matplotlib import image, style
from matplotlib.figure import Figure
from PIL import Image
from pystoi import stoi
from scipy import ndimage
from support import SHARED, SPEECH, clip, db, error, magnitudes, needs_shared, read

import specinvert
from specinvert.files.pictures.images import read_picture

X = 0.3 * clip(samples=44100)
S = magnitudes(X, n_fft=512)
DB = librosa.amplitude_to_db(S, ref=np.max)
LEVELS = ["--scale", "db", "--value-range=-80:0"]
AXES = ["--duration", 2, "--frequency-range", "0:11025"]


def misfit(audio):
    """Of mel magnitudes at one level: a figure has neither the level nor the finest detail."""
    ours, theirs = (librosa.feature.melspectrogram(y=y, n_mels=64, power=1) for y in (audio, X))
    theirs = theirs[:, : ours.shape[1]]
    return db(error(ours / ours.std(), theirs / theirs.std()))


@pytest.mark.parametrize("origin", ["upper", "lower"])
@pytest.mark.parametrize("cmap", ["viridis", "magma_r", "gray", "gray_r", "bone", "bone_r"])
def test_orientation_and_polarity_are_judged_and_printed(cli, origin, cmap):
    image.imsave("s.png", DB, cmap=cmap, origin=origin)
    err = cli("invert", "s.png", *LEVELS, "--ref", S.max(), "-n", 40).err
    assert ("at the top" if origin == "upper" else "at the bottom") in err
    assert ("dark is loud" if cmap.endswith("_r") else "bright is loud") in err
    assert db(error(magnitudes(read("s.inverted.wav"), n_fft=512), S)) < -20


def test_flags_overrule_the_judgement(cli):
    image.imsave("s.png", DB, cmap="gray_r", origin="upper")
    run = cli("invert", "s.png", *LEVELS, "--flip", "--no-negative", "-n", 1, "--json")
    assert "guessing that" not in run.err
    assert run.json["settings"]["flip"] and not run.json["settings"]["negative"]
    reversed_range = cli(
        "invert", "s.png", "--scale", "db", "--value-range=0:-80", "-n", 1, "--json"
    )
    assert not reversed_range.json["settings"]["flip"]
    assert "negative" not in reversed_range.json["settings"]


@pytest.mark.parametrize(("codec", "layout"), [("png", "rgb48be"), ("tiff", "rgb48le")])
def test_colours_of_16_bits_keep_them(tmp_path, codec, layout):
    levels = np.round((DB + 80) / 80 * 65535).astype("u2")
    encoder = av.CodecContext.create(codec, "w")
    encoder.height, encoder.width, encoder.pix_fmt = *levels.shape, layout
    frame = av.VideoFrame.from_ndarray(np.dstack([levels] * 3).copy(), "rgb48le")
    (path := tmp_path / "s").write_bytes(
        b"".join(map(bytes, encoder.encode(frame) + encoder.encode()))
    )
    assert np.array_equal(read_picture(path, False, False)[0], levels)


def draw(name, cmap="magma", theme="default", log=False):
    with style.context(theme):
        figure = Figure(figsize=(9, 6), dpi=100)
        axes = figure.subplots()
        seconds, hz = np.arange(DB.shape[1]) * 128 / 22050, np.linspace(0, 11025, 257)
        figure.colorbar(axes.pcolormesh(seconds, hz, DB, cmap=cmap))
        axes.set(title="A", **({"ylim": (50, 11025), "yscale": "log"} if log else {}))
        figure.savefig(name)


@pytest.mark.parametrize(
    ("name", "drawing", "flags"),
    [
        ("f.png", {}, AXES),
        ("f.png", {"cmap": "gray_r"}, AXES),
        ("f.png", {"theme": "dark_background"}, AXES),
        ("f.jpg", {"cmap": "viridis"}, AXES),
        ("f.png", {"log": True}, [*AXES[:3], "50:11025", "--frequency-scale", "log"]),
    ],
)
def test_a_figure_is_cropped_and_resampled(cli, name, drawing, flags):
    draw(name, **drawing)
    cli.refuses("invert", name, *LEVELS, saying=["plotted figure", "--frequency-range"])
    first = cli("invert", name, *flags, "-o", "a.wav", "--json").json
    assert (first["duration"], first["sr"]) == (2, 22050) and misfit(read("a.wav")) < -9
    assert cli("invert", "-c", "a.wav.run.json", "--json").json["sc_db"] == pytest.approx(
        first["sc_db"], abs=1
    )


def test_dark_margins_that_can_be_read_draw_a_warning_and_no_refusal(cli):
    draw("f.png", "gray", "dark_background")
    assert "seems to have margins" in cli("invert", "f.png", *LEVELS, "--layout", "ft", "-n", 1).err
    cli.refuses("invert", SPEECH, "-o", "a.wav", *AXES, saying="this is a signal")


def test_a_figure_is_found_in_a_screenshot(cli):
    draw("f.png")
    screen = Image.new("RGB", (1300, 900), (40, 44, 52))
    screen.paste((70, 70, 80), (0, 0, 1300, 40))
    screen.paste(Image.open("f.png").resize((1000, 667), Image.BILINEAR), (200, 120))
    screen.save("s.png")
    cli("invert", "s.png", *AXES, "-o", "a.wav")
    assert misfit(read("a.wav")) < -9


def test_a_resized_array_gets_its_duration_and_range_back():
    values = ndimage.zoom(librosa.amplitude_to_db(S), np.divide((224, 300), S.shape), order=1)
    known = {"scale": "db", "duration": 2, "frequency_range": [0, 11025]}
    result = specinvert.invert(values, **known)
    assert len(result.audio) == len(X) and misfit(result.audio) < -9
    for change, saying in [
        ({"duration": None}, "needs duration"),
        ({"frequency_scale": "log"}, "above 0"),
        ({"duration": 1e6}, "cells"),
    ]:
        with pytest.raises(specinvert.InputError, match=saying):
            specinvert.invert(values, **known | change)


@needs_shared
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("figure.png", ["--duration", 2, "--frequency-range", "0:8000"]),
        ("dark_is_loud.png", ["--sr", 16000, *LEVELS]),
        ("imsave_default.png", ["--sr", 16000, *LEVELS]),
    ],
)
def test_the_shared_pictures_are_intelligible(cli, name, flags):
    cli("invert", SHARED / "cases" / name, *flags, "-o", "a.wav")
    original, sr = soundfile.read(SHARED / "cases" / "speech.wav")
    assert stoi(original, read("a.wav"), sr) > 0.9
