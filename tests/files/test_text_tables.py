"""Arrays as tables of text."""

from pathlib import Path

import numpy as np
import pytest
from support import clip, magnitudes, read_values

X = 0.3 * clip(samples=12800)
S = magnitudes(X, n_fft=256)


@pytest.mark.parametrize(
    ("separator", "decimal"),
    [(",", "."), (", ", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")],
)
@pytest.mark.parametrize("labels", ["none", "words", "axes", "corner"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_in_any_usual_form(cli, separator, decimal, labels, encoding):
    rows = [[repr(x) for x in row] for row in S[:20, :30].astype(float).tolist()]
    if labels != "none":
        header = [f"t{i}" if labels == "words" else f"{0.008 * i:.3f}" for i in range(30)]
        corner = "fréq" if labels != "axes" else "0"
        rows = [[corner, *header], *([f"{31.25 * i}", *row] for i, row in enumerate(rows))]
    lines = [separator.join(cell.replace(".", decimal) for cell in row) for row in rows]
    Path("a.csv").write_text("# é\r\n" + "\r\n".join(lines) + "\r\n\r\n", encoding=encoding)
    assert np.array_equal(read_values("a.csv"), S[:20, :30])


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        ("1,2,3\n4,x,6\n7,8,9", "line 2: 'x'"),
        ("1,2,3\n4,5\n7,8,9", "2 cells"),
        ("1,2,3\n4,5,6\n7,8", "cells"),
        ("a,b\n", "no table"),
        ("a,b\n#DIV/0!,2\n3,4\n5,6", "line 2"),
    ],
)
def test_a_broken_table_names_its_line(cli, text, saying):
    Path("a.csv").write_text(text)
    cli.refuses("invert", "a.csv", saying=saying)
