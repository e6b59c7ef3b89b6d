"""Speed and fit beside an earlier commit (RELEASE), which is built under build/.

Each side runs in a process of its own, and their repeats are interleaved.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from PIL import Image

import specinvert
from benchmarks.common import (
    ROOT,
    clip_folder,
    clip_paths,
    long_clip,
    machine,
    magnitudes,
    noisy,
    short_clips,
    table,
    timed,
)

RELEASE = os.environ.get("RELEASE", "09abc9d")
WORKER = """
import hashlib, json, sys, time
import numpy as np
import specinvert

for line in sys.stdin:
    paths, settings = json.loads(line)
    lengths = settings.pop("lengths", [None] * len(paths))
    arrays, began = [np.load(path) for path in paths], time.perf_counter()
    results = [specinvert.invert(a, length=n, **settings) for a, n in zip(arrays, lengths)]
    seconds, fit = time.perf_counter() - began, np.mean([r.metrics.sc_db for r in results])
    pairs = [np.corrcoef(r.audio)[0, 1] for r in results if r.audio.ndim == 2]
    digest = hashlib.sha256(b"".join(r.audio.tobytes() for r in results)).hexdigest()
    print(json.dumps([seconds, fit, pairs, digest]), flush=True)
"""
# n_fft, the hop, and the noise on the magnitudes in decibels
GEOMETRIES = [(1024, 256, 0), (2048, 512, 0), (1024, 128, 0), (1024, 512, 0), (512, 128, 0)]
GEOMETRIES += [(400, 160, 0), (1024, 256, 1), (1024, 256, 4)]


def built(commit):
    site = ROOT / "build" / "releases" / commit
    if not site.is_dir():
        with tempfile.TemporaryDirectory() as scratch:
            archive = f"{scratch}/source.tar"
            subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, commit], check=True)
            shutil.unpack_archive(archive, f"{scratch}/source")
            install = ["install", "--quiet", "--no-deps", "--target", site, f"{scratch}/source"]
            subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return site


def python(site, folder, *words):
    """With a `site`, -S leaves out the hooks of the editable install, which would hide it.

    Both sides keep their bytecode, as an installed package does.
    """
    packages = [path for path in sys.path if path.endswith("-packages")]
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONWARNINGS": "ignore"}
    return subprocess.Popen(
        [sys.executable, *["-S"] * bool(site), *words],
        cwd=folder,
        env=env | ({"PYTHONPATH": os.pathsep.join([str(site), *packages])} if site else {}),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL if "-m" in words else None,
        text=True,
    )


def speed_cases():
    """Name: (arrays, settings, repeats)."""
    clips, piece = [y for y, _ in short_clips(sr=22050).values()], [magnitudes(long_clip())]
    mels = [specinvert.analyze(y, preset="tacotron2").values for y in clips]
    found = {
        "FGLA from random phase, 30 s": (piece, {"solver": "fgla", "init": "random"}, 11),
        "FGLA from PGHI, 30 s": (piece, {"solver": "fgla"}, 11),
        "The default, 3 s": ([magnitudes(y) for y in clips], {}, 7),
        "A Tacotron 2 mel, 3 s": (mels, {"preset": "tacotron2"}, 7),
    }
    if (path := clip_folder().parent / "spectrograms" / "riffusion_og_beat.png").exists():
        picture = np.array(Image.open(path).convert("L"))
        found["The riffusion picture"] = [picture], {"preset": "riffusion"}, 3
    return found


def ask(process, folder, arrays, settings):
    """Returns the seconds, the mean `sc_db`, the channels' correlations and the samples' hash."""
    paths = [str(Path(folder, f"{index}.npy")) for index in range(len(arrays))]
    for path, array in zip(paths, arrays, strict=True):
        np.save(path, array)
    print(json.dumps([paths, settings]), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def speeds(sides):
    rows = []
    for name, (arrays, settings, repeats) in speed_cases().items():
        answers = [[side(arrays, settings) for side in sides] for _ in range(repeats)]
        runs = [[answer[0] for answer in pair] for pair in answers]
        seconds = (f"{x:.3g}" for x in np.median(runs, axis=0) / len(arrays))
        ratio = statistics.median(old / new for old, new in runs)
        are_same = len({answer[3] for answer in answers[0]}) == 1
        rows.append((name, *seconds, f"{ratio:.2f}", "the same" if are_same else "differ"))
    return table(["The whole call", f"Seconds, {RELEASE}", "Here", "Ratio", "Samples"], rows)


def fits(sides):
    clips, rows = [y for y, _ in short_clips().values()], []
    for n_fft, hop, noise_db in GEOMETRIES:
        arrays = [noisy(magnitudes(y, n_fft, hop), noise_db, i) for i, y in enumerate(clips)]
        settings = {"hop_length": hop, "lengths": list(map(len, clips))}
        found = (side(arrays, settings)[1] for side in sides)
        name = f"{n_fft}/{hop}" + f", {noise_db} dB of noise" * bool(noise_db)
        rows.append((name, *(f"{fit:.2f}" for fit in found)))
    return table(["The default's `sc_db`", RELEASE, "Here"], rows)


def stereo(sides):
    """A shift of a few samples moves the figure, so it is the mean over several."""
    rows = []
    for path in clip_paths():
        if (y := soundfile.read(path, dtype="float32")[0].T).ndim == 2:
            arrays = [magnitudes(y[:, shift:]) for shift in range(0, 256, 32)]
            found = [np.mean(side(arrays, {})[2]) for side in sides]
            rows.append((path.stem, *(f"{x:.3f}" for x in (np.corrcoef(y)[0, 1], *found))))
    return table(["Correlation between channels", "Original", RELEASE, "Here"], rows)


def overheads(sites, folder):
    """Of a short command: beyond its solve, and beyond importing what it cannot do without."""
    soundfile.write(Path(folder, "a.wav"), long_clip(3), 22050)
    lines = {
        "imports": (None, "-c", "import numpy, soundfile, click, yaml"),
        **{site: (site, "-m", "specinvert", "invert", "a.wav", "--json") for site in sites},
    }
    found = {name: [] for name in lines}
    for _ in range(15):
        for name, (site, *words) in lines.items():
            seconds, out = timed(lambda: python(site, folder, *words).communicate()[0])  # noqa: B023
            found[name].append(seconds - (json.loads(out)["seconds"] if out else 0))
    imports, *ours = (statistics.median(seconds) for seconds in found.values())
    return table(
        ["Seconds", RELEASE, "Here"],
        [("A command's overhead", *(f"{x - imports:.3f}" for x in ours))],
    )


def main():
    sites = built(RELEASE), None
    with (
        tempfile.TemporaryDirectory() as folder,
        python(sites[0], folder, "-c", WORKER) as theirs,
        python(None, folder, "-c", WORKER) as ours,
    ):
        sides = [partial(ask, process, folder) for process in (theirs, ours)]
        print(machine(), fits(sides), stereo(sides), speeds(sides), sep="\n", flush=True)
        print(overheads(sites, folder))


if __name__ == "__main__":
    main()
