"""What an inversion returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from specinvert.metrics import Metrics
from specinvert.player import player
from specinvert.settings.vocabulary import AUDIO
from specinvert.solvers.driver import Step, Stop
from specinvert.types import Array

# A notebook stores all that it can play, so its players are few and short.
_MOST_PLAYERS = 8
_MOST_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Result:
    """The audio that `invert` found, with how well it fits and how it was made.

    It is frozen, and can be pickled. A notebook shows it as a player.

    Attributes
    ----------
    audio : ndarray of shape (..., time)
        The signal, after the input's channel axes. For a batch the shape is (clips, ..., time), and
        shorter clips are padded with zeros.
    sr : float
        The sample rate in Hz.
    metrics : Metrics
        How well `audio` fits, with all its channels counted as one signal. For a batch, each clip
        counts alike. It has these attributes:

        - `sc`: the spectral convergence, which is the distance of the audio's magnitudes from the
          target, over the target's norm. It is 0 for a perfect fit and 1 for silence.
        - `sc_db`: ``20 log10(sc)``. Lower is better.
        - `ssnr_db`: the spectral signal-to-noise ratio of [1]_, ``-10 log10(sc)``.
        - `snr_db`: the waveform's signal-to-noise ratio after the best delay and scale [2]_. It is
          None unless the input was a signal, or `reference` was given.
        - `relative_error`: the waveform's relative error after the best global phase. It is None in
          the same cases, and for the ``stft`` and ``cqt`` transforms.
    history : list of Step
        One entry for each iteration, with its `iteration`, `solver`, `seconds`, `residual` and
        `loss`. An entry also has the attributes of `metrics`, which ``trace=True`` fills in.
    iterations : int
        The number of iterations that were run.
    seconds : float
        The time that solving took, without reading and checking the input.
    stop : Stop
        Why the run ended. It equals one of these strings:

        - "n_iter": all the iterations were run.
        - "tol": the spectral convergence fell to `tol`.
        - "max_seconds": the time ran out.
        - "finished": the solver had nothing more to do, or the input was silent.
        - "diverged": the error grew. `audio` is the best of the start and the earlier estimates.
    backend : str
        The sweep that ran, such as "avx2" or "numpy". Each rounds in its own way.
    settings : mapping
        The settings as they were resolved, defaults included, under `invert`'s keywords.
    diagnostics : mapping
        What each solver has to report, under its name, such as whether AGLA's parameters meet the
        conditions for convergence in [1]_. Under "noticed" is what was found in the input: a floor
        or a ceiling that no setting declared, where padding starts, or the strength that
        ``sharpen="auto"`` chose.
    origins : mapping of str to str
        Where each of `settings` came from: "given" as a keyword, from the "preset", "stored" in the
        input, "measured" from an array that leaves no choice, "guessed" from one that only
        suggests it, or the "default".
    clips : tuple of Result
        For a batch, each clip's own result, with its audio at its own length. Otherwise empty.

    See Also
    --------
    invert : The function that returns it.

    References
    ----------
    .. [1] R. Nenov, D.-K. Nguyen, P. Balazs and R. I. Boţ (2023). "Accelerated Griffin-Lim
       algorithm: A fast and provably converging numerical method for phase retrieval".
    .. [2] P.-H. Vial, P. Magron, T. Oberlin and C. Févotte (2021). "Phase retrieval with Bregman
       divergences and application to audio signal recovery".

    Examples
    --------
    >>> import numpy as np, specinvert
    >>> tone = np.sin(0.1 * np.arange(8000, dtype="float32"))
    >>> result = specinvert.invert(specinvert.analyze(tone, n_fft=512), n_iter=20)
    >>> result.audio.shape, result.iterations, result.stop == "n_iter"
    ((8000,), 20, True)
    >>> result.settings["hop_length"], result.origins["hop_length"]
    (128, 'stored')
    """

    audio: Array = field(repr=False)
    sr: float
    metrics: Metrics
    history: list[Step] = field(repr=False)
    iterations: int
    seconds: float
    stop: Stop
    backend: str
    settings: Mapping[str, Any] = field(repr=False)
    diagnostics: Mapping[str, Any] = field(repr=False)
    origins: Mapping[str, str] = field(default_factory=dict, repr=False)
    clips: tuple["Result", ...] = field(default=(), repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. A field that an earlier release lacked gets its default."""
        Result.__init__(self, **state)

    def _render_player(self) -> str:
        """Return the HTML of one clip: a caption and a player."""
        channels = self.audio.reshape(-1, self.audio.shape[-1])
        seconds = self.audio.shape[-1] / self.sr
        caption = f"{seconds:.2f} s at {self.sr:g} Hz; SC {self.metrics.sc_db:.1f} dB."
        if seconds > _MOST_SECONDS:
            caption += f" The first {_MOST_SECONDS} s play here."
        if len(channels) > 2:
            caption += f" Two of {len(channels)} channels play here."
        most_samples = int(_MOST_SECONDS * self.sr) + 1
        return f"<p>{caption}</p>{player(channels[:, :most_samples], self.sr)}"

    def _repr_html_(self) -> str | None:
        """Return the players that a notebook shows, or None if the signal is not audio."""
        if self.settings.get("transform") not in AUDIO:
            return None
        clips = self.clips or (self,)
        html = "".join(clip._render_player() for clip in clips[:_MOST_PLAYERS])
        if len(clips) > _MOST_PLAYERS:
            html += f"<p>{len(clips) - _MOST_PLAYERS} more are in <code>clips</code>.</p>"
        return html
