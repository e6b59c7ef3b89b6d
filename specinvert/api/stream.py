"""Frames in, audio out, with a few frames of delay."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from specinvert.api.functions import read_keywords
from specinvert.errors import InputError, warn
from specinvert.frontend import geometry
from specinvert.frontend.frames import FrameDecoder
from specinvert.inversion.sliding import Sliding, stage_for
from specinvert.operators.stft import Stft
from specinvert.settings.merge import merge
from specinvert.settings.signatures import takes
from specinvert.settings.specs import SolveSpec
from specinvert.settings.vocabulary import DECLARED, LOOKAHEAD, OF_STREAM
from specinvert.types import Array


def _read(keywords: Mapping[str, Any]) -> dict[str, Any]:
    given = read_keywords(None, keywords)
    if (transform := merge(given)["transform"]) != "stft":
        raise InputError(f"the {transform} transform needs the whole signal. Use invert.")
    for name, value in given.items():
        if name not in OF_STREAM and not (np.isscalar(value) and value == DECLARED[name].default):
            raise InputError(
                f"{name} is for a whole spectrogram, which a stream never has. Leave it out, or "
                "use invert."
            )
    return given


class Stream:
    """Turns frames into audio as they come.

    Parameters
    ----------
    lookahead : int
        Frames that it waits for before a frame is final. More sound better, and come later.
    **settings
        Those of `invert` that need no sight of the whole signal. `n_iter` counts the iterations for
        each frame. See docs/streaming.md.

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> mel = specinvert.analyze(np.sin(0.1 * np.arange(22050)) / 2, preset="tacotron2").values
    >>> stream = specinvert.Stream(preset="tacotron2")
    >>> blocks = [stream.push(chunk) for chunk in np.array_split(mel, 10, axis=-1)]
    >>> np.concatenate([*blocks, stream.flush()]).shape, stream.latency
    ((22016,), 1536)
    """

    @takes(OF_STREAM)
    def __init__(self, lookahead: int = LOOKAHEAD.default, **settings: Any) -> None:
        self._lookahead: int = LOOKAHEAD.read("lookahead", lookahead)
        self._settings = merge(_read(settings)).with_defaults(dtype="float32")
        self._decoder = FrameDecoder(self._settings)
        self._stage = stage_for(self._settings, self._lookahead)
        self._begin()

    def _begin(self) -> None:
        self._sliding: Sliding | None = None
        self._decoder.observation = None
        self._frames, self._given, self._held = 0, 0, list[Array]()

    def _sized(self) -> FrameDecoder:
        if not self._decoder.is_sized:
            raise InputError("n_fft is not known before the first frame. Give it as a setting.")
        return self._decoder

    @property
    def _stft(self) -> Stft:
        return cast(Stft, self._sized().front.transform)

    @property
    def sr(self) -> float:
        """The sample rate."""
        return self._sized().spec.sr

    @property
    def rows(self) -> int:
        """In a frame."""
        return int(self._sized().rows)

    @property
    def latency(self) -> int:
        """In samples: from the last one returned to the end of the newest frame's window."""
        a = self._stft
        first, last = np.flatnonzero(a.window)[[0, -1]]
        # A signal may end before its last window does, and that cannot be known in advance.
        return int(
            max(
                (self._lookahead - 1) * a.hop + last + 1 - first,
                last + 1 - a.n_fft + a.framing.after,
            )
        )

    def push(self, frames: ArrayLike, /) -> Array:
        """Takes frames of (..., rows, frames), and returns the samples now final, of (..., time).

        Raises
        ------
        InputError
            For a wrong shape or bad values. The stream is then as it was before.
        """
        decoded = self._decoder.decode(frames)
        if (observation := self._decoder.observation) and not self._sliding:
            spec = SolveSpec.of(self._settings, threads=1, n_iter=self._stage.n_iter)
            self._sliding = Sliding(observation, self._stage, spec, self._lookahead)
        if self._sliding:
            self._held += map(self._sliding.push, decoded)
        self._frames += len(decoded)
        shortest = self._stft.framing.lengths(self._frames).stop - self._stft.hop
        return self._until(shortest, () if observation else np.shape(frames)[:-2])

    def flush(self) -> Array:
        """Returns the rest of the signal. The next push begins a new one."""
        length = self._length() if self._sliding else 0
        self._held += self._sliding.flush() if self._sliding else []
        if self._held:  # a signal may reach past its last window
            self._held.append(np.zeros((len(self._held[0]), self._stft.hop), self._held[0].dtype))
        samples = self._until(length, ())
        self._begin()
        return samples

    def _length(self) -> int:
        usual = geometry.usual_length(self._decoder.spec, self._frames)
        length: int = self._settings.get("length", usual)
        if length in self._stft.framing.lengths(self._frames):
            return length
        warn(f"length {length} does not fit these {self._frames} frames; using {usual}.")
        return usual

    def _until(self, stop: int, channels: tuple[int, ...]) -> Array:
        if not (observation := self._decoder.observation):
            return np.zeros((*channels, 0), self._settings["dtype"])
        held, count = np.concatenate(self._held, axis=1), max(stop - self._given, 0)
        samples, self._held = held[:, :count], [held[:, count:].copy()]
        self._given += samples.shape[1]
        return samples.reshape(*observation.channel_shape, samples.shape[1])
