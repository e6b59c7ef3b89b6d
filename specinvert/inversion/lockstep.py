"""Short clips of one shape, iterated as the channels of one problem.

Around a sweep of one second of audio, Python costs half as much again. Together, clips pay that
once. Each keeps its own scale, start and figures, and its samples are those that it has alone.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from specinvert.inversion.carry import Carry
from specinvert.inversion.run import Run, Solved, solved
from specinvert.inversion.segment import Segment
from specinvert.inversion.setup import Setup
from specinvert.solvers.base import Direct
from specinvert.solvers.driver import Driver, Step, Stop
from specinvert.solvers.problem import Parting, Problem
from specinvert.types import Array

_GROUP_CELLS = 2**19  # beyond this, Python's share is small anyway


def _kind(setup: Setup) -> object:
    """Equal for clips that can keep in step. One that stops or is measured on its own cannot."""
    spec, found = setup.spec, setup.observation
    later = setup.stages[isinstance(setup.stages[0].solver, Direct) :]
    is_watched = spec.measures_each_step or spec.max_seconds < np.inf
    is_plain = found.transform.is_local and not setup.clip.start and len(setup.segments) == 1
    if is_watched or not is_plain or not later or not all(s.solver.keeps_in_step for s in later):
        return setup
    return found.transform, found.features, found.channels, spec.dtype, setup.stages


def groups(setups: Sequence[Setup], workers: int) -> Iterator[Sequence[Setup]]:
    """Runs of neighbours of one kind, few enough to leave every worker some."""
    for _, members in groupby(setups, _kind):
        found = (run := list(members))[0].observation
        cells = found.channels * found.transform.frames * found.transform.bins
        size = max(min(_GROUP_CELLS // cells, len(setups) // workers), 1)
        yield from (run[first : first + size] for first in range(0, len(run), size))


class _Member(NamedTuple):
    setup: Setup
    segment: Segment
    start: Array


def _member(setup: Setup) -> _Member:
    segment, first = Segment(setup, 0, None, Carry()), setup.stages[0].solver
    problem = segment.problem
    start = first.solve(problem.estimated()) if isinstance(first, Direct) else segment.start()
    return _Member(setup, segment, problem.sweeper.samples(start))


def _iterated(
    members: Sequence[_Member], on_step: Callable[[Step], None], seconds: float
) -> dict[Setup, Solved]:
    """Leaves out the clips that must be solved alone. `seconds` were spent on each already."""

    def each_step(step: Step) -> None:
        for _ in members:
            on_step(step)

    began, count = time.perf_counter(), len(members)
    problem = Problem.joined([member.segment.problem for member in members])
    stages = [stage for stage in members[0].setup.stages if not isinstance(stage.solver, Direct)]
    driver, start = Driver(problem, on_step=each_step), np.concatenate([m.start for m in members])
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            stop = driver.run(stages, lambda: problem.sweeper.signal(start))
    except Parting as parting:
        one, other = (list(compress(members, side)) for side in (parting.sides, ~parting.sides))
        return _iterated(one, on_step, seconds) | _iterated(other, on_step, seconds)
    if stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    if stop is Stop.DIVERGED:
        return {}
    seconds, results = seconds + (time.perf_counter() - began) / count, {}
    for index, samples in enumerate(np.split(problem.sweeper.samples(driver.signal), count)):
        (setup, segment, _), steps = (
            members[index],
            zip(driver.history, driver.residuals, strict=True),
        )
        history = [Step(s.iteration, s.solver, s.seconds / count, each[index]) for s, each in steps]
        signal, run = segment.problem.sweeper.signal(samples), Run(setup)
        results[setup] = Solved(run, [run.adopt(segment, signal, history, stop, seconds)])
    return results


def solve_group(setups: Sequence[Setup], on_step: Callable[[Step], None]) -> list[Solved]:
    together: dict[Setup, Solved] = {}
    if len(setups) > 1:
        began, members = time.perf_counter(), list(map(_member, setups))
        seconds = (time.perf_counter() - began) / len(setups)
        sounding = [member for member in members if member.segment.problem.sweeper.energy]
        for is_exact in True, False:  # the sweep rounds differently where there are bounds
            if alike := [m for m in sounding if m.segment.problem.bounds.is_exact == is_exact]:
                together |= _iterated(alike, on_step, seconds)
    return [together.get(setup) or solved(setup, on_step) for setup in setups]
