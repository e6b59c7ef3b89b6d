"""What is fuzzed: for each reader, inputs to start from, and a function that reads any bytes.

Such a function must return or raise an InputError. It is given a folder to write its files in.
"""

import io
import json
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.io
import soundfile
from PIL import Image, PngImagePlugin

from specinvert.errors import InputError
from specinvert.files import sources
from specinvert.files.arrays import checkpoints
from specinvert.files.configs import own
from specinvert.files.output import marks
from specinvert.frontend.arrays import InputArray
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.jobs.configuring import Request
from specinvert.jobs.inputs import clips_of
from specinvert.jobs.model_configs import merge_model_config
from specinvert.notes import collected_notes
from specinvert.settings.vocabulary import read_settings

TESTS = Path(__file__).resolve().parent.parent
RELEASE = TESTS / "data" / "releases" / "663fefc"
BASE = np.arange(24.0).reshape(4, 6) / 24


def written(save):
    save(file := io.BytesIO())
    return file.getvalue()


def tensor_seeds():
    for path in TESTS.glob("data/*.pt"):
        yield path.read_bytes()
        if zipfile.is_zipfile(path) and path.stem != "unchecked":
            yield b"!" + zipfile.ZipFile(path).read(f"{path.stem}/data.pkl")


def wav_seeds():
    for kind in "WAV", "WAVEX", "RF64", "W64", "AIFF", "AU", "CAF":
        for subtype in "PCM_24", "FLOAT":
            yield written(lambda f, k=kind, s=subtype: soundfile.write(f, BASE, 8000, s, format=k))


def mat_seeds():
    for options in {"format": "4"}, {}, {"do_compression": True}:
        yield written(lambda f, o=options: scipy.io.savemat(f, {"s": BASE, "fs": 8.0}, **o))


def picture_seeds():
    for picture in map(Image.open, RELEASE.glob("*.png")):
        (text := PngImagePlugin.PngInfo()).add_itxt("specinvert", picture.info["specinvert"])
        small = picture.crop((0, 0, 9, 9))
        yield written(partial(small.save, format="PNG", pnginfo=text))
        yield written(partial(small.save, format="PNG", exif=picture.getexif()))
    for mode in "L", "P", "RGBA", "I;16":
        yield written(
            lambda f, m=mode: Image.fromarray(np.uint8(255 * BASE)).convert(m).save(f, "PNG")
        )


def yaml_seeds():
    files = [
        *TESTS.parent.glob("configs/**/*.yaml"),
        *RELEASE.glob("*.yaml"),
        *RELEASE.glob("*.json"),
    ]
    yield from (path.read_bytes() for path in files)


def table_seeds():
    values = np.sin(np.arange(120.0)).reshape(10, 12).round(2)
    with_axes = np.vstack([np.arange(13) / 100, np.column_stack([31.25 * np.arange(10), values])])
    for table in values[:3, :3], with_axes, values[:2, :2] * 1j, values[0]:
        for separator in ", \t":
            yield written(partial(np.savetxt, X=table, fmt="%s", delimiter=separator))
    yield b'Title\n# note\n"";"a";"b"\n"x";0,5;1.234,5\n"y";NA;#NUM!\n;;\n'
    yield b'time,x,y\r\n0.0,"1,663",2\r\n0.1,,-Inf\r\n,,\r\n0.3,1+2i,4\r\n'
    yield b"a,b,Hz,time,kind\n1,2,0,0,x\n3,4,5,1,y\n5,6,10,2,y\n"
    yield "sep=|\nhz|0|1\n0|1|2\n5|3|\N{MINUS SIGN}4\n".encode("utf-16")


#: Parts a script file from the archive that it names, in an input of the target `ark`.
SCRIPT_END = b"\n----\n"


