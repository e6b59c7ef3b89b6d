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
    """One solver of a chain, with its parameters set, and its number of iterations."""

    solver: Solver
    n_iter: int


class _ChainLink(NamedTuple):
    """One solver of a chain as it was written. With no count, it shares what others leave."""

    solver_class: type[Solver]
    n_iter: int | None


def plan_stages(
    solver: str, init: object, n_iter: int | None, params: Mapping[str, Any], transform: str
) -> list[Stage]:
    """Return the stages to run. A start that is itself a solver, such as PGHI, comes first."""
    links = _read_chain(solver)
    needs_start = not issubclass(links[0].solver_class, Direct)
    if needs_start and isinstance(init, str) and init in all_solvers():
        links.insert(0, _ChainLink(find_solver(init), 0))
    classes = [link.solver_class for link in links]
    for cls in classes:
        _check_transform(cls, transform)
    solvers = _configure_solvers(classes, params)
    counts = _share_iterations([link.n_iter for link in links], n_iter)
    return [Stage(*pair) for pair in zip(solvers, counts, strict=True)]


def share_params(chains: Sequence[str], params: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return, for each chain, those of the parameters that its solvers or its start have."""
    starts = [cls for cls in all_solvers().values() if issubclass(cls, Direct)]
    shared = {}
    every_class = []
    for chain in chains:
        classes = starts + [link.solver_class for link in _read_chain(chain)]
        shared[chain] = {key: params[key] for key in params if _find_takers(classes, key)}
        every_class += classes
    _configure_solvers(every_class, params)  # to refuse a parameter that no chain has
    return shared


def resolved_params(stages: list[Stage]) -> dict[str, Any]:
    """Return every parameter of every stage, defaults included, as `params` would take them."""
    return {
        f"{stage.solver.name}.{name}": value
        for stage in stages
        for name, value in dataclasses.asdict(stage.solver).items()
        if value is not None
    }


def _read_chain(chain: str) -> list[_ChainLink]:
    """Read text such as "raar:60,agla"."""
    links = []
    for text in chain.split(","):
        name, colon, count = (part.strip() for part in text.partition(":"))
        if not name or (colon and not count.isdecimal()):
            raise InputError(
                f"cannot read the solver {chain!r}. Write a name, or a chain such as "
                "raar:60,agla:40."
            )
        cls = find_solver(name)
        if issubclass(cls, Direct):
            links.append(_ChainLink(cls, 0))
        else:
            links.append(_ChainLink(cls, int(count) if colon else None))
    return links


def _check_transform(cls: type[Solver], transform: str) -> None:
    """Refuse a solver that does not run on this value of the `transform` setting."""
    if transform in cls.transforms:
        return
    fitting = [name for name, other in all_solvers().items() if transform in other.transforms]
    raise InputError(
        f"{cls.name} needs the transform {' or '.join(cls.transforms)}, but this is "
        f"{transform}. Solvers that fit: {', '.join(fitting)}."
    )


def _share_iterations(counts: list[int | None], n_iter: int | None) -> list[int]:
    """Return each link's iterations.

    Links with no count share what the others leave. `n_iter` limits the whole chain.
    """
    fixed = sum(count for count in counts if count is not None)
    open_links = counts.count(None)
    if n_iter is None:
        n_iter = DEFAULT_N_ITER if open_links else fixed
    if open_links and fixed and fixed >= n_iter:
        raise InputError(
            f"the chain's counts add up to {fixed} of {n_iter} iterations, leaving none for its "
            "other solvers. Give each a count, or raise n_iter."
        )
    spare = n_iter - fixed
    left = n_iter
    shares = []
    for count in counts:
        if count is None:
            count = spare // open_links
            spare -= count
            open_links -= 1
        share = min(count, left)
        shares.append(share)
        left -= share
    return shares


def _has_parameter(cls: type[Solver], name: str) -> bool:
    """Say whether a solver has a parameter of this name or alias."""
    return name in spellings(declarations(cls))


def _find_addressees(classes: list[type[Solver]], key: str) -> list[type[Solver]]:
    """Return the solvers that a key is meant for: those that its prefix names, or else all."""
    prefix, _, _ = key.rpartition(".")
    return [cls for cls in classes if prefix in ("", canonical(cls.name))]


def _find_takers(classes: list[type[Solver]], key: str) -> list[type[Solver]]:
    """Return the solvers that a key is meant for, and that have its parameter."""
    _, _, name = key.rpartition(".")
    return [cls for cls in _find_addressees(classes, key) if _has_parameter(cls, name)]


def _configure_solvers(classes: list[type[Solver]], params: Mapping[str, Any]) -> list[Solver]:
    """Make each solver with its parameters.

    A bare name goes to every solver that has it; `solver.name` goes to one, and wins.
    """
    given: dict[type[Solver], dict[str, Any]] = {cls: {} for cls in classes}
    bare_keys = [key for key in params if "." not in key]
    prefixed_keys = [key for key in params if "." in key]
    for key in bare_keys + prefixed_keys:
        prefix, _, name = key.rpartition(".")
        addressees = _find_addressees(classes, key)
        if not addressees:
            raise InputError(
                f"the parameter {key!r} is for {prefix}, which is not in this run. Remove it, "
                "or add that solver."
            )
        takers = _find_takers(classes, key)
        if not takers:
            raise _unknown_parameter_error(name, addressees)
        for cls in takers:
            given[cls] |= read_values(declarations(cls), {name: params[key]}, "parameter")
    return [cls(**given[cls]) for cls in classes]


def _unknown_parameter_error(name: str, addressees: list[type[Solver]]) -> InputError:
    """Make the error for a parameter that none of these solvers has. It names any that do."""
    known: dict[str, object] = {}
    for cls in reversed(addressees):
        known.update(declarations(cls))
    error = unknown(f"{addressees[-1].name} parameter", name, known)
    others = [other for other, cls in all_solvers().items() if _has_parameter(cls, name)]
    if others:
        return InputError(f"{error} {name!r} is for: {', '.join(others)}.")
    return error
