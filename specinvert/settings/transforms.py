"""What is known of each kind of transform before one is built."""

from typing import NamedTuple


class TransformKind(NamedTuple):
    """Code asks these properties, and never for the name."""

    name: str
    #: Whether it serves sound of any length. The others serve short signals, in float64.
    is_audio: bool = False
    #: Whether its magnitudes have frames. If not, they are one row of numbers.
    has_time_axis: bool = True
    #: Whether its rows are the bins of a real FFT, or bands of those.
    has_fft_rows: bool = False
    #: Whether its magnitudes mirror about DC exactly when the signal is real.
    mirrors_real_signals: bool = False


TRANSFORM_KINDS = {
    kind.name: kind
    for kind in (
        TransformKind("stft", is_audio=True, has_fft_rows=True),
        TransformKind("cqt", is_audio=True),
        TransformKind("circular", mirrors_real_signals=True),
        TransformKind("fourier", has_time_axis=False, mirrors_real_signals=True),
        TransformKind("matrix", has_time_axis=False),
    )
}
