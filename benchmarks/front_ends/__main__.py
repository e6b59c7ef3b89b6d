"""Measure real and random front ends with presets off, and compare with their true settings.

CASES    Words with commas between them: real, held-out, seeds such as 7 or 0-99, or one front
         end's name. Default: real,300-399. Lower seeds served for tuning.
PESQ=0   Leave PESQ out.
TIME=1   Also time the measurement, over a default inversion of 30 s.
TRUTH=1  Measure nothing: check the true settings against each function.
NOISE=1  Measure nothing: invert with the true settings again, after a change of the features as
         small as rounding. Its misses are the solver's own scatter.
"""

import os
import re
import warnings
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np

import specinvert
from benchmarks.common import clip_paths, error_db, load, machine, table, timed
from benchmarks.front_ends import generated, held_out, real, scores
from benchmarks.front_ends.case import first_of
from benchmarks.mel import pesq
from benchmarks.peers import optional

LEAST_CORRELATION = 0.999
MOST_PESQ_LOST = 0.1
MOST_DB_LOST = 1.0
REAL_SETS = {"real": real.BUILDERS, "held-out": held_out.BUILDERS}
REMARK_WIDTH = 160
#: The noise of 16 bits. Without it, the top of an upsampled clip holds only float32's rounding.
NOISE_RMS = 1e-5
ROUNDING = 1e-6


@dataclass
class Outcome:
    """What became of one front end. A figure that was not taken is NaN."""

    error_db: float = np.nan
    correlation: float = np.nan
    true_pesq: float = np.nan
    pesq_lost: float = np.nan
    true_db: float = np.nan
    db_lost: float = np.nan
    time_ratio: float = np.nan
    exception: str = ""
    #: The product's refusal, and those of its warnings that the true settings do not draw too.
    reports: list[str] = field(default_factory=list)

    @property
    def is_hit(self):
        if self.exception or self.pesq_lost > MOST_PESQ_LOST:
            return False
        return self.correlation >= LEAST_CORRELATION and self.db_lost <= MOST_DB_LOST

    @property
    def verdict(self):
        if self.is_hit:
            return "hit, warned" if self.reports else "hit"
        return "MISS, reported" if self.reports else "MISS, SILENT"

    def __str__(self):
        figures = (
            f"{self.verdict:14} r {self.correlation:.5f}  error {self.error_db:6.1f} dB  "
            f"PESQ {self.true_pesq:.2f} lost {self.pesq_lost:5.2f}  "
            f"SC {self.true_db:5.1f} dB lost {self.db_lost:5.2f}"
        )
        if np.isfinite(self.time_ratio):
            figures += f"  time {self.time_ratio:.1f}x"
        remark = self.exception or " ".join(self.reports)
        return f"{figures}  {remark[:REMARK_WIDTH]}".rstrip()


def is_on(name, default="0"):
    return os.environ.get(name, default) != "0"


def chosen_builders(word):
    """Return, by name, the builders of the front ends that one word of CASES stands for."""
    if word in REAL_SETS:
        return {build.__name__: build for build in REAL_SETS[word]}
    if re.fullmatch(r"\d+(-\d+)?", word):
        first, _, last = word.partition("-")
        seeds = range(int(first), int(last or first) + 1)
        return {f"seed {seed}": partial(generated.generate, seed) for seed in seeds}
    for build in real.BUILDERS + held_out.BUILDERS:
        if build.__name__ == word:
            return {word: build}
    raise SystemExit(f"error: CASES holds {word!r}, which is no set, seed or name.\n\n{__doc__}")


def speech_for(name, sr):
    """Return 3 s of speech. A front end's name chooses the clip, so that every run agrees."""
    paths = [path for path in clip_paths() if "speech" in path.name] or clip_paths()
    speech, _ = load(paths[sum(name.encode()) % len(paths)], 3, sr)
    return speech + NOISE_RMS * np.random.default_rng(0).standard_normal(len(speech), "float32")


@contextmanager
def listening():
    """Collect the product's warnings as text, and mute those of other libraries."""
    messages = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", specinvert.SpecinvertWarning)
        try:
            yield messages
        finally:
            messages.extend(str(warning.message) for warning in caught)


def measure(case):
    from specinvert.api.inverse import measure_function

    return measure_function(case.function, case.sr, known={}, names_presets=False)


def time_ratio(case, speech):
    """Time a measurement over an inversion of 30 s. Both have run before, so neither imports."""
    settings = case.true_settings
    # A function of a fixed length would cut the 30 s short.
    features = specinvert.analyze(np.resize(speech, 30 * settings["sr"]), **settings).values
    inverting, _ = timed(lambda: specinvert.invert(features, **settings))
    measuring, _ = timed(lambda: measure(case))
    return measuring / inverting


