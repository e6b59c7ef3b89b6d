"""A damaged table or Kaldi file is read or refused, and never crashes its reader."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, read_values

import specinvert

ARK = ROOT / "tests" / "data" / "kinds.ark"


@pytest.mark.parametrize("name", ["a.ark", "a.csv", "a.scp"])
@settings(max_examples=150)
@given(
    edits=st.lists(st.tuples(st.integers(0, 4500), st.integers(0, 255)), max_size=4),
    cut=st.integers(1, 5000),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, edits, cut):
    clean = {
        "a.ark": ARK.read_bytes(),
        "a.csv": b'f;"1";2\n0,5;1;2\n1;3;4\n',
        "a.scp": f"a {ARK}:7[0:3,1:2]\n".encode(),
    }
    data, path = bytearray(clean[name]), tmp_path_factory.getbasetemp() / name
    for place, byte in edits:
        data[place % len(data)] = byte
    path.write_bytes(data[:cut])
    with suppress(specinvert.InputError):
        assert read_values(path).size < 10**6
