"""Notes reach the caller's line, and no thread's notes are lost to another's."""

import threading
import warnings

import numpy as np
import pytest
from support import clip, magnitudes

import specinvert
from specinvert import SpecinvertWarning
from specinvert.notes import collected_notes, remark, report, warning

S = magnitudes(0.3 * clip(samples=8000), n_fft=256)
CALLS = {
    "resolving": lambda: specinvert.analyze(clip(samples=8000), n_fft=256, hop_length=200),
    "a solver": lambda: specinvert.invert(S, solver="fgla", params={"alpha": 1.01}, n_iter=1),
    "a result": lambda: specinvert.invert(1000 * S, n_iter=1),
    "a drop-in": lambda: specinvert.griffinlim(S, hop_length=200, n_iter=1),
    "a stream": lambda: specinvert.Stream().push(1000 * S),
    "a worker's thread": lambda: specinvert.invert(
        np.stack([np.maximum(S, 0.01)] * 2), batched=True, threads=2, solver="ncpc", n_iter=1
    ),
}


@pytest.mark.parametrize("source", CALLS)
def test_a_warning_points_at_the_caller(source):
    with pytest.warns(SpecinvertWarning) as caught:
        CALLS[source]()
    assert {entry.filename for entry in caught} == {__file__}


def test_a_remark_is_no_warning():
    with warnings.catch_warnings(record=True) as caught:
        report(remark("assumed", "assuming nothing"))
    assert not caught


def test_users_text_is_never_a_template():
    assert warning("odd", "{path} is odd", path="{a}{0}.npy").text == "{a}{0}.npy is odd"


def test_a_listener_hears_only_its_own_thread():
    other = threading.Thread(target=report, args=[warning("theirs", "another thread's")])
    with pytest.warns(SpecinvertWarning, match="another thread's"), collected_notes() as notes:
        other.start()
        other.join()
        report(warning("ours", "this thread's"))
    assert [note.kind for note in notes] == ["ours"]
