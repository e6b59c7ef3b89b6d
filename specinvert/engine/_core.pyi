"""The compiled core. core/module.cpp and core/bindings.cpp define these."""

from collections.abc import Sequence

from specinvert.types import Array

def bytes_to_line(memory: Array) -> int: ...
def find_moves(levels: Array, known: Array, moves: Array) -> int: ...
def follow_moves(moves: Array, time_steps: Array, bin_steps: Array, turns: Array) -> None: ...

class _BankTable:
    """Each bin's two bands and its weights there; or with `starts`, each band's bins."""

    def __init__(
        self,
        bands: int,
        squared: bool,
        indices: Sequence[int],
        weights: Sequence[float],
        starts: Sequence[int] = ...,
    ) -> None: ...

class _Plan:
    """The tables, tiles and threads for one window and one shape."""

    def __init__(
        self,
        window: Sequence[float],
        hop: int,
        channels: int,
        frames: int,
        instruction_set: str,
        threads: int,
        bank: _BankTable = ...,
        clips: int = 1,
    ) -> None: ...
    @property
    def row_length(self) -> int: ...
    @property
    def cells(self) -> int: ...
    @property
    def bound_cells(self) -> int: ...
    def pack_bound(self, values: Array, out: Array) -> None: ...
    def pack_state(self, values: Array, out: Array) -> None: ...
    def set_gain(self, gain: Array) -> None: ...
    def estimate(self, wanted: Array, rounds: int, out: Array) -> None: ...
    def combine(self, buffers: Sequence[Array], weights: Sequence[float], out: Array) -> None: ...
    def sweep(
        self,
        buffers: Sequence[Array],
        weights: Sequence[float],
        mixes: Sequence[float],
        map: int,
        parameters: Sequence[float],
        low: Array,
        high: Array | None,
        state: Array | None,
        fixed_phases: Array | None,
        out: Array | None,
    ) -> tuple[list[float], float]: ...

class _Precision:
    """A submodule, with the sweep for one type of number."""

    BankTable: type[_BankTable]
    Plan: type[_Plan]
    max_n_fft: int
    def instruction_sets(self) -> list[str]: ...

float32: _Precision
float64: _Precision
