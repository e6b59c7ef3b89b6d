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
from pathlib import Path

import numpy as np

import specinvert
from benchmarks.common import ROOT, long_clip, machine, magnitudes, short_clips, table

RELEASE = os.environ.get("RELEASE", "663fefc")
WORKER = """
import json, sys, time
import numpy as np
import specinvert

for line in sys.stdin:
    paths, settings = json.loads(line)
    arrays, began = [np.load(path) for path in paths], time.perf_counter()
    fits = [specinvert.invert(array, **settings).metrics.sc_db for array in arrays]
    print(json.dumps([time.perf_counter() - began, np.mean(fits)]), flush=True)
"""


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


def worker(site, folder):
    """With a `site`, -S leaves out the hooks of the editable install, which would hide it."""
    packages = [path for path in sys.path if path.endswith("-packages")]
    return subprocess.Popen(
        [sys.executable, *["-S"] * bool(site), "-c", WORKER],
        cwd=folder,
        env=os.environ | ({"PYTHONPATH": os.pathsep.join([str(site), *packages])} if site else {}),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def cases():
    """Name: (arrays, settings, repeats)."""
    clips = [y for y, _ in short_clips(sr=22050).values()]
    linear, piece = [magnitudes(y) for y in clips], [magnitudes(long_clip())]
    mels = [specinvert.analyze(y, preset="tacotron2").values for y in clips]
    powers = [specinvert.analyze(y, preset="librosa-mel").values for y in clips]
    uncentred = [specinvert.analyze(y, n_fft=1024, center=False).values for y in clips]
    return {
        "The default, short clips": (linear, {}, 7),
        "FGLA, 30 s": (piece, {"solver": "fgla"}, 9),
        "RAAR, 30 s": (piece, {"solver": "raar"}, 9),
        "The default, `center` false": (uncentred, {"center": False}, 5),
        "Tacotron 2 mels": (mels, {"preset": "tacotron2"}, 7),
        "librosa's mels": (powers, {"preset": "librosa-mel"}, 7),
        "float64, 20 iterations": ([s.astype(float) for s in linear], {"n_iter": 20}, 3),
        "The default, 300 s in segments": ([magnitudes(long_clip(300))], {}, 3),
    }


def ask(process, request):
    print(json.dumps(request), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def main():
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        worker(built(RELEASE), folder) as theirs,
        worker(None, folder) as ours,
    ):
        for name, (arrays, settings, repeats) in cases().items():
            paths = [str(Path(folder, f"{index}.npy")) for index in range(len(arrays))]
            for path, array in zip(paths, arrays, strict=True):
                np.save(path, array)
            runs = [[ask(p, [paths, settings]) for p in (theirs, ours)] for _ in range(repeats)]
            speed = statistics.median(before[0] / after[0] for before, after in runs)
            rows.append((name, f"{speed:.2f}", *(f"{fit:.1f}" for _, fit in runs[0])))
    print(machine())
    print(table(["Case", f"Speed over {RELEASE}", "`sc_db` there", "`sc_db` here"], rows))


if __name__ == "__main__":
    main()
