"""Real configs against the features that their projects' own code makes from them.

CHECKOUTS names a folder with a clone of each project in configs_cases.py, under its repository's
name. Those that are missing are left out. Parts of their code are run, so trust them first.
"""

import os
import tempfile
from pathlib import Path

import numpy as np

import specinvert
from benchmarks import common, peers
from benchmarks.configs_cases import HELD_OUT, TUNED
from specinvert.notes import collected_notes
from specinvert.settings.vocabulary import DESCRIPTIVE, only

#: Features count as the same under this error, relative to their spread.
SAME_DB = -40
#: Frames at each end that are not compared, since some programs blank or drop their last.
EDGE = 2


def speech_at(sr):
    paths = [path for path in common.clip_paths() if "speech" in path.stem] or common.clip_paths()
    samples, _ = common.load(paths[0], seconds=3, sr=sr)
    # Without it, the bands above a resampled clip's range would hold only rounding errors.
    noise = 1e-4 * np.random.default_rng(0).standard_normal(len(samples), "float32")
    return 0.5 * samples / np.abs(samples).max() + noise


def frames_first(features):
    """Three seconds have more frames than rows, but for stacked ones, which come first already."""
    features = np.squeeze(np.asarray(features, float))
    is_stacked = features.shape[1] == 160
    return features if is_stacked or len(features) > features.shape[1] else features.T


def error_db(ours, theirs):
    ours, theirs = frames_first(ours), frames_first(theirs)
    if ours.shape[1] != theirs.shape[1]:
        return np.inf
    inner = slice(EDGE, min(len(ours), len(theirs)) - EDGE)
    mean = theirs[inner].mean()
    return common.error_db(ours[inner] - mean, theirs[inner] - mean)


def judge(path, features, sr):
    """Return the cells of a config's row, from the family on."""
    try:
        config = specinvert.read_config(path)
        # A run shows what the array chose, where the config left it to guess.
        result = specinvert.invert(np.squeeze(np.asarray(features)), **config, n_iter=30)
    except specinvert.InputError as error:
        print(error)
        return ["", "", "", "", "refused"]
    settings = only(result.settings, DESCRIPTIVE) if config.get("guess") else config
    settings = {name: settings[name] for name in settings.keys() - {"length", "n_frames"}}
    speech = speech_at(sr)
    error = error_db(specinvert.analyze(speech, **settings).values, features)
    if result.sr != sr:
        error = np.inf
    named = ["guesses"] if config.guessed else []
    named += [key.partition("=")[0] for key in config.unfollowed]
    verdict = "named" if named else "silently wrong"
    if error < SAME_DB:
        verdict = "same"
    stoi = measure_stoi(speech, sr, result)
    return [config.family or "none", f"{error:.0f}", f"{stoi:.2f}", ", ".join(named), verdict]


def measure_stoi(speech, sr, result):
    """The best over shifts of half a hop, which is how framings differ."""
    from pystoi import stoi

    audio = np.resize(result.audio, len(speech))
    shift = result.settings["hop_length"] // 2
    return max(stoi(speech, np.roll(audio, by), sr) for by in (-shift, 0, shift))


def list_rows(cases, checkouts):
    rows = []
    for case in cases:
        root = checkouts / case.folder
        if not root.is_dir():
            continue
        with tempfile.TemporaryDirectory() as scratch, collected_notes():
            path = case.find_config(root, Path(scratch))
            cells = judge(path, *case.run(root, path, speech_at))
        rows.append([case.project, path.name, *cells])
    return rows


def main():
    if "CHECKOUTS" not in os.environ or not peers.torchaudio():
        raise SystemExit("error: this needs torchaudio, and CHECKOUTS set to a folder of projects.")
    header = ["Project", "Config", "Read as", "Error, dB", "STOI", "Named", "Features"]
    for title, cases in ("Tuned on", TUNED), ("Held out", HELD_OUT):
        rows = list_rows(cases, Path(os.environ["CHECKOUTS"]))
        print(f"{title}\n\n{common.table(header, rows)}")


if __name__ == "__main__":
    main()
