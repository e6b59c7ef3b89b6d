"""Trial fits on a patch."""

import numpy as np

from specinvert.intake.guesses.trials import Patch, Trial


def test_a_tie_between_hops_goes_to_the_shorter_whatever_their_hashes(monkeypatch):
    patch = Patch(np.zeros((16, 257)))
    middle = 96  # samples; the hops that are tried lie up to 5 from it

    def lowest_at_both_ends(trial, near):
        return -abs(round(trial.hop * patch.size) - middle)

    monkeypatch.setattr(patch, "final_cost", lowest_at_both_ends)
    for window in "hann", "hamming", "blackman", "sine", "boxcar", "gauss", "povey", "bartlett":
        hop = patch.interpolate_hop(Trial(1, 1, middle / patch.size, window))
        assert round(hop * patch.size) == middle - 5
