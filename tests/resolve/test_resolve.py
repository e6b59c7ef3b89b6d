"""Resolving gives final, typed settings, and says nothing by itself."""

import dataclasses

import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from specinvert.frontend.front_end import build_front_end
from specinvert.notes import collected_notes
from specinvert.resolve.front_end import resolve
from specinvert.resolve.sizes import ArraySize, SignalSize
from specinvert.settings.merge import merge
from specinvert.settings.presets import preset_names
from specinvert.settings.vocabulary import DECLARED, DESCRIPTIVE

REQUESTS = [{"preset": name} for name in preset_names()]
REQUESTS += [{}, {"transform": "fourier"}, {"transform": "circular", "win_length": 500}]


def leaves(spec):
    """Yield the values of a spec's fields, and of the specs within it."""
    for field in dataclasses.fields(spec):
        value = getattr(spec, field.name)
        if dataclasses.is_dataclass(value):
            yield from leaves(value)
        else:
            yield value


@pytest.mark.parametrize("settings", REQUESTS, ids=str)
def test_no_field_is_none(settings):
    spec = resolve(merge(settings), SignalSize(1000)).spec
    assert all(value is not None for value in leaves(spec))


@pytest.mark.parametrize("settings", REQUESTS, ids=str)
def test_a_record_resolves_to_itself(settings):
    """That is what lets a stored spectrogram invert with no flags."""
    first = resolve(merge(settings), SignalSize(1000))
    stored = first.record.values_of(DESCRIPTIVE)
    transform = build_front_end(first.spec).transform
    second = resolve(merge(stored=stored), ArraySize(transform.frames, transform.bins))
    assert second.record.values_of(DESCRIPTIVE) == stored


def test_each_value_keeps_its_origin():
    requested = merge({"preset": "kaldi", "sr": 8000}, stored={"length": 4000})
    record = resolve(requested, ArraySize(48)).record
    expected = {
        "sr": (8000, "given"),
        "win_length": (200, "preset"),
        "n_fft": (256, "preset"),
        "center": (False, "preset"),
        "length": (4000, "stored"),
        "fmax": (4000, "default"),
    }
    assert {name: tuple(record.entries[name]) for name in expected} == expected


def test_notes_are_returned_and_the_request_is_unchanged():
    requested = merge({"n_fft": 512, "hop_length": 400, "n_mels": 20, "fmax": 20000})
    before = dict(requested.entries)
    with collected_notes() as reported:
        resolved = resolve(requested, ArraySize(10))
        build_front_end(resolved.spec)
    assert not reported and requested.entries == before
    assert [note.kind for note in resolved.notes] == ["little-overlap", "empty-bands"]
    assert resolved.notes[0].fields == {"hop_length": 400, "win_length": 512}
    assert set(resolved.record.entries) <= set(DECLARED)


@given(st.integers(4, 300), st.integers(2, 40), st.booleans())
def test_the_default_hop_and_length_are_librosas(half, frames, center):
    n_fft = 2 * half
    spec = resolve(merge({"n_fft": n_fft, "center": center}), ArraySize(frames)).spec
    signal = librosa.istft(np.zeros((half + 1, frames), complex), center=center)
    assert spec.transform.length == len(signal)
