"""Fuzzes one reader with atheris: any input must give a result or an InputError.

python tests/fuzz/fuzz_readers.py READER CORPUS [libFuzzer's options]
"""

import io
import os
import sys
import tempfile
import zipfile
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path

import atheris
import numpy as np
import scipy.io
import soundfile
from PIL import Image, PngImagePlugin

with atheris.instrument_imports(include=["specinvert.files", "specinvert.settings"]):
    from specinvert.errors import InputError
    from specinvert.files import sources
    from specinvert.files.arrays import checkpoints, matlab
    from specinvert.files.configs import own
    from specinvert.files.output import marks
    from specinvert.frontend.arrays import InputArray
    from specinvert.notes import collected_notes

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


def repaired_png(data):
    """With right checksums, so that a mutation reaches what lies behind them."""
    data, at = bytearray(data), 8
    while (end := at + 8 + int.from_bytes(data[at : at + 4])) + 4 <= len(data):
        data[end : end + 4], at = zlib.crc32(data[at + 4 : end]).to_bytes(4), end + 4
    return bytes(data)


def read(reader, path, data):
    path.write_bytes(repaired_png(data) if reader == "png" else data)
    if reader == "pt" and data[:1] == b"!":  # a pickle, inside a sound archive
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a/data.pkl", data[1:])
            for key in "0123":
                archive.writestr(f"a/data/{key}", bytes(192))
    marks.kind_of(path)
    if reader == "yaml":
        own.read_config(path)
    elif reader == "pt" and checkpoints.is_checkpoint(path, path.read_bytes()[:20]):
        for key in [None, *list(checkpoints.read_checkpoint(path).members)[:3]]:
            with suppress(InputError):
                InputArray(sources.read_source(path, {"key": key}).values, "it")
    else:
        InputArray(sources.read_source(path, {}).values, "it")


def in_a_fork(path):
    """As `matlab.read_mat` does with a new process, but without its start-up."""
    if not (child := os.fork()):
        status = 1
        try:
            with suppress(InputError):
                matlab.numeric_variables(path)
            status = 0
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status == 1:
        raise AssertionError("the reader raised something other than InputError")
    if status:
        raise InputError("SciPy's reader crashed")
    return matlab.numeric_variables(path)


SEEDS = {
    "pt": tensor_seeds,
    "wav": wav_seeds,
    "mat": mat_seeds,
    "png": picture_seeds,
    "yaml": yaml_seeds,
}

if __name__ == "__main__":
    reader, corpus = sys.argv[1], Path(sys.argv[2])
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(SEEDS[reader]()):
        (corpus / f"seed{index}").write_bytes(seed)
    matlab.read_mat = in_a_fork
    with tempfile.TemporaryDirectory() as folder:

        def one(data):
            with suppress(InputError), collected_notes():
                read(reader, Path(folder, f"a.{reader}"), data)

        atheris.Setup([sys.argv[0], *sys.argv[2:]], one)
        atheris.Fuzz()
