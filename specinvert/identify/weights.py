"""The linear model that ranks hypotheses: their log odds are a weighted sum of named evidence.

Each kind of evidence is declared here, as speaking for a hypothesis or against it. How much it
counts is in `weights.json`, which `scripts/fit_ranking.py` writes. No kind names a preset.
"""

import json
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import resources

from specinvert.identify.hypotheses import Finding

Weights = Mapping[str, float]

EVIDENCE_FOR = {
    # The bank.
    "harmony": "The ripple across the bands is that of evenly spaced partials.",
    "bin-ripple": "The bands' means rise and fall with the share of FFT bins that each gets.",
    "same-empty-bands": "The bands that no bin feeds are constant.",
    "shows-partials": "Some bank finds partials in this layout's rows.",
    # The values.
    "exact-floor": "The lowest value is the floor of the logarithms.",
    "zero-floor": "The same, where that floor is 0.",
    "round-floor": "The settings name no floor, and under them the array has a usual one.",
    "exact-range": "The range is just what top_db leaves.",
    "normalised": "The values look normalised, and are taken so.",
    # The trials of a linear spectrogram.
    "fft-shape": "The odds by which the search chose this size of FFT and this way up.",
    "notch": "A trial fits, and one at a longer hop does not.",
    "timed-size": "A window or a hop is round in milliseconds.",
    "own-fft": "The FFT has the preset's size.",
}

EVIDENCE_AGAINST = {
    # How far the settings lie from what people commonly choose.
    "rare-preset": "The logarithm of the preset's rank in popularity.",
    "no-preset": "No preset was found to give the settings.",
    "other-usual-rows": "The rows are not the preset's, but its users often choose so many.",
    "other-rows": "They do not.",
    "odd-rows": "So many rows are no usual count of bands.",
    "other-layout": "The layout is not the preset's.",
    "other-library-rate": "The rate is not a library's default.",
    "other-model-rate": "The rate is not that of the preset's model.",
    "other-hop": "The duration asks for another hop than the preset's.",
    "other-scale": "The scale or the power is not the library's usual one.",
    "other-fft": "The FFT does not have the preset's size.",
    "rare-rate": "The rate's place in the list of usual ones.",
    "raised-fmin": "The bank starts above 0 Hz.",
    "lowered-fmax": "The bank ends under half of the rate.",
    "unusual-fmax": "It does not end at or just under 8 kHz either.",
    "htk": "The bank has HTK's scale.",
    "mixed-norm": "The bank has Slaney's scale without his norm, or HTK's with it.",
    "flipped": "The bands run from high to low.",
    "unusual-scale": "The values have a power or a mapping that no usual scale has.",
    "common-gain": "The bins are divided by the window's sum, or the samples were integers.",
    "rare-gain": "The bins are normalised in another way.",
    # What the array contradicts.
    "wrong-duration": "No setting that is open gives the duration.",
    "duration-misfit": "The duration is some frames off.",
    "impossible-range": "The settings cannot give the array's range.",
    "under-floor": "Values lie under the floor, as a model's prediction may.",
    "other-floor": "Values pile up above the floor.",
    "too-loud": "The sound would be louder than is usual.",
    "too-quiet": "It would be quieter.",
    "lost-level": "The level is lost, so it cannot be judged.",
    "rising-spectrum": "The spectrum would not fall towards its top.",
    "unusual-spread": "The levels would vary over time more than is usual, or less.",
    "ambiguous-skew": "The values' skew is unexpected, under log1p or a clip.",
    "wrong-skew": "Logarithms are skewed as magnitudes are, or magnitudes are not.",
    "wrong-kind-of-rows": "Cepstra look like bands, or bands like cepstra.",
    "unusual-pitch": "The partials would have a pitch far from a voice's.",
    "filled-empty-bands": "Bands that no bin feeds are not constant.",
    "rougher-than-noise": "Even the smoother rows have more fine contrast than noise has.",
    "smoother-than-noise": "Even the rougher rows have less.",
    "contrast-misfit": "The middle row's fine contrast is not that of noise.",
    "pattern-misfit": "The contrast varies across the bands in another way than for noise.",
    "overlap-misfit": "Neighbouring frames are more alike than for noise, or less.",
    "sharper-than-noise": "Neighbouring rows are less alike than the window's leakage makes them.",
    "blurrier-than-noise": "They are more alike.",
    "leakage-misfit": "The emptiest bins lie under what a preset's window leaks, or far above it.",
    "unproven": "The rows are taken for bins, though no trial proves them consistent.",
    "inconsistent": "How far the best trial is from fitting.",
    "factor-misfit": "The bins' fine contrast suggests another scale or power.",
    "unlikely-hop": "Quick trials favour another hop than this guess, or are its only support.",
}


@cache
def fitted_weights() -> Weights:
    """Return the log odds for one unit of each kind of evidence."""
    text = resources.files(__package__).joinpath("weights.json").read_text(encoding="utf-8")
    return dict(json.loads(text))


def log_odds(findings: Iterable[Finding], weights: Weights) -> float:
    """Return the weighted sum of some findings."""
    return sum(weights[finding.kind] * finding.amount for finding in findings)
