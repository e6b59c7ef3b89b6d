"""What would take gigabytes by a slip of the keyboard is refused before any solving."""

import numpy as np
import pytest

import specinvert


@pytest.mark.parametrize(
    ("flags", "saying"),
    [
        ("--preset tacotron2 -n 100000000", "n_iter is 100000000"),
        ("--n-fft 16 -n 1000000", "n_iter is 1000000"),
        ("--n-fft 1048576", "n_fft is 1048576"),
    ],
)
def test_a_stream_is_refused_before_it_reads(cli, flags, saying):
    cli.refuses("stream", *flags.split(), saying=saying)


def test_a_stream_that_learns_its_size_is_refused_at_its_first_frame():
    with pytest.raises(specinvert.InputError, match="n_fft is 1048576"):
        specinvert.Stream().push(np.ones(2**19 + 1))


def test_generous_streams_are_taken():
    specinvert.Stream(n_fft=2048, n_iter=10000)
    specinvert.Stream(64, n_fft=65536)


@pytest.mark.parametrize("frames", [12, 60, 600])
def test_a_constant_q_hop_of_half_a_million_is_refused(frames):
    with pytest.raises(specinvert.InputError, match="hop_length 512000"):
        specinvert.invert(np.ones((84, frames)), transform="cqt", hop_length=512000)