def ark_seeds():
    matrix = struct.pack("<bibi", 4, 2, 4, 3) + bytes(48)
    compressed = struct.pack("<ffii", -1, 2, 2, 3)
    archives = [
        b"u \0BDM " + matrix + b"v \0BFM " + matrix[:34],
        b"u \0BFV " + matrix[:13] + b"e \0BFM " + struct.pack("<bibi", 4, 0, 4, 0),
        b"u \0BCM " + compressed + bytes(range(30)),
        b"u \0BCM2 " + compressed + bytes(12) + b"v \0BCM3 " + compressed + bytes(6),
        b"u  [\n 1 2 3\n 4 5 6 ]\nv [ ]\n",
        b" [ 1 2\n 3 4 ]\n",
    ]
    for archive in archives:
        yield archive
        yield b"a a.ark:2\nb old/a.ark:2[0:1,1:]\n" + SCRIPT_END + archive


def config_seeds():
    sizes = {"n_fft": 512, "hop_size": 128, "win_size": 400, "num_mels": 64, "fmin": 0}
    yield json.dumps({**sizes, "sampling_rate": 16000, "fmax": None}).encode()
    yield b'{"feature_extractor_type": "WhisperFeatureExtractor", "feature_size": 80} // note'
    yield b'{"data": {"filter_length": 512, "hop_length": 128, "sampling_rate": 16000}}'
    yield b'{"audio": {"fft_size": 512, "num_mels": 64, "signal_norm": true, "max_norm": 4}}'
    yield b"--num-mel-bins=40 # note\n--sample-frequency=8000\n--snip-edges=false\n"
    yield b"base: &b {fs: 16k, n_fft: 512}\nfeats_extract_conf:\n  <<: *b\n  n_mels: 64\n"
    yield b"sampling_rate: 16000\nfft_size: 512\nhop_size: 128\nwindow: hann\nnum_mels: 64\n"
    yield (
        b"a: {sr: 8k}\nm:\n  _target_: n.FilterbankFeatures\n  sample_rate: ${a.sr}\n"
        b"  window_size: 0.02\n  log_zero_guard_value: tiny\n  nfilt: ${.k}\n  k: 40\n"
    )
    yield (
        b"r: 8000\nf: !new:speechbrain.lobes.features.Fbank\n  sample_rate: !ref <r>\n"
        b"  hop_length: 5\n  deltas: true\n"
    )
    yield b"_target_: matcha.data.x\ndefaults: [a]\ndata_statistics: {mel_mean: -5, mel_std: 2}\n"
    yield b"x:\n- {class_path: y, init_args: {n_fft: 64, hop: 16, window: hann, log_base: 2}}\n"


