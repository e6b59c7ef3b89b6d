"""An input that changes while it is read fails the run."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import clip, magnitudes

from specinvert import InputError
from specinvert.files.arrays import disk
from specinvert.files.audio import reading
from specinvert.frontend import segments
from specinvert.solvers.driver import Driver


@pytest.mark.parametrize("name", ["a.wav", "a.npy"])
@pytest.mark.parametrize("in_place", [False, True])
def test_an_input_that_changes_during_a_run_fails(cli, monkeypatch, name, in_place):
    monkeypatch.setattr(disk, "EAGER_BYTES", 1000)
    monkeypatch.setattr(disk, "_KEPT_BEHIND", 4096)
    monkeypatch.setattr("specinvert.frontend.arrays._BLOCK_CELLS", 2**16)
    monkeypatch.setattr(segments, "_CELLS", 2**16)
    for to, x in (name, np.tile(clip(), 12)), (f"other{name}", np.tile(clip()[::-1], 12)):
        np.save(to, magnitudes(x)) if "npy" in name else soundfile.write(to, x, 22050)
    run = Driver.run

    def swap(*arguments):
        if Path(f"other{name}").exists():
            (shutil.copyfile if in_place else os.replace)(f"other{name}", name)
        return run(*arguments)

    monkeypatch.setattr(Driver, "run", swap)
    assert "changed while it was read" in cli("invert", name, "-o", "b.wav", "-n", 1, status=1).err
    assert not Path("b.wav").exists()


def test_a_second_decoding_that_ends_early_is_not_filled_with_silence(cli, monkeypatch):
    monkeypatch.setattr(disk, "EAGER_BYTES", 1000)
    soundfile.write("a.wav", clip(), 22050)
    samples = reading.read_audio(Path("a.wav")).samples
    monkeypatch.setattr(reading, "decode_file", lambda *_: iter([(np.ones((99, 1)), 22050)]))
    with pytest.raises(InputError, match="gave 99 of"):
        np.asarray(samples)
