"""The papers' approximations of a density."""

from typing import Any, Unpack, cast

from ._density import Density
from ._errors import InputError, warn
from ._job import Options, Path, cost_range, energy_range, job, seeded
from ._numbers import Number
from ._problems import Problem, lowered


class Approximation(Options, total=False):
    """The options, and the parameters of the approximate counters. They mean what those of `dosx approx` do."""

    samples: int | None
    lower_bound: bool
    weights: str | None
    i_bound: int | None
    slack: float | None
    iterations: int | None
    bucket_size: int | None
    residual_variables: int | None
    epsilon: float | None
    delta: float | None


def parameters_apart(given: Approximation) -> tuple[Options, dict[str, Any]]:
    names = Approximation.__annotations__.keys() - Options.__annotations__.keys()
    options = cast(Options, {name: value for name, value in given.items() if name not in names})
    return options, {name: value for name, value in given.items() if name in names}


def approx(
    formula: Problem,
    *,
    method: str = "sample-search",
    costs: tuple[int | None, int | None] | None = None,
    energies: tuple[Number | None, Number | None] | None = None,
    counter_path: Path | None = None,
    encoding: str | None = None,
    sat: str | None = None,
    level_time_limit: float | str | None = None,
    **given: Unpack[Approximation],
) -> Density:
    """Counts each level's CNF with "sample-search", "sample-count" or "approxmc": estimates, or lower bounds.

    Each level gets 30 seconds, unless `level_time_limit` says otherwise.
    """
    if costs is not None and energies is not None:
        raise InputError("give only one of `costs` and `energies`")
    options, parameters = parameters_apart(given)
    with job(
        seeded(options, "approx"),
        method=method,
        costs=cost_range(costs),
        energies=energy_range(energies),
        counter_path=counter_path,
        encoding=encoding,
        sat=sat,
        level_time_limit=level_time_limit,
        **parameters,
    ) as own:
        return Density(own.approx(lowered(formula, own, options).formula))


def interpolate(formula: Problem, *, sat: str | None = None, **options: Unpack[Options]) -> Density:
    """Fits a truncated normal curve through both end levels and the total. Its levels have no error bars."""
    with job(options, sat=sat) as own:
        density = Density(own.interpolate(lowered(formula, own, options).formula))
    if stop := density.run.get("stop"):
        warn(f"the {stop} limit was reached before both end levels and the total were counted")
    return density
