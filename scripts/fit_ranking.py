"""Fit the weights of `inspect`'s ranking, and write specinvert/identify/weights.json.

Run it after adding or changing a kind of evidence; a new preset needs no refit. Each case gives
several hypotheses, whose probabilities are the softmax of their log odds. The fit raises the
expected worth of the one that is drawn. The bank's evidence is fitted first, since it decides
which banks are proposed.

CACHE=folder keeps each case's evidence, for work on the fit alone.
"""

import json
import os
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from scripts import ranking_cases
from specinvert.identify.decoding import DecodedExcerpt
from specinvert.identify.own_mels import BankSearch
from specinvert.identify.ranking import weigh_hypotheses
from specinvert.identify.views import list_views
from specinvert.identify.weights import EVIDENCE_AGAINST, EVIDENCE_FOR
from specinvert.intake.missing import spectrogram_array
from specinvert.notes import collected_notes
from specinvert.operators.mel import band_edges
from specinvert.settings.merge import merge

WEIGHTS_FILE = Path(__file__).parent.parent / "specinvert" / "identify" / "weights.json"
SEED = 23
BANK_CASES = 300
CASES = 720

SIGNS = dict.fromkeys(EVIDENCE_FOR, 1) | dict.fromkeys(EVIDENCE_AGAINST, -1)
#: Each weight is drawn towards 1, so that evidence which few cases show still counts.
PULL = 0.25
LEAST_WEIGHT = 0.1
#: A case in which no hypothesis is worth this much teaches nothing.
LEAST_WORTH = 0.02


class Choice(NamedTuple):
    """The hypotheses about one case."""

    #: For each, the amount of each kind of evidence.
    amounts: list[dict]
    worths: list[float]


def sum_amounts(findings):
    """Return the amount of each kind among some findings."""
    amounts = {}
    for finding in findings:
        amounts[finding.kind] = amounts.get(finding.kind, 0) + float(finding.amount)
    return amounts


def list_banks(index):
    """Draw a mel, and return the choice among the usual banks."""
    rng = np.random.default_rng([SEED + 1, index])
    settings = ranking_cases.draw_mel(rng)
    signal = ranking_cases.draw_signal(rng, settings["sr"])
    told = {"sr": settings["sr"], "duration": len(signal) / settings["sr"]}
    known = merge({**told, "layout": settings["layout"]})
    (view,) = list_views(spectrogram_array(ranking_cases.analyse(signal, settings), known), known)

    true_edges = band_edges(view.rows, settings["fmin"], settings["fmax"], settings["htk"])
    choice = Choice([], [])
    for judged in BankSearch(view, known).banks:
        choice.amounts.append(sum_amounts(judged.shown + judged.rarity))
        edges = band_edges(view.rows, *judged.bank)
        choice.worths.append(ranking_cases.bank_worth(edges, true_edges))
    return choice


def list_hypotheses(bank_weights, index):
    """Draw a case, and return the choice among all that `inspect` would weigh."""
    case = ranking_cases.draw_case(SEED, index)
    known = merge(case.told)
    views = list_views(spectrogram_array(case.values, known), known)
    true_settings = merge(case.settings)
    layout = true_settings.get("layout", "frequency-first")
    (true_view,) = [view for view in views if view.layout.layout == layout]
    truth = DecodedExcerpt(true_view, true_settings)

    choice = Choice([], [])
    for one in weigh_hypotheses(views, known, SIGNS | bank_weights):
        choice.amounts.append(sum_amounts(one.hypothesis.findings))
        choice.worths.append(ranking_cases.worth(one.decoded, truth))
    return choice


def make_choice(make, name, index):
    """Make one case's choice in silence, or read it from the cache."""
    cache = os.environ.get("CACHE")
    path = Path(cache or "", f"{name}-{index}.pickle")
    if cache and path.exists():
        return Choice(*pickle.loads(path.read_bytes()))
    with collected_notes(), np.errstate(all="ignore"):
        choice = make(index)
    if cache:
        path.write_bytes(pickle.dumps(tuple(choice)))
    return choice


def gather_choices(make, name, count):
    """Return the choices of so many cases, but for those that teach nothing."""
    with ProcessPoolExecutor() as pool:
        choices = pool.map(partial(make_choice, make, name), range(count))
        return [choice for choice in choices if max(choice.worths, default=0) > LEAST_WORTH]


def fit_weights(choices, kinds, fixed):
    """Return the weights of some kinds of evidence. Those in `fixed` stay as they are."""
    signs = np.array([SIGNS[kind] for kind in kinds])
    tables = [
        signs * np.array([[amounts.get(kind, 0) for kind in kinds] for amounts in choice.amounts])
        for choice in choices
    ]

    def loss_and_gradient(sizes):
        loss = PULL * ((sizes - 1) ** 2).sum() / 2
        gradient = PULL * (sizes - 1)
        for table, choice in zip(tables, choices, strict=True):
            chances = softmax(table @ sizes)
            gains = chances * choice.worths + 1e-300
            loss -= np.log(gains.sum())
            gradient += (chances - gains / gains.sum()) @ table
        return loss, gradient

    bounds = [(abs(fixed[kind]),) * 2 if kind in fixed else (LEAST_WEIGHT, None) for kind in kinds]
    sizes = minimize(loss_and_gradient, np.ones(len(kinds)), jac=True, bounds=bounds).x

    are_near_best = [
        choice.worths[(table @ sizes).argmax()] > max(choice.worths) / 2
        for table, choice in zip(tables, choices, strict=True)
    ]
    print(f"The first is worth half of the best in {sum(are_near_best)} of {len(choices)} cases.")
    return dict(zip(kinds, np.round(signs * sizes, 2).tolist(), strict=True))


def main():
    """Fit the bank's weights, then the others, and write them."""
    of_banks = gather_choices(list_banks, "banks", BANK_CASES)
    bank_weights = fit_weights(of_banks, list(of_banks[0].amounts[0]), fixed={})
    choices = gather_choices(partial(list_hypotheses, bank_weights), "hypotheses", CASES)
    weights = fit_weights(choices, list(SIGNS), fixed=bank_weights)
    WEIGHTS_FILE.write_text(json.dumps(weights, indent=2) + "\n")


if __name__ == "__main__":
    main()
