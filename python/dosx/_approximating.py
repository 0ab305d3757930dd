"""The papers' approximations of a density."""

from typing import Unpack

from ._density import Density
from ._errors import warn
from ._job import Options, Path, apart, job, seeded, window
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
    options, parameters = apart(given, Approximation)
    with job(
        seeded(options, "approx"),
        method=method,
        **window(costs, energies),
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
