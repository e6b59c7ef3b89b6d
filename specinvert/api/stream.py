"""Frames in, audio out, with a few frames of delay."""

from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from specinvert.api.arguments import read_keywords
from specinvert.api.eager import runs_eagerly
from specinvert.checks.reporter import Reporter
from specinvert.errors import InputError
from specinvert.frontend import geometry
from specinvert.frontend.arrays import is_masked
from specinvert.frontend.layout import Layout
from specinvert.frontend.limits import check_stream
from specinvert.frontend.spectrogram import Spectrogram
from specinvert.intake.frames import FrameDecoder, read_block, request_for_stream, with_fft_size_of
from specinvert.inversion.sliding import Sliding
from specinvert.notes import report, warning
from specinvert.operators.bounds import Bounds
from specinvert.resolve.solving import resolve_stream_stage
from specinvert.resolve.storage import resolve_layout
from specinvert.settings.docstrings import documents
from specinvert.settings.merge import (
    NOTHING,
    RequestedSettings,
    Values,
    have_same_values,
    merge,
    note_overrides,
)
from specinvert.settings.signatures import takes
from specinvert.settings.vocabulary import DECLARED, LOOKAHEAD, OF_STREAM, only, read_settings
from specinvert.solvers.chain import Stage
from specinvert.types import Array


def _require_stream_keywords(given: Values) -> None:
    """Refuse keywords that are about a whole spectrogram."""
    for name, value in given.items():
        is_default = np.isscalar(value) and value == DECLARED[name].default
        if name not in OF_STREAM and not is_default:
            raise InputError(
                f"{name} is for a whole spectrogram, which a stream never has. Leave it out, or "
                "use invert."
            )


class _Setup(NamedTuple):
    """What a stream's settings come to."""

    requested: RequestedSettings
    layout: Layout
    stage: Stage
    #: Made at once if the settings give the sizes, and else from the first block's rows.
    decoder: FrameDecoder | None
    #: The settings that a `Spectrogram` brought.
    stored: Values


def _make_decoder(requested: RequestedSettings, lookahead: int, n_iter: int) -> FrameDecoder:
    """Make a stream's decoder, check the sizes that it settles, and report its notes."""
    decoder = FrameDecoder(requested)
    check_stream(decoder.stft.n_fft, lookahead, n_iter)
    report(*decoder.notes)
    return decoder


def _set_up(given: Values, stored: Values, lookahead: int) -> _Setup:
    """Resolve a stream's keywords, laid over the settings that its frames bring."""
    requested = merge(given, stored=stored)
    kind = requested.transform_kind
    if not kind.has_fft_rows:
        raise InputError(f"the {kind.name} transform needs the whole signal. Use invert.")
    _require_stream_keywords(given)
    report(*note_overrides(requested, stored))
    requested = request_for_stream(requested)
    stage = resolve_stream_stage(requested, lookahead)
    decoder = None
    if "n_fft" in requested or requested.has_bands:
        decoder = _make_decoder(requested, lookahead, stage.n_iter)
    return _Setup(requested, resolve_layout(requested), stage, decoder, stored)


def _warn_of_unused_settings(reason: str) -> None:
    """Say that a Spectrogram is taken as a bare array."""
    template = "the Spectrogram's own settings are not used: {reason}"
    report(warning("settings-lost", template, reason=reason))


class _OpenSignal:
    """The signal under way: its solver, and the samples that have not been returned yet."""

    def __init__(self, sliding: Sliding, channel_shape: tuple[int, ...]) -> None:
        self.channel_shape = channel_shape
        self.frames = 0
        self._sliding = sliding
        self._held: list[Array] = []
        self._returned = 0

    def add(self, frames: list[Bounds]) -> None:
        """Solve more frames."""
        self._held += map(self._sliding.push, frames)
        self.frames += len(frames)

    def finish(self, hop: int) -> None:
        """Solve the last frames. Zeros follow, since a signal may reach past its last window."""
        self._held += self._sliding.flush()
        self._held.append(np.zeros((len(self._held[0]), hop), self._held[0].dtype))

    def take_until(self, stop: int) -> Array:
        """Return the samples that are held, up to a place in the signal."""
        held = np.concatenate(self._held, axis=1)
        count = max(stop - self._returned, 0)
        samples = held[:, :count]
        self._held = [held[:, count:].copy()]
        self._returned += samples.shape[1]
        return samples.reshape(*self.channel_shape, samples.shape[1])