def score_audio(case, speech, audio, audio_sr):
    """Return an inversion's PESQ, or NaN without it, and its spectral convergence."""
    audio = scores.aligned(audio, audio_sr, speech, case.sr)
    convergence = scores.convergence_db(speech, audio, scores.loses_level(case.settings))
    if not is_on("PESQ", default="1"):
        return np.nan, convergence
    return pesq(speech, audio, case.sr), convergence


def score_scatter(case, speech, features, outcome):
    """Fill the outcome in as if the true settings had been found, but for rounding."""
    rounding = ROUNDING * np.random.default_rng(0).standard_normal(features.shape, "float32")
    rounding *= (features > features.min()) & (features < features.max())  # floors stay floors
    with listening():
        audio = specinvert.invert(features * (1 + rounding), **case.true_settings).audio
    found_pesq, found_db = score_audio(case, speech, audio, case.true_settings["sr"])
    outcome.correlation = 1.0
    outcome.pesq_lost = outcome.true_pesq - found_pesq
    outcome.db_lost = found_db - outcome.true_db


def score_case(case, speech, outcome):
    """Fill the outcome in, as far as the case goes without an exception."""
    features = case.features(speech)
    with listening() as expected:
        truth = specinvert.invert(first_of(features, 2), **case.true_settings).audio
    true_sr = case.true_settings["sr"]
    outcome.true_pesq, outcome.true_db = score_audio(case, speech, truth, true_sr)

    if is_on("NOISE"):
        score_scatter(case, speech, first_of(features, 2), outcome)
        return

    try:
        with listening() as heard:
            inverse = measure(case)
            audio = inverse(features)
    except specinvert.InputError as error:
        heard.append(str(error))
        raise
    finally:
        outcome.reports = [message for message in heard if message not in expected]

    outcome.error_db = inverse.error_db
    settings = {"sr": case.sr, **inverse.settings}
    pair = scores.paired_features(features, speech, case.sr, settings)
    outcome.correlation = scores.correlation(*pair)
    found_pesq, found_db = score_audio(case, speech, audio, case.sr)
    outcome.pesq_lost = outcome.true_pesq - found_pesq
    outcome.db_lost = found_db - outcome.true_db
    if is_on("TIME"):
        outcome.time_ratio = time_ratio(case, speech)


def run_case(case, speech):
    outcome = Outcome()
    try:
        score_case(case, speech, outcome)
    except Exception as error:
        outcome.exception = f"{type(error).__name__}: {error}"
    return outcome


def check_truth(case, speech):
    """Say how near the true settings come to the function."""
    try:
        theirs, ours = scores.paired_features(
            case.features(speech), speech, case.sr, case.true_settings
        )
    except ValueError as error:
        return f"{type(error).__name__}: {error}"
    return f"r {scores.correlation(theirs, ours):.5f}  error {error_db(ours, theirs):6.1f} dB"


def summarise(word, outcomes, missing):
    """Return the table's row for one word of CASES."""
    hits = [outcome for outcome in outcomes if outcome.is_hit]
    misses = [outcome for outcome in outcomes if not outcome.is_hit]
    ratios = [outcome.time_ratio for outcome in outcomes if np.isfinite(outcome.time_ratio)]
    return (
        word,
        f"{len(hits)} of {len(outcomes)}",
        sum(outcome.correlation >= LEAST_CORRELATION for outcome in outcomes),
        f"{sum(bool(miss.reports) for miss in misses)} of {len(misses)}",
        sum(bool(hit.reports) for hit in hits),
        missing,
        f"{np.median(ratios):.1f}, {max(ratios):.1f}" if ratios else "",
    )


def run_set(word):
    """Print a line for each front end, and return the table's row."""
    outcomes = []
    missing = 0
    for name, build in chosen_builders(word).items():
        try:
            case = build()
        except ImportError as error:
            print(f"{name:27} missing: {error}")
            missing += 1
            continue
        speech = speech_for(name, case.sr)
        if is_on("TRUTH"):
            print(f"{name:27} {check_truth(case, speech)}")
        else:
            outcomes.append(run_case(case, speech))
            print(f"{name:27} {outcomes[-1]}", flush=True)
    return summarise(word, outcomes, missing)


def main():
    warnings.simplefilter("ignore")
    rows = [run_set(word) for word in os.environ.get("CASES", "real,300-399").split(",")]
    if is_on("TRUTH"):
        return
    print(f"\n{machine()}")
    if not is_on("PESQ", default="1") or not optional("pesq"):
        print("PESQ was left out, so a hit needs only the correlation and the convergence.")
    titles = ["Hits", "Correlation reached", "Misses reported", "Hits warned of", "Missing"]
    print(table(["Front ends", *titles, "Time: median, worst"], rows))


if __name__ == "__main__":
    main()
