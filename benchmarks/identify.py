"""How often `inspect` and `match` find an array's settings, and how often `invert` doubts rightly.

HALF=tuning runs on the recordings that the rules were tuned on; CASES=1 lists each miss.
"""

import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import specinvert
from benchmarks.common import long_clip, magnitudes, medians, table, timed
from benchmarks.identify_cases import cases
from specinvert.checks.results import check_result
from specinvert.intake.spectrograms import read_spectrograms
from specinvert.metrics import stoi
from specinvert.notes import collected_notes
from specinvert.settings.merge import merge

KINDS = {"linear": "Linear, 75% overlap or more", "preset": "Presets", "mel": "Random mels"}
# For each way of being wrong, the settings that could be the cause.
CAUSES = {
    "duration": ("hop_length", "layout", "center"),
    "level": ("scale", "power", "gain", "normalize", "ref", "stats", "norm", "value_offset"),
    "stoi": (
        "hop_length",
        "fmin",
        "fmax",
        "htk",
        "flip",
        "scale",
        "power",
        "stats",
        "n_mels",
        "win_length",
    ),
}


def inverted(case, settings):
    """What is wrong with the audio, and whether `invert` doubted or refused."""
    with collected_notes() as caught:
        try:
            audio = specinvert.invert(case.values, **settings, n_iter=40, threads=1).audio
        except specinvert.InputError:
            return "duration", True
    has_doubt = any(note.fix is not None for note in caught)
    if abs(len(audio) / len(case.signal) - 1) > 0.04:
        return "duration", has_doubt
    if abs(20 * np.log10(audio.std() / case.signal.std())) > 4:
        return "level", has_doubt
    if case.is_speech and aligned_stoi(case.signal, audio, case.sr) < 0.85:
        return "stoi", has_doubt
    return None, has_doubt


def aligned_stoi(x, audio, sr):
    """No array shows its framing, and a hop may be a little off: the audio is aligned first."""
    step = sr // 200
    ours, theirs = (
        np.abs(s[: len(s) // step * step]).reshape(-1, step).mean(1) for s in (audio, x)
    )
    lag = step * (np.correlate(ours - ours.mean(), theirs, "full").argmax() - len(theirs) + 1)
    shifted = np.roll(np.pad(audio, (0, len(x))), -lag)[: len(x)]
    return stoi(x[None], shifted[None], sr)


def judge_inspect(case):
    fault, false_doubt = inverted(case, {"sr": case.sr, **case.settings})
    seconds, report = timed(lambda: specinvert.inspect(case.values, sr=case.sr))
    best = next(iter(report["candidates"]), None)
    miss, has_doubt = inverted(case, best["settings"]) if best else ("duration", True)
    is_flagged = bool(miss) and (has_doubt or not set(best["guessed"]).isdisjoint(CAUSES[miss]))
    if os.environ.get("CASES") and (false_doubt or (miss and not fault)):
        found = best and best["settings"]
        print(
            f"{miss=} {is_flagged=} {false_doubt=}",
            case.sr,
            case,
            "=>",
            str(found)[:400],
            flush=True,
        )
    return case.kind, not fault, bool(miss), is_flagged, false_doubt, seconds


def judge_match(case):
    """The recording is handed over at another rate in a third of the cases."""
    signal, sr = case.original
    with collected_notes():
        try:
            seconds, found = timed(lambda: specinvert.match(case.values, signal, sr=sr))
        except specinvert.InputError:
            seconds, found = 0, None
    correlation = found.correlation if found else 0
    if os.environ.get("CASES") and correlation < 0.999:
        print(f"{correlation=:.4f}", sr, case.sr, case, "=>", str(found)[:400], flush=True)
    return correlation >= 0.999, seconds


def share(flags):
    return f"{sum(flags)} of {len(flags)} ({100 * np.mean(flags):.1f}%)" if flags else "none"


def inspect_table(rows):
    lines = []
    for kind, title in KINDS.items():
        own = [row for row in rows if row[0] == kind]
        right = [not miss for _, can, miss, *_ in own if can]
        flagged = [is_flagged for _, _, miss, is_flagged, *_ in own if miss]
        lines.append((title, len(own), share(right), share(flagged), share([r[4] for r in own])))
    header = ["Arrays", "Cases", "First candidate right", "Misses flagged", "False doubts"]
    return table(header, lines)


def costs(settings):
    """On one 30 s array, in one process."""
    y = long_clip()
    s, plain = specinvert.analyze(y, **settings).values, magnitudes(y)
    setup = read_spectrograms(s, merge(settings)).set_up_clip()
    result = specinvert.invert(s, **settings)
    calls = {
        "default": lambda: specinvert.invert(plain),
        "inspect": lambda: specinvert.inspect(s, sr=22050),
        "match": lambda: specinvert.match(s, y, sr=22050),
        "doubts": lambda: check_result(setup, result, np.abs(result.audio).max()),
    }
    default, *others = medians(calls, 3).values()
    return [f"{seconds / default:.2g}" for seconds in others]


def cost_table():
    mel = {"n_fft": 1024, "n_mels": 80, "fmax": 7000, "scale": "ln"}
    rows = [("Linear", *costs({"n_fft": 1024, "hop_length": 200})), ("Mel", *costs(mel))]
    return table(["Time over a default inversion", "`inspect`", "`match`", "The doubts"], rows)


def main():
    drawn = list(cases(os.environ.get("HALF", "held-out")))
    with ProcessPoolExecutor() as pool:
        print(inspect_table(list(pool.map(judge_inspect, drawn))))
        reached = [ok for ok, _ in pool.map(judge_match, drawn)]
    print(f"`match` reaches a correlation of 0.999 in {share(reached)}.\n")
    print(cost_table())


if __name__ == "__main__":
    main()