def plot_seeds():
    for variant in range(8):
        choices = [120, 90, 255, variant, variant, variant, variant, variant // 2]
        yield bytes([*choices, 20, 15, 80, 60, 2, 106, 15, 8, 60, 0])


def repaired_png(data):
    """With right checksums, so that a mutation reaches what lies behind them."""
    data, at = bytearray(data), 8
    while (end := at + 8 + int.from_bytes(data[at : at + 4])) + 4 <= len(data):
        data[end : end + 4], at = zlib.crc32(data[at + 4 : end]).to_bytes(4), end + 4
    return bytes(data)


def read_array(path, data, **given):
    """Write a file, and read every array that it gives."""
    path.write_bytes(data)
    marks.kind_of(path)
    source = sources.read_source(path, given)
    for values in source.utterances.values() or [source.values]:
        InputArray(values, "it")


def read_tensors(folder, data):
    """Read a checkpoint. After a "!", the data is only its pickle, and goes in a sound archive."""
    path = folder / "a.pt"
    path.write_bytes(data)
    if data[:1] == b"!":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a/data.pkl", data[1:])
            for key in "0123":
                archive.writestr(f"a/data/{key}", bytes(192))
    data = path.read_bytes()
    keys = []
    if checkpoints.is_checkpoint(path, data[:20]):
        keys = list(checkpoints.read_checkpoint(path).members)[:3]
    for key in [None, *keys]:
        with suppress(InputError):
            read_array(path, data, key=key)


def read_own_config(folder, data):
    path = folder / "a.yaml"
    path.write_bytes(data)
    marks.kind_of(path)
    own.read_config(path)


def read_other_config(folder, data):
    path = folder / "a.conf"
    path.write_bytes(data)
    merge_model_config(path, {})


def read_kaldi(folder, data):
    """Read an archive, through the script before it if there is one."""
    script, _, archive = data.rpartition(SCRIPT_END)
    if not script:
        read_array(folder / "a.ark", archive)
        return
    (folder / "a.ark").write_bytes(archive)
    # Without slashes at their start or dots in a row, its names stay within the folder.
    read_array(folder / "a.scp", script.replace(b"/", b"_/").replace(b"..", b"_"))


def pick(options, byte):
    return options[byte % len(options)]


def draw_plot(data):
    """Draw a picture from bytes: its size, background and colours, then five for each box."""
    from matplotlib import colormaps

    width, height, background, colours, texture = data[:5]
    shape = (height + 1, width + 1)
    noise = np.random.default_rng(texture).random(shape)
    tilt = np.linspace(0, 1, shape[0])[:, None]
    levels = pick([(noise + tilt) / 2, noise**4, tilt + 0 * noise, 0 * noise], texture)
    colour_map = colormaps[pick(["magma", "gray", "viridis", "jet", "gray_r", "prism"], colours)]
    painted = colour_map(levels, bytes=True)[..., :3]
    pixels = np.full((*shape, 3), background, np.uint8)
    boxes = data[8:58]
    if len(boxes) < 5:
        return painted
    for start in range(0, len(boxes) - 4, 5):
        left, top, across, down, frame = boxes[start : start + 5]
        frame %= 6
        pixels[top : top + down, left : left + across] = 0
        inside = np.s_[top + frame : top + down - frame, left + frame : left + across - frame]
        pixels[inside] = painted[inside]
    return pixels


def read_plot(folder, data):
    """Read a picture of a plot as far as its clip. Bytes 5 to 7 choose the format and the settings.

    The picture is drawn from the data, because few mutations of a compressed one would decode.
    """
    data = data.ljust(8, b"\0")
    kind, mode = pick([("PNG", "RGB"), ("JPEG", "RGB"), ("PNG", "P"), ("PNG", "L")], data[5])
    path = folder / "plot.png"
    Image.fromarray(draw_plot(data)).convert(mode).save(path, kind)
    given = {
        "frequency_range": pick(["0:4000", "50:8000", "0:1", "3999:4000", "1:1e5", None], data[6]),
        "duration": pick([0.3, 0.05, 1e-4, None], data[6] // 8),
        "frequency_scale": pick([None, "log", "mel"], data[7]),
        "n_fft": pick([None, 256, 4, None], data[7] // 4),
        "n_mels": pick([None, None, 20, 1], data[7] // 16),
        "value_range": pick([None, "-80:0", "0:1", "-900:900"], data[7] // 64),
    }
    request = Request(read_settings(given))
    clips_of(path, sources.read_source(path, request.given), request, read=read_spectrograms)


class Target(NamedTuple):
    seeds: Callable[[], Iterable[bytes]]
    read: Callable[[Path, bytes], None]

    def run(self, folder, data):
        """Read the data, and say whether it gave a result rather than a refusal."""
        with suppress(InputError), collected_notes():
            self.read(folder, data)
            return True
        return False


TARGETS = {
    "pt": Target(tensor_seeds, read_tensors),
    "wav": Target(wav_seeds, lambda folder, data: read_array(folder / "a.wav", data)),
    "mat": Target(mat_seeds, lambda folder, data: read_array(folder / "a.mat", data)),
    "png": Target(
        picture_seeds, lambda folder, data: read_array(folder / "a.png", repaired_png(data))
    ),
    "yaml": Target(yaml_seeds, read_own_config),
    "tables": Target(table_seeds, lambda folder, data: read_array(folder / "a.csv", data)),
    "ark": Target(ark_seeds, read_kaldi),
    "configs": Target(config_seeds, read_other_config),
    "plots": Target(plot_seeds, read_plot),
}
