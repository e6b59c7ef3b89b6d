"""python -m benchmarks.papers [FOLDER]: writes papers.md and its figures there."""

import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.common import ROOT, machine, short_clips, timed
from benchmarks.papers import bendory, melnyk, nenov, shechtman, vial

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs"
    (folder / "img").mkdir(parents=True, exist_ok=True)
    parts = [
        "# The papers' experiments\n",
        "`make reproduce` writes this page and its figures; `CLIPS=folder` picks the recordings. Each\n"
        "paper's set-up is a file in `configs/papers/`. The papers' own corpora (EBU SQAM, TIMIT and the\n"
        "Free Music Archive) are not available to us, so the audio experiments ran on other clips, and\n"
        "only their trends compare with the papers'.\n",
        "A figure is a mean with its 95% interval, over clips (each averaged over its seeds) or over\n"
        "random signals. Margins are paired. A claim is undecided where the interval holds its limit.\n",
        f"Clips: {', '.join(short_clips())}. Machine: {machine()}.\n",
    ]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for paper in (nenov, vial, melnyk, bendory, shechtman):
            seconds, section = timed(lambda paper=paper: paper.section(pool, folder))
            print(*section, f"({seconds:.0f} s)\n", sep="\n", flush=True)
            parts += section
    (folder / "papers.md").write_text("\n".join(parts), encoding="utf-8")
