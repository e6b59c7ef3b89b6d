"""How often `inspect`'s first candidate gives speech back from a mel that has no preset.

It is told the rate and the duration. CASES=1 lists each miss.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

import specinvert
from benchmarks.common import table
from benchmarks.identify import aligned_stoi, share
from benchmarks.identify_cases import recording, recordings
from benchmarks.other_mels import PROGRAMS
from specinvert.notes import collected_notes

GOOD_STOI = 0.85
SECONDS = 3.1


def judge(case):
    """Return the STOI of the first candidate's audio, which is 0 if there is none."""
    name, path = case
    sr, program = PROGRAMS[name]
    signal = recording(path, sr)[0][: int(SECONDS * sr)]
    values = program(signal, sr)
    candidates = specinvert.inspect(values, sr=sr, duration=SECONDS)["candidates"]
    if not candidates:
        return 0.0
    settings = candidates[0]["settings"]
    with collected_notes():
        audio = specinvert.invert(values, **settings, n_iter=40, threads=1).audio
    score = aligned_stoi(signal, audio, sr)
    if os.environ.get("CASES") and score < GOOD_STOI:
        print(f"{score:.2f}", name, path.stem, settings, flush=True)
    return score


def main():
    speech = [path for path in recordings("held-out") if path.stem.startswith(("speech", "lt"))]
    with ProcessPoolExecutor() as pool:
        scores = np.reshape(list(pool.map(judge, product(PROGRAMS, speech))), (len(PROGRAMS), -1))
    rows = [
        (name, f"{np.median(own):.2f}", share(list(own >= GOOD_STOI)))
        for name, own in zip(PROGRAMS, scores, strict=True)
    ]
    rows.append(("All", f"{np.median(scores):.2f}", share(list(scores.ravel() >= GOOD_STOI))))
    print(table(["Program", "Median STOI", f"At least {GOOD_STOI}"], rows))


if __name__ == "__main__":
    main()
