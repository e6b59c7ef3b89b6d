"""Arrays as tables of text."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import clip, error, magnitudes, read, read_values

from specinvert.files.sources import read_source
from specinvert.notes import Severity, collected_notes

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
        ("hz,0,1,2\n5,1,2,3\n9,4,oops,6\n20,7,8,9", "line 3: 'oops' in column 3"),
        (",0,1,2\na,1,2,3\nb,4,oops,6\nc,7,8,9", "line 3: 'oops' in column 3"),
        ("1,2,3\n4,5,6\n7,8,9\nsum,15,18", "line 4: 'sum'"),
    ],
)
def test_a_broken_table_names_its_line(cli, text, saying):
    Path("a.csv").write_text(text)
    cli.refuses("invert", "a.csv", saying=saying)


def write_table(rows, header=None, separator=",", cell="{}".format):
    lines = [separator.join(map(cell, row)) for row in np.asarray(rows).tolist()]
    Path("a.csv").write_text("\n".join([header, *lines] if header else lines) + "\n")


def read_with_warnings(**given):
    with collected_notes() as notes:
        source = read_source(Path("a.csv"), given)
    return source, [note.kind for note in notes if note.severity is Severity.WARNING]


@pytest.mark.parametrize("mark", ["", "NA", "#NUM!", "#N/A", "#DIV/0!", "nan"])
@pytest.mark.parametrize("separator", [",", "\t", ";"])
@pytest.mark.parametrize("where", [np.s_[3:6], np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[2:, -2:]])
def test_missing_cells_keep_their_places(cli, mark, separator, where):
    values = S[:20, :30].astype(float)
    values[where] = np.nan
    write_table(values, separator=separator, cell=lambda x: mark if np.isnan(x) else repr(x))
    source, warnings = read_with_warnings(missing="nan")
    assert np.array_equal(source.values, values, equal_nan=True) and not warnings
    source, warnings = read_with_warnings()
    assert source.values.shape == values.shape or warnings == ["empty-edges"]


AXES = {
    "rounded": (np.arange(40) * 64 / 22050).round(3),
    "mel": 700 * np.expm1(np.arange(40) / 20),
    "falling": 4000 - 100.0 * np.arange(40),
    "negative": np.arange(-5, 35) / 100,
}


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("with_index", [False, True])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_monotonic_first_row_or_column_is_an_axis(cli, axis, with_index, turn):
    axes = [np.arange(40), AXES[axis]] if with_index else [AXES[axis]]
    write_table(turn(np.column_stack([*axes, S[:40, :30]])))
    source, warnings = read_with_warnings()
    assert np.array_equal(source.values, turn(S[:40, :30]))
    assert warnings == ["table-axis"] * len(axes)


def test_a_named_column_is_an_axis_whatever_it_holds(cli):
    header = "frame,Time (s)," + ",".join(f"b{band}" for band in range(30))
    write_table(np.column_stack([np.arange(5), [0, 0, 0.01, 0.01, 0.02], S[:5, :30]]), header)
    source, warnings = read_with_warnings()
    assert np.array_equal(source.values, S[:5, :30]) and not warnings


def test_a_sound_that_fades_in_every_bin_has_no_axis(cli):
    values = S[:20, 9:10] * 0.8 ** np.arange(30)
    write_table(values, header=",".join(["frame"] * 30))
    assert np.array_equal(read_values("a.csv"), values)


def test_named_axes_give_the_rate_and_the_hop(cli):
    header = "Hz," + ",".join(str(frame * 64 / 16000) for frame in range(S.shape[1]))
    write_table(np.column_stack([np.fft.rfftfreq(256, 1 / 16000), S]), header)
    assert read_with_warnings()[0].stored == {"sr": 16000, "n_fft": 256, "hop_length": 64}


@pytest.mark.parametrize(
    ("text", "values", "is_doubtful"),
    [
        ('"1","5"\n"1,663","20"', [[1, 5], [1663, 20]], True),
        ("1,663;2,500\n7,125;3", [[1.663, 2.5], [7.125, 3]], True),
        ('"1,663",0.5\n"1,234,567.5",2', [[1663, 0.5], [1234567.5, 2]], False),
        ("1,663;2\n3;0,250", [[1.663, 2], [3, 0.25]], False),
        ("1.663;2\n3;1.234,5", [[1663, 2], [3, 1234.5]], False),
        ("1 663,5;2\n3;4", [[1663.5, 2], [3, 4]], False),
        ("1.663,2\n3,4", [[1.663, 2], [3, 4]], False),
    ],
)
def test_marks_between_thousands(cli, text, values, is_doubtful):
    Path("a.csv").write_text(text)
    source, warnings = read_with_warnings()
    assert source.values.tolist() == values
    assert ("ambiguous-comma" in warnings) == is_doubtful


@pytest.mark.parametrize(("name", "per_second"), [("time", 1), ("t [ms]", 1000)])
def test_a_sensors_log_is_a_signal(cli, name, per_second):
    channels = X[:12000].reshape(3, -1)
    write_table(np.column_stack([np.arange(4000) / 400 * per_second, *channels]), f"{name},x,y,z")
    cli("invert", "a.csv", "--init", "a.csv", "-n", 0, "-o", "o.wav")
    assert soundfile.info("o.wav").samplerate == 400
    assert error(read("o.wav"), channels) < 1e-3


@pytest.mark.parametrize("shape", [(500, 1000), (1, 500_000), (2, 250_000)])
def test_reading_takes_at_most_three_times_the_arrays_memory(cli, shape):
    values = np.random.default_rng(0).integers(0, 99, shape)
    write_table(values)
    tracemalloc.start()
    try:
        table = read_values("a.csv")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert np.array_equal(table, values.squeeze())
    assert peak < 3 * table.nbytes


@pytest.mark.parametrize("place", [0, 40, 100])
def test_named_axes_and_labels_may_follow_the_data(cli, place):
    names = [f"b{band}" for band in range(100)]
    names.insert(place, "time")
    rows = np.insert(S.T[:20, :100], place, np.arange(20) / 100, axis=1).tolist()
    lines = [",".join(map(str, [*row, "dog"])) for row in rows]
    Path("a.csv").write_text("\n".join(["```", ",".join([*names, "class"]), *lines, "```"]))
    source, warnings = read_with_warnings()
    assert np.array_equal(source.values, S.T[:20, :100]) and not warnings


def test_falling_frequencies_give_the_same_audio_as_rising_ones(cli):
    header = "Hz," + ",".join(str(frame * 64 / 16000 - 1) for frame in range(S.shape[1]))
    table = np.column_stack([np.fft.rfftfreq(256, 1 / 16000), S])
    for name, rows in {"rising.wav": table, "falling.wav": table[::-1]}.items():
        write_table(rows, header)
        assert "warning" not in cli("invert", "a.csv", "-n", 1, "-o", name).err
        assert soundfile.info(name).samplerate == 16000
    assert np.array_equal(read("falling.wav"), read("rising.wav"))


def test_falling_bands_are_flipped_too(cli):
    write_table(np.column_stack([np.geomspace(8000, 50, 40), S[:40]]), "Hz" + ",a" * S.shape[1])
    assert read_source(Path("a.csv"), {"n_mels": 40}).stored == {"flip": True}


def test_the_words_that_are_left_out_are_counted(cli):
    Path("a.csv").write_text("take one\na,b,c\n1,5,3\n4,2,6\n")
    with collected_notes() as notes:
        read_source(Path("a.csv"), {})
    assert [note.text for note in notes] == ["a.csv: leaving out 2 lines of words"]
