"""Short clips of one shape, iterated as the channels of one problem.

Around a sweep of one second of audio, Python costs half as much again. Together, clips pay that
once. Each keeps its own scale, start and metrics, and its samples are those that it has alone.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from specinvert.inversion.carry import Carry
from specinvert.inversion.run import Run, Solved, solve_clip
from specinvert.inversion.segment import Segment
from specinvert.inversion.setup import Setup
from specinvert.solvers.base import Direct
from specinvert.solvers.chain import Stage
from specinvert.solvers.driver import Driver, Step, Stop
from specinvert.solvers.problem import Parting, Problem
from specinvert.types import Array

#: The most cells in a group. Beyond this, Python's share is small anyway.
_GROUP_CELLS = 2**19


def _stages_after_start(setup: Setup) -> list[Stage]:
    """Return the stages, without a first one that only makes the start."""
    stages = setup.spec.stages
    return stages[1:] if isinstance(stages[0].solver, Direct) else stages


def _can_keep_step(setup: Setup) -> bool:
    """Say whether a clip can be solved with others. One that stops on its own cannot."""
    spec = setup.spec
    if spec.measures_each_step or spec.has_time_limit:
        return False
    if not setup.observation.transform.is_local or setup.clip.start or len(spec.segments) > 1:
        return False
    stages = _stages_after_start(setup)
    return bool(stages) and all(stage.solver.keeps_in_step for stage in stages)


def _group_key(setup: Setup) -> object:
    """Return a key that is equal for clips that can keep in step."""
    if not _can_keep_step(setup):
        return setup
    observation = setup.observation
    shape = (observation.transform, observation.features, observation.channels)
    return (*shape, setup.spec.dtype, setup.spec.stages)


def group_setups(setups: Sequence[Setup], workers: int) -> Iterator[Sequence[Setup]]:
    """Yield runs of neighbours that can keep in step, short enough to leave every worker some."""
    for _, neighbours in groupby(setups, _group_key):
        alike = list(neighbours)
        observation = alike[0].observation
        cells = observation.channels * observation.transform.frames * observation.transform.bins
        size = max(min(_GROUP_CELLS // cells, len(setups) // workers), 1)
        for first in range(0, len(alike), size):
            yield alike[first : first + size]


class _Member(NamedTuple):
    """A clip of a group, with the samples that it starts from."""

    setup: Setup
    segment: Segment
    start: Array


def _start_member(setup: Setup) -> _Member:
    """Pose a clip's problem, and make its start."""
    segment = Segment(setup, 0, None, Carry())
    problem = segment.problem
    first_solver = setup.spec.stages[0].solver
    if isinstance(first_solver, Direct):
        start = first_solver.solve(problem.estimated())
    else:
        start = segment.start()
    return _Member(setup, segment, problem.sweeper.samples(start))


def _iterate_together(
    members: Sequence[_Member], on_step: Callable[[Step], None], seconds_each: float
) -> dict[Setup, Solved]:
    """Solve clips as one problem, and leave out those that must be solved alone.

    `seconds_each` were spent on each of them already.
    """

    def count_step_for_each(step: Step) -> None:
        for _ in members:
            on_step(step)

    began = time.perf_counter()
    problem = Problem.joined([member.segment.problem for member in members])
    driver = Driver(problem, on_step=count_step_for_each)
    start = np.concatenate([member.start for member in members])
    stages = _stages_after_start(members[0].setup)
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            stop = driver.run(stages, lambda: problem.sweeper.signal(start))
    except Parting as parting:
        solved: dict[Setup, Solved] = {}
        for side in parting.sides, ~parting.sides:
            solved |= _iterate_together(list(compress(members, side)), on_step, seconds_each)
        return solved
    if stop is Stop.INTERRUPTED:
        raise KeyboardInterrupt
    if stop is Stop.DIVERGED:
        return {}
    seconds_each += (time.perf_counter() - began) / len(members)
    return _split_results(members, driver, stop, seconds_each)


def _split_results(
    members: Sequence[_Member], driver: Driver, stop: Stop, seconds_each: float
) -> dict[Setup, Solved]:
    """Give each clip its own samples and history."""
    count = len(members)
    all_samples = np.split(driver.problem.sweeper.samples(driver.signal), count)
    solved = {}
    for index, (setup, segment, _) in enumerate(members):
        history = [
            Step(step.iteration, step.solver, step.seconds / count, residuals[index])
            for step, residuals in zip(driver.history, driver.residuals, strict=True)
        ]
        signal = segment.finish(segment.problem.sweeper.signal(all_samples[index]))
        run = Run(setup)
        block = run.book_segment(segment, signal, history, stop, seconds_each)
        solved[setup] = Solved(run, [block])
    return solved


def _solve_in_step(setups: Sequence[Setup], on_step: Callable[[Step], None]) -> dict[Setup, Solved]:
    """Solve together those of the clips that can be."""
    began = time.perf_counter()
    members = [_start_member(setup) for setup in setups]
    seconds_each = (time.perf_counter() - began) / len(setups)
    sounding = [member for member in members if member.segment.problem.sweeper.energy]
    solved: dict[Setup, Solved] = {}
    for is_exact in True, False:  # the sweep rounds differently where there are bounds
        alike = [each for each in sounding if each.segment.problem.bounds.is_exact == is_exact]
        if alike:
            solved |= _iterate_together(alike, on_step, seconds_each)
    return solved


def solve_group(setups: Sequence[Setup], on_step: Callable[[Step], None]) -> list[Solved]:
    """Solve one group from `group_setups`."""
    solved = _solve_in_step(setups, on_step) if len(setups) > 1 else {}
    for setup in setups:
        if setup not in solved:
            solved[setup] = solve_clip(setup, on_step)
    return [solved[setup] for setup in setups]
