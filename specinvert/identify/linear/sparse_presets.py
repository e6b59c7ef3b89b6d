"""The presets whose frames overlap too little for trials to measure them."""

from collections.abc import Iterator

from specinvert.identify.hypotheses import Hypothesis
from specinvert.identify.linear.framings import note_unproven
from specinvert.identify.linear.search import TrialSearch
from specinvert.identify.scales import NEPERS
from specinvert.settings.presets import preset_names, preset_settings, preset_traits

_MOST_OVERLAP = 0.5


def _is_sparse(name: str) -> bool:
    """Say whether a preset gives plain bins, of a size of its own, with little overlap."""
    own = preset_settings(name)
    if own.get("n_mels") or "scale" in own or "n_fft" not in own:
        return False
    return "overlap" in own and own["overlap"] <= _MOST_OVERLAP


def propose_sparse_presets(search: TrialSearch) -> Iterator[Hypothesis]:
    """Yield those of the presets that suit the array's size and scale."""
    if "preset" in search.known:
        return
    for name in filter(_is_sparse, preset_names()):
        own = preset_settings(name)
        follows_window = isinstance(own["n_fft"], str)
        own_n_fft = preset_traits(name).default_window if follows_window else own["n_fft"]
        if search.n_fft == own_n_fft:
            found = search.base.noting("own-fft")
        elif follows_window:
            found = search.base.noting("other-fft")
        else:
            continue
        found = found.changed(preset=name)
        if search.view.array.low < 0:
            factor = NEPERS["db"]
            found = found.changed(scale="db")
        else:
            factor = 1 / own.get("power", 1)
        if factor in search.family.usual:
            yield note_unproven(found, search, factor)