@documents(OF_STREAM)
class Stream:
    """An inverter that turns frames into one continuous signal as they arrive.

    Give it frames with `push`, and end the signal with `flush`. The samples do not depend on how
    the frames are grouped into pushes. docs/streaming.md has the method and its limits.

    Parameters
    ----------
    lookahead : int, default 3
        Number of later frames to wait for before a frame is final, from 0 to 64. More sound better,
        and come later.
    **settings
        Those of `invert` that do not need the whole signal; see Other Parameters. Nothing is
        guessed here, and a few settings differ:

        - `n_iter` counts the iterations for each frame. Default: 8, or 12 for mel bands and MFCCs,
          or 16 with no look-ahead.
        - `solver` is one solver, not a chain. With ``gla`` the method is RTISI-LA.
        - `layout` is frequency first unless it is given, whatever the preset says.
        - `dtype` is float32 unless it is given.
        - ``ref="max"``, the clip's own `stats` or `rescale`, `pcen` and an array as `missing` are
          refused. So is `top_db`, unless `bounds` is false.

    Attributes
    ----------
    sr : float
        The sample rate in Hz.
    rows : int
        The number of rows in each frame.
    latency : int
        The delay in samples.

    Other Parameters
    ----------------
    <settings>

    Raises
    ------
    InputError
        If a setting is bad or needs the whole signal, or the solver cannot run on a stream.

    Warns
    -----
    SpecinvertWarning
        If the settings will invert poorly, as when frames overlap by less than half.

    See Also
    --------
    invert : Invert a whole spectrogram at once.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = 0.5 * np.sin(0.1 * np.arange(22050))
    >>> mel = specinvert.analyze(tone, preset="tacotron2").values
    >>> stream = specinvert.Stream(preset="tacotron2")
    >>> blocks = [stream.push(chunk) for chunk in np.array_split(mel, 10, axis=-1)]
    >>> blocks.append(stream.flush())
    >>> np.concatenate(blocks).shape
    (22016,)
    """

    @takes(OF_STREAM)
    @runs_eagerly
    def __init__(self, lookahead: int = LOOKAHEAD.default, **settings: Any) -> None:
        self._lookahead: int = LOOKAHEAD.read("lookahead", lookahead)
        self._given = read_keywords(None, settings)
        self._setup = _set_up(self._given, NOTHING, self._lookahead)
        self._reporter = Reporter(is_strict=self._given.get("strict", False))
        self._signal: _OpenSignal | None = None

    def _require_decoder(self) -> FrameDecoder:
        """Return the decoder, which knows the sizes."""
        if self._setup.decoder is None:
            raise InputError("n_fft is not known before the first frame. Give it as a setting.")
        return self._setup.decoder

    def _setup_for(self, spectrogram: Spectrogram) -> _Setup:
        """Take a Spectrogram's settings, but for its length: more frames may follow."""
        stored = only(read_settings(spectrogram.settings), OF_STREAM)
        stored.pop("length", None)
        if have_same_values(stored, self._setup.stored):
            return self._setup
        if self._signal is not None:
            _warn_of_unused_settings("the signal began with others. Call flush first.")
            return self._setup
        try:
            return _set_up(self._given, stored, self._lookahead)
        except InputError as refusal:
            _warn_of_unused_settings(str(refusal))
            return self._setup

    @property
    def sr(self) -> float:
        """The sample rate in Hz.

        Raises
        ------
        InputError
            If the settings do not give the sizes, and no frame has been pushed yet.

        Examples
        --------
        >>> import specinvert
        >>> specinvert.Stream(preset="tacotron2").sr
        22050
        """
        return self._require_decoder().front.spec.sr

    @property
    def rows(self) -> int:
        """The number of rows in each frame: its bins, mel bands or MFCCs.

        Raises
        ------
        InputError
            If the settings do not give the sizes, and no frame has been pushed yet.

        Examples
        --------
        >>> import specinvert
        >>> specinvert.Stream(preset="tacotron2").rows
        80
        """
        return self._require_decoder().rows

    @property
    def latency(self) -> int:
        """The delay in samples, from the last one returned to the end of the newest frame's window.

        It is about `lookahead` hops, plus a window less a hop.

        Raises
        ------
        InputError
            If the settings do not give the sizes, and no frame has been pushed yet.

        Examples
        --------
        >>> import specinvert
        >>> specinvert.Stream(preset="tacotron2").latency
        1535
        """
        stft = self._require_decoder().stft
        first, last = np.flatnonzero(stft.window)[[0, -1]]
        behind_lookahead = (self._lookahead - 1) * stft.hop + last + 1 - first
        # A signal may end before its last window does, and that cannot be known in advance.
        behind_end = last + 1 - stft.n_fft + stft.framing.after
        return int(max(behind_lookahead, behind_end))

    @runs_eagerly
    def push(self, frames: ArrayLike, /) -> Array:
        """Take more frames, and return the samples that are now final.

        Parameters
        ----------
        frames : array_like of shape (..., rows, frames) or (rows,), or Spectrogram
            Any number of frames, or a single one. Leading axes are channels, and must stay the same
            until `flush`. With ``layout="time-first"``, the last two axes change places.
            A `Spectrogram` that begins a signal brings its settings, under the stream's own.

        Returns
        -------
        ndarray of shape (..., time)
            The samples that follow those returned before. At first there may be none.

        Raises
        ------
        InputError
            If the shape is wrong or the values are bad. The stream is then as it was before.

        Warns
        -----
        SpecinvertWarning
            Once, if the frames are far above full scale. Under `strict`, that is an `InputError`.

        See Also
        --------
        flush : Return the samples that are still held back.

        Examples
        --------
        >>> import numpy as np, specinvert
        >>> stream = specinvert.Stream(n_fft=512, hop_length=128)
        >>> stream.push(np.ones(257)).shape
        (0,)
        >>> stream.push(np.ones((257, 9))).shape
        (641,)
        >>> stream.push(np.ones(257)).shape
        (128,)
        """
        setup = self._setup
        if isinstance(frames, Spectrogram):
            setup = self._setup_for(frames)
            frames = frames.values
        block = read_block(frames, setup.layout)
        decoder = setup.decoder
        if decoder is None:
            requested = with_fft_size_of(block, setup.layout, setup.requested)
            decoder = _make_decoder(requested, self._lookahead, setup.stage.n_iter)
        channel_shape = decoder.channel_shape(block)
        if self._signal and channel_shape != self._signal.channel_shape:
            raise InputError(
                f"the frames have channels of shape {channel_shape}, but the stream began with "
                f"{self._signal.channel_shape}. Make a new one for them."
            )
        decoded = decoder.decode(block, is_masked(frames))
        self._reporter.report(decoded.notes)

        # Nothing is refused from here on.
        self._setup = setup._replace(decoder=decoder)
        if self._signal is None:
            if not decoded.frames:
                return np.zeros((*block.shape[:-2], 0), setup.requested["dtype"])
            self._signal = self._open_signal(decoder, channel_shape)
        self._signal.add(decoded.frames)
        stft = decoder.stft
        shortest_length = stft.framing.lengths(self._signal.frames).stop - stft.hop
        return self._signal.take_until(shortest_length)

    def _open_signal(self, decoder: FrameDecoder, channel_shape: tuple[int, ...]) -> _OpenSignal:
        """Begin a new signal."""
        seed = self._setup.requested["seed"]
        stage = self._setup.stage
        sliding = Sliding(decoder.front, prod(channel_shape), stage, self._lookahead, seed)
        return _OpenSignal(sliding, channel_shape)

    @runs_eagerly
    def flush(self) -> Array:
        """End the signal, and return the rest of it. The next push begins a new one.

        Returns
        -------
        ndarray of shape (..., time)
            The samples that `push` held back. With them, the whole lines up with `invert`'s audio,
            and has its length. If no frame was pushed, the shape is (0,).

        Warns
        -----
        SpecinvertWarning
            If `length` was given, but does not fit the frames that came. It is then ignored.

        See Also
        --------
        push : Take more frames.

        Examples
        --------
        >>> import numpy as np, specinvert
        >>> stream = specinvert.Stream(n_fft=512, hop_length=128)
        >>> first = stream.push(np.ones((257, 11)))
        >>> len(first) + len(stream.flush())
        1280
        """
        signal = self._signal
        if signal is None:
            return np.zeros(0, self._setup.requested["dtype"])
        length = self._choose_length(signal.frames)
        self._signal = None
        signal.finish(self._require_decoder().stft.hop)
        return signal.take_until(length)

    def _choose_length(self, frames: int) -> int:
        """Return the length that was asked for, if it fits the frames that came."""
        framing = self._require_decoder().framing
        usual = geometry.usual_length(framing, frames)
        length: int = self._setup.requested.get("length", usual)
        if length in geometry.fitting_lengths(framing, frames):
            return length
        template = "length {length} does not fit these {frames} frames; using {usual}."
        report(warning("stale-length", template, length=length, frames=frames, usual=usual))
        return usual
