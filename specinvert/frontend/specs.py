"""A front end's settings, once they are resolved. No field is None.

A field has its setting's name, and where it has a default, that is the value with no effect.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from specinvert.frontend.layout import Layout
from specinvert.operators.cqt import Filters
from specinvert.operators.dense import DenseTransform
from specinvert.types import Array

UNLIMITED = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class FramingSpec:
    """How an STFT cuts a signal into frames. Sizes are in samples."""

    n_fft: int
    hop_length: int
    win_length: int
    #: A name, or the samples.
    window: str | Array
    #: Where the frames lie. docs/inputs.md lists the framings.
    name: str
    pad_mode: str = "constant"
    #: Samples that no window covers come back as zeros, as in librosa, and are not refused.
    allows_gaps: bool = False
    #: The samples added before and after the signal, under the framing "padded".
    padding: tuple[int, int] = (0, 0)


@dataclass(frozen=True, eq=False)
class StftSpec:
    """An STFT, with the steps that come before it and the gains on its bins."""

    framing: FramingSpec
    length: int
    #: The cut-off in Hz.
    highpass: float = 0.0
    preemphasis: float = 0.0
    detrend: bool = False
    gain: float = 1.0
    normalize: str = "none"


@dataclass(frozen=True, eq=False)
class CqtSpec:
    """A constant-Q transform."""

    filters: Filters
    length: int
    frames: int


@dataclass(frozen=True, eq=False)
class DenseSpec:
    """A transform of a short signal. It comes built, since only that shows if it has an inverse."""

    operator: DenseTransform


@dataclass(frozen=True)
class BinSpec:
    """Rows that are the transform's own bins."""

    n_mels: int = 0


@dataclass(frozen=True)
class StockBankSpec:
    """Rows that are triangular bands on a mel scale."""

    n_mels: int
    fmin: float
    fmax: float
    htk: bool
    norm: str
    triangles: str
    #: The rate that the bank was built for; 0 if that is the signal's.
    mel_sr: float = 0.0


@dataclass(frozen=True, eq=False)
class OwnBankSpec:
    """Rows that are the bands of a user's bank."""

    n_mels: int
    #: Weights of (bands, bins).
    mel_basis: Array


TransformSpec = StftSpec | CqtSpec | DenseSpec
FeatureSpec = BinSpec | StockBankSpec | OwnBankSpec


@dataclass(frozen=True, eq=False)
class ValueSpec:
    """The steps that turn each cell's power into its stored value."""

    scale: str
    power: float
    epsilon: float = 0.0
    amin: float = 0.0
    top_db: float = math.inf
    log_offset: float = 0.0
    ref: float = 1.0
    #: Whether `ref` is max. The peak is then for the data to tell, and `ref` is 1.
    is_relative_to_peak: bool = False
    exponent: float = 1.0
    #: The centre that is subtracted, and the spread that is divided by.
    rescale: tuple[float, float] = (0.0, 1.0)
    #: The word of `rescale`, if those two are for the clip's own values to tell.
    own_rescale: str = ""
    value_scale: float = 1.0
    value_offset: float = 0.0
    #: Whether a `value_scale` or a `rescale` is stated. Values may then overshoot past silence.
    is_mapped: bool = False
    clip: tuple[float, float] = UNLIMITED
    truncate: bool = False
    #: The values of black and white; empty unless the array holds a picture's levels.
    value_range: tuple[float, ...] = ()
    negative: bool = False
    #: Whether a cell on a floor or a ceiling only bounds its power.
    bounds: bool = True


@dataclass(frozen=True)
class PcenSpec:
    """Per-channel energy normalisation, under librosa's names. It precedes the values' steps."""

    is_applied: bool = False
    gain: float = 0.0
    bias: float = 0.0
    power: float = 1.0
    eps: float = 0.0
    #: The newest frame's weight in the running mean, which follows from the time constant.
    smoothing: float = 0.0


@dataclass(frozen=True, eq=False)
class RowSpec:
    """The steps that mix a frame's bands, or treat each in its own way."""

    n_mfcc: int = 0
    lifter: float = 0.0
    lifter_from: int = 1
    #: A log energy takes the first coefficient's place, or comes before the first band.
    energy: bool = False
    extra_rows: int = 0
    #: Each row's mean and deviation, as (2, rows); of no rows if none are given.
    stats: Array = field(default_factory=lambda: np.zeros((2, 0)))
    #: Whether the rows are normalised by the clip's own statistics, which only its signal tells.
    has_own_stats: bool = False
    #: Whether of those only the means are taken out.
    keeps_deviations: bool = False

    @property
    def is_normalised(self) -> bool:
        """Whether statistics are applied, known or not."""
        return self.has_own_stats or self.stats.size > 0

    @property
    def is_plain(self) -> bool:
        """Whether the stored rows are simply the bands or the bins."""
        return not (self.n_mfcc or self.energy or self.extra_rows or self.is_normalised)


@dataclass(frozen=True, eq=False)
class FrontEndSpec:
    """All that it takes to build a front end, in the order in which a signal meets it."""

    sr: float
    dtype: str
    transform: TransformSpec
    features: FeatureSpec
    values: ValueSpec
    rows: RowSpec
    layout: Layout
    pcen: PcenSpec = PcenSpec()
