"""Time signals as solvers see them: weighted sums that cost nothing until they are used."""

from specinvert.types import Array


class Signal:
    """A weighted sum of buffers in a sweeper's own layout. Neither it nor they ever change.

    A sweep forms the sum while it reads its input, so `t + alpha * (t - t_old)` makes no pass
    over memory. A sum that feeds back into itself must go through `Sweeper.evaluate`, or it
    would gain a term at every iteration.
    """

    # Not a dataclass: on a short clip, this arithmetic would cost as much as a sweep.
    __slots__ = ("buffers", "weights")

    def __init__(self, buffers: list[Array], weights: list[float]) -> None:
        self.buffers = buffers
        self.weights = weights

    @classmethod
    def of(cls, buffer: Array) -> "Signal":
        """Return the signal that one buffer holds."""
        return cls([buffer], [1.0])

    @classmethod
    def mix(cls, *terms: tuple[float, "Signal"]) -> "Signal":
        """Return the sum of these signals, each times its factor."""
        # Both are keyed by a buffer's identity, so that one which comes twice is read once.
        weights: dict[int, float] = {}
        buffers: dict[int, Array] = {}
        for factor, signal in terms:
            for buffer, weight in zip(signal.buffers, signal.weights):  # noqa: B905
                key = id(buffer)
                buffers[key] = buffer
                weights[key] = weights.get(key, 0.0) + factor * weight
        if 0 in weights.values():
            cancelled = [key for key, weight in weights.items() if weight == 0]
            for key in cancelled:
                del buffers[key], weights[key]
        return cls([*buffers.values()], [*weights.values()])

    def toward(self, other: "Signal", share: float) -> "Signal":
        """Return self + share (other - self)."""
        return Signal.mix((1 - share, self), (share, other))

    def away_from(self, other: "Signal", share: float) -> "Signal":
        """Return self + share (self - other)."""
        return Signal.mix((1 + share, self), (-share, other))

    def __add__(self, other: "Signal") -> "Signal":
        return Signal.mix((1.0, self), (1.0, other))

    def __sub__(self, other: "Signal") -> "Signal":
        return Signal.mix((1.0, self), (-1.0, other))

    def __rmul__(self, factor: float) -> "Signal":
        factor = float(factor)
        return Signal(self.buffers, [factor * weight for weight in self.weights])

    def __truediv__(self, divisor: float) -> "Signal":
        return (1 / divisor) * self


SILENCE = Signal([], [])
