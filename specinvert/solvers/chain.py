"""From the `solver`, `init`, `n_iter` and `params` settings to the solvers that run."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from specinvert.errors import InputError, unknown
from specinvert.settings.declarations import declarations, read_values, spellings
from specinvert.settings.kinds import canonical
from specinvert.settings.vocabulary import DEFAULT_N_ITER
from specinvert.solvers.base import Direct, Solver
from specinvert.solvers.registry import all_solvers, find_solver


class Stage(NamedTuple):
    solver: Solver
    n_iter: int


def _read_link(link: str, chain: str) -> tuple[type[Solver], int | None]:
    name, colon, count = (part.strip() for part in link.partition(":"))
    if not name or (colon and not count.isdecimal()):
        raise InputError(
            f"cannot read the solver {chain!r}. Write a name, or a chain such as raar:60,agla:40."
        )
    cls = find_solver(name)
    if issubclass(cls, Direct):
        return cls, 0
    return cls, int(count) if colon else None


def _share_iterations(counts: list[int | None], n_iter: int | None) -> list[int]:
    """Links with no count share what the others leave. `n_iter` limits the whole chain."""
    fixed, open_links = sum(count or 0 for count in counts), counts.count(None)
    left = n_iter if n_iter is not None else DEFAULT_N_ITER if open_links else fixed
    if open_links and fixed and fixed >= left:
        raise InputError(
            f"the chain's counts add up to {fixed} of {left} iterations, leaving none for its "
            "other solvers. Give each a count, or raise n_iter."
        )
    spare, shares = left - fixed, []
    for count in counts:
        if count is None:
            count = spare // open_links
            spare, open_links = spare - count, open_links - 1
        shares.append(min(count, left))
        left -= shares[-1]
    return shares


def _owners(classes: list[type[Solver]], key: str) -> list[type[Solver]]:
    return [cls for cls in classes if key.rpartition(".")[0] in ("", canonical(cls.name))]


def _takers(classes: list[type[Solver]], key: str) -> list[type[Solver]]:
    name = key.rpartition(".")[2]
    return [cls for cls in _owners(classes, key) if name in spellings(declarations(cls))]


def _configure(classes: list[type[Solver]], params: Mapping[str, Any]) -> list[Solver]:
    """A bare name goes to every solver that has it; `solver.name` goes to one, and wins."""
    given: dict[type[Solver], dict[str, Any]] = {cls: {} for cls in classes}
    for key in sorted(params, key=lambda key: "." in key):
        prefix, _, name = key.rpartition(".")
        owners, takers = _owners(classes, key), _takers(classes, key)
        if not owners:
            raise InputError(
                f"the parameter {key!r} is for {prefix}, which is not in this run. Remove it, "
                "or add that solver."
            )
        if not takers:
            raise _unknown_parameter(name, owners)
        for cls in takers:
            given[cls] |= read_values(declarations(cls), {name: params[key]}, "parameter")
    return [cls(**given[cls]) for cls in classes]


def _unknown_parameter(name: str, owners: list[type[Solver]]) -> InputError:
    others = [key for key, cls in all_solvers().items() if name in spellings(declarations(cls))]
    known = dict.fromkeys(known for cls in reversed(owners) for known in declarations(cls))
    error = unknown(f"{owners[-1].name} parameter", name, known)
    return InputError(f"{error} {name!r} is for: {', '.join(others)}.") if others else error


def plan_stages(
    solver: str, init: object, n_iter: int | None, params: Mapping[str, Any], transform: str
) -> list[Stage]:
    """The stages to run. A start that is itself a solver, such as PGHI, comes first."""
    links = [_read_link(link, solver) for link in solver.split(",")]
    if isinstance(init, str) and init in all_solvers() and not issubclass(links[0][0], Direct):
        links.insert(0, (find_solver(init), 0))
    for cls, _ in links:
        if transform not in cls.transforms:
            fitting = [key for key, other in all_solvers().items() if transform in other.transforms]
            raise InputError(
                f"{cls.name} needs the transform {' or '.join(cls.transforms)}, but this is "
                f"{transform}. Solvers that fit: {', '.join(fitting)}."
            )
    solvers = _configure([cls for cls, _ in links], params)
    counts = _share_iterations([count for _, count in links], n_iter)
    return [Stage(*pair) for pair in zip(solvers, counts, strict=True)]


def share_params(chains: Sequence[str], params: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """For each chain, the parameters that its solvers or its start have."""
    starts = [cls for cls in all_solvers().values() if issubclass(cls, Direct)]
    members = {
        chain: [*starts, *(_read_link(link, chain)[0] for link in chain.split(","))]
        for chain in chains
    }
    _configure(
        [cls for classes in members.values() for cls in classes], params
    )  # refuses the unknown
    return {
        chain: {key: value for key, value in params.items() if _takers(classes, key)}
        for chain, classes in members.items()
    }


def resolved_params(stages: list[Stage]) -> dict[str, Any]:
    """Every parameter of every stage, defaults included, as `params` would take them."""
    return {
        f"{stage.solver.name}.{name}": value
        for stage in stages
        for name, value in dataclasses.asdict(stage.solver).items()
        if value is not None
    }
