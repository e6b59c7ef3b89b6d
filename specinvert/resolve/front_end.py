"""Resolving a whole front end."""

from collections.abc import Callable
from typing import NamedTuple

from specinvert.frontend.front_end import FrontEnd, build_front_end
from specinvert.frontend.specs import BinSpec, FeatureSpec, FrontEndSpec, RowSpec, TransformSpec
from specinvert.notes import Note
from specinvert.resolve import constant_q, dense, features, stft, storage
from specinvert.resolve.draft import Draft
from specinvert.resolve.pcen import resolve_pcen
from specinvert.resolve.shorthand import spell_out, with_fft_size
from specinvert.resolve.sizes import InputSize
from specinvert.settings.merge import RequestedSettings
from specinvert.settings.origins import SettingsRecord
from specinvert.settings.vocabulary import DEFAULT_SR

_TRANSFORM_RESOLVERS: dict[str, Callable[[Draft, InputSize], TransformSpec]] = {
    "stft": stft.resolve_stft,
    "cqt": constant_q.resolve_cqt,
    "circular": dense.resolve_circular,
    "fourier": dense.resolve_fourier,
    "matrix": dense.resolve_matrix,
}


class Resolved(NamedTuple):
    """A front end's final settings."""

    spec: FrontEndSpec
    #: The same values by name, each with its origin.
    record: SettingsRecord
    #: What a user who chose these settings should hear about them.
    notes: list[Note]


def resolve(requested: RequestedSettings, size: InputSize) -> Resolved:
    """Fill every gap in a request, for a signal or a spectrogram of this size."""
    requested = with_fft_size(spell_out(requested))
    draft = Draft(requested)
    sr = draft.fill("sr", DEFAULT_SR)
    dtype = draft.fill("dtype", "float32")
    transform = _TRANSFORM_RESOLVERS[requested["transform"]](draft, size)
    values = storage.resolve_values(draft)

    feature_spec: FeatureSpec = BinSpec()
    rows = RowSpec()
    if requested.has_bands:
        feature_spec = features.resolve_bank(draft)
        rows = features.resolve_rows(draft)
    elif requested.transform_kind.has_fft_rows:
        feature_spec = features.resolve_bins(draft)
        rows = features.resolve_bin_rows(draft)

    layout = storage.resolve_layout(draft)
    pcen = resolve_pcen(draft)
    spec = FrontEndSpec(sr, dtype, transform, feature_spec, values, rows, layout, pcen)
    return Resolved(spec, draft.to_record(), draft.notes)


def try_front_end(requested: RequestedSettings, size: InputSize) -> FrontEnd:
    """Build the front end of settings that are only being tried, and so need no record or notes."""
    return build_front_end(resolve(requested, size).spec)
