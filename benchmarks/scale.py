"""An hour of audio, and a thousand files. It needs about 3 GB of temporary space."""

import json
import multiprocessing
import subprocess
import tempfile
from pathlib import Path

import librosa
import numpy as np
import soundfile

import specinvert
from benchmarks.common import COMMAND, long_clip, peak_megabytes, short_clips, table, timed
from specinvert.engine.backend import available_cores

FILES, LIBROSA_FILES = 1000, 30


def long_files(folder):
    mono = librosa.resample(long_clip(), orig_sr=22050, target_sr=44100)
    stereo, rows = np.stack([mono, 0.7 * mono + 0.3 * np.roll(mono, 500)], axis=1), []
    for minutes, words in (6, ["--segment-seconds", 0]), (6, []), (60, []):
        with soundfile.SoundFile(folder / "long.wav", "w", 44100, 2) as sound:
            for _ in range(2 * minutes):
                sound.write(stereo)
        peak, seconds, text = peak_megabytes("invert", folder / "long.wav", "--json", *words)
        record = json.loads(text)
        rows.append(
            (
                f"{minutes} min",
                record["segments"],
                f"{seconds:.0f}",
                f"{peak:.0f}",
                f"{record['sc_db']:.2f}",
            )
        )
    return table(["Stereo at 44.1 kHz", "Segments", "Seconds", "Peak MB", "`sc_db`"], rows)


def joins():
    """What cutting the short clips into segments of 2 s does to their `sc_db`."""
    fits = [
        [specinvert.invert(y, sr=sr, n_fft=1024, segment_seconds=s).metrics.sc_db for s in (0, 2)]
        for y, sr in short_clips(None).values()
    ]
    change = np.diff(fits)
    return (
        f"Segments of 2 s change `sc_db` by {change.mean():+.1f} dB on average, and by "
        f"{change.min():+.1f} to {change.max():+.1f} dB on a clip.\n"
    )


def with_librosa(path):
    y, sr = soundfile.read(path, dtype="float32")
    audio = librosa.griffinlim(abs(librosa.stft(y)), n_iter=100, length=len(y))
    soundfile.write(path.parent.parent / f"{path.stem}.wav", audio, sr, "FLOAT")


def many_files(folder):
    (folder / "in").mkdir()
    music, paths = long_clip(), [folder / "in" / f"{i}.wav" for i in range(FILES)]
    for index, path in enumerate(paths):
        soundfile.write(path, music[500 * index :][: 3 * 22050], 22050)
    some, cores = paths[:LIBROSA_FILES], available_cores()
    with_librosa(paths[0])  # imports and compilation
    theirs = {"librosa, one loop": timed(lambda: [with_librosa(path) for path in some])[0]}
    with multiprocessing.Pool(cores) as pool:
        pool.map(with_librosa, paths[:cores], 1)
        theirs[f"librosa, {cores} processes"] = timed(lambda: pool.map(with_librosa, some, 1))[0]
    command = [*COMMAND, "batch", folder / "in", "-o", folder / "out", "-q"]
    ours = timed(lambda: subprocess.run(command, check=True))[0]
    rows = [
        (name, f"{seconds * FILES / len(some):.0f}", f"{seconds * FILES / len(some) / ours:.1f}")
        for name, seconds in theirs.items()
    ]
    return table(
        [f"{FILES} clips of 3 s", "Seconds", "Over ours"],
        [("`specinvert batch`", f"{ours:.0f}", 1), *rows],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(joins(), many_files(Path(name)), sep="\n", flush=True)
        print(long_files(Path(name)))
