"""Resolving per-channel energy normalisation."""

from specinvert.errors import InputError
from specinvert.frontend.pcen import smoothing_for
from specinvert.frontend.specs import PcenSpec
from specinvert.resolve.draft import Draft
from specinvert.settings.vocabulary import OWN_RESCALINGS, are_own_stats

#: librosa's.
_DEFAULTS = {
    "pcen_gain": 0.98,
    "pcen_bias": 2.0,
    "pcen_power": 0.5,
    "pcen_time_constant": 0.4,
    "pcen_eps": 1e-6,
}


def resolve_pcen(draft: Draft) -> PcenSpec:
    """Resolve PCEN, if it is asked for. The hop must have been resolved."""
    if not draft.get("pcen"):
        stray = [name for name in _DEFAULTS if draft.is_firm(name)]
        if stray and "pcen" not in draft:
            raise InputError(f"{stray[0]} is for PCEN. Set pcen too, or leave it out.")
        return PcenSpec()
    _require_exact_values(draft)
    for name, default in _DEFAULTS.items():
        draft.fill(name, default)
    frames = draft["pcen_time_constant"] * draft["sr"] / draft["hop_length"]
    return PcenSpec(
        is_applied=True,
        gain=draft["pcen_gain"],
        bias=draft["pcen_bias"],
        power=draft["pcen_power"],
        eps=draft["pcen_eps"],
        smoothing=smoothing_for(frames),
    )


def _require_exact_values(draft: Draft) -> None:
    """Refuse steps that would lose PCEN's own values. Its inverse magnifies any error in them."""
    conflicts = {
        "scale": draft["scale"] != "linear",
        "top_db": "top_db" in draft,
        "ref": draft.get("ref") == "max",
        "rescale": draft.get("rescale") in OWN_RESCALINGS,
        "stats": are_own_stats(draft.get("stats")),
    }
    for name, is_conflict in conflicts.items():
        if is_conflict:
            raise InputError(
                f"pcen takes the place of a scale and of normalising, so it cannot go with {name} "
                f"{draft[name]}. Leave one of them out."
            )
