"""The presets whose frames overlap too little for trials to measure them."""

from collections.abc import Iterator

from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.linear.framings import UNMEASURED_SETTINGS, factor_odds
from specinvert.identify.linear.search import TrialSearch
from specinvert.identify.scales import NEPERS
from specinvert.settings.presets import preset_settings

#: Each with the n_fft that its program has by default.
_SPARSE_PRESETS = {"scipy-spectrogram": 256, "scipy-stft": 256, "torchaudio": 400}
_OWN_SIZE_ODDS = 1
_OTHER_SIZE_ODDS = -3  # only SciPy's are offered at another size


def propose_sparse_presets(search: TrialSearch) -> Iterator[Hypothesis]:
    """Yield those of the presets that suit the array's size and scale."""
    if "preset" in search.known:
        return
    for name, own_n_fft in _SPARSE_PRESETS.items():
        if search.n_fft == own_n_fft:
            found = search.base.changed(_OWN_SIZE_ODDS, *UNMEASURED_SETTINGS, preset=name)
        elif "scipy" in name:
            found = search.base.changed(_OTHER_SIZE_ODDS, *UNMEASURED_SETTINGS, preset=name)
        else:
            continue
        if search.view.array.low < 0:
            factor = NEPERS["db"]
            found = found.changed(0, scale="db")
        else:
            factor = 1 / preset_settings(name)["power"]
        if factor in search.family.usual:
            yield found.changed(factor_odds(factor, search.patch))
