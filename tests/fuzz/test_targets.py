"""A short, seeded run of the fuzzer's targets: any input gives a result or an InputError."""

import pytest
from fuzz.targets import TARGETS
from hypothesis import given, settings
from hypothesis import strategies as st

#: Each is a place, the number of bytes that go there, and those that come instead.
EDITS = st.lists(
    st.tuples(
        st.integers(0, 999),
        st.integers(0, 3),
        st.binary(max_size=2) | st.sampled_from([b",", b"\n", b'"', b" ", b"9e99", b"[", b"-"]),
    ),
    max_size=4,
)


@pytest.mark.parametrize(
    ("name", "examples"), [("tables", 200), ("ark", 200), ("configs", 100), ("plots", 25)]
)
def test_any_input_is_read_or_refused(tmp_path, name, examples):
    target = TARGETS[name]
    results = []

    @settings(max_examples=examples)
    @given(seed=st.sampled_from(list(target.seeds())), edits=EDITS)
    def run(seed, edits):
        data = bytearray(seed)
        for place, removed, inserted in edits:
            start = place % (len(data) + 1)
            data[start : start + removed] = inserted
        results.append(target.run(tmp_path, bytes(data)))

    run()
    assert any(results), "no input reached the end of the reader"
