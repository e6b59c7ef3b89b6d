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
        self.buffers, self.weights = buffers, weights

    @classmethod
    def of(cls, buffer: Array) -> "Signal":
        return cls([buffer], [1.0])

    def _plus(self, sign: float, other: "Signal") -> "Signal":
        buffers, weights, known = self.buffers.copy(), self.weights.copy(), [*map(id, self.buffers)]
        for index, buffer in enumerate(other.buffers):
            if id(buffer) in known:
                weights[known.index(id(buffer))] += sign * other.weights[index]
            else:
                buffers.append(buffer)
                weights.append(sign * other.weights[index])
        while 0 in weights:
            del buffers[index := weights.index(0)], weights[index]
        return Signal(buffers, weights)

    def __add__(self, other: "Signal") -> "Signal":
        return self._plus(1.0, other)

    def __sub__(self, other: "Signal") -> "Signal":
        return self._plus(-1.0, other)

    def __rmul__(self, factor: float) -> "Signal":
        return Signal(self.buffers, [*map(float(factor).__mul__, self.weights)])

    def __truediv__(self, divisor: float) -> "Signal":
        return (1 / divisor) * self


SILENCE = Signal([], [])
