"""Time signals as solvers see them: weighted sums that cost nothing until they are used."""

from dataclasses import dataclass

from specinvert.types import Array


@dataclass(frozen=True, eq=False)
class Signal:
    """A weighted sum of buffers in a sweeper's own layout. Buffers are never changed.

    A sweep forms the sum while it reads its input, so `t + alpha * (t - t_old)` makes no pass
    over memory. A sum that feeds back into itself must go through `Sweeper.evaluate`, or it
    would gain a term at every iteration.
    """

    buffers: tuple[Array, ...] = ()
    weights: tuple[float, ...] = ()

    @classmethod
    def of(cls, buffer: Array) -> "Signal":
        return cls((buffer,), (1.0,))

    def __add__(self, other: "Signal") -> "Signal":
        buffers, weights = {}, dict[int, float]()
        for signal in (self, other):
            for buffer, weight in zip(signal.buffers, signal.weights, strict=True):
                buffers[id(buffer)] = buffer
                weights[id(buffer)] = weights.get(id(buffer), 0.0) + weight
        used = [key for key, weight in weights.items() if weight]
        return Signal(tuple(buffers[key] for key in used), tuple(weights[key] for key in used))

    def __rmul__(self, factor: float) -> "Signal":
        return Signal(self.buffers, tuple(float(factor) * weight for weight in self.weights))

    def __sub__(self, other: "Signal") -> "Signal":
        return self + -1.0 * other

    def __truediv__(self, divisor: float) -> "Signal":
        return (1 / divisor) * self
