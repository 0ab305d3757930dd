"""Densities and model counts."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Unpack, overload

from . import _native
from ._approximating import Approximation
from ._density import Density
from ._errors import Error, InputError, warn
from ._job import Options, Path, apart, job, projection, seeded, window
from ._numbers import Number
from ._observables import Observable, terms_of
from ._problems import Problem, lowered
from ._shards import Shard, Share, share_text


@overload
def exact(
    formula: Problem,
    *,
    engine: str | None = None,
    costs: tuple[int | None, int | None] | None = None,
    energies: tuple[Number | None, Number | None] | None = None,
    lowest: int | None = None,
    highest: int | None = None,
    show: str | Iterable[int | str] | None = None,
    checkpoint: Path | None = None,
    counter: str | None = None,
    counter_path: Path | None = None,
    counter_command: Sequence[str] | None = None,
    encoding: str | None = None,
    sat: str | None = None,
    level_time_limit: float | str | None = None,
    shard: None = None,
    **options: Unpack[Options],
) -> Density: ...


@overload
def exact(
    formula: Problem,
    *,
    engine: str | None = None,
    costs: tuple[int | None, int | None] | None = None,
    energies: tuple[Number | None, Number | None] | None = None,
    lowest: int | None = None,
    highest: int | None = None,
    show: str | Iterable[int | str] | None = None,
    checkpoint: Path | None = None,
    counter: str | None = None,
    counter_path: Path | None = None,
    counter_command: Sequence[str] | None = None,
    encoding: str | None = None,
    sat: str | None = None,
    level_time_limit: float | str | None = None,
    shard: Share,
    **options: Unpack[Options],
) -> Density | Shard: ...


def exact(
    formula: Problem,
    *,
    engine: str | None = None,
    costs: tuple[int | None, int | None] | None = None,
    energies: tuple[Number | None, Number | None] | None = None,
    lowest: int | None = None,
    highest: int | None = None,
    show: str | Iterable[int | str] | None = None,
    checkpoint: Path | None = None,
    counter: str | None = None,
    counter_path: Path | None = None,
    counter_command: Sequence[str] | None = None,
    encoding: str | None = None,
    sat: str | None = None,
    level_time_limit: float | str | None = None,
    shard: Share | None = None,
    **options: Unpack[Options],
) -> Density | Shard:
    """Counts every level exactly; or a range of them with both its ends; or the `lowest` or `highest` few.

    At a limit it warns, and returns the levels that were finished. `show` projects onto some variables, by their
    numbers from 1. Naming a counter or an encoding counts level by level. With `shard=(3, 16)` it does the third of
    sixteen shares, for `merge` to join.
    """
    with job(
        options,
        engine=engine,
        **window(costs, energies),
        lowest=lowest,
        highest=highest,
        show=projection(show),
        checkpoint=checkpoint,
        counter=counter,
        counter_path=counter_path,
        counter_command=counter_command,
        encoding=encoding,
        sat=sat,
        level_time_limit=level_time_limit,
        shard=share_text(shard),
    ) as own:
        counted = own.exact(lowered(formula, own, options).formula)
    if isinstance(counted, _native.Shard):
        return Shard(counted)
    density = Density(counted)
    if not density.complete and (stop := density.run.get("stop")):
        warn(f"the {stop} limit was reached, so some levels are unknown")
    return density


def hybrid(
    formula: Problem,
    *,
    observable: Observable | None = None,
    show: str | Iterable[int | str] | None = None,
    flips: float | None = None,
    precision: float | None = None,
    bins: int | None = None,
    checkpoint: Path | None = None,
    counter: str | None = None,
    counter_path: Path | None = None,
    counter_command: Sequence[str] | None = None,
    encoding: str | None = None,
    sat: str | None = None,
    level_time_limit: float | str | None = None,
    **options: Unpack[Options],
) -> Density:
    """The best answer in `time_limit`, a minute by default: exact where it can count, and sampled elsewhere.

    With an `observable`, such as "magnetisation", each level also gets its `moments`.
    """
    with job(
        seeded(options, "hybrid", checkpoint),
        show=projection(show),
        flips=flips,
        precision=precision,
        bins=bins,
        checkpoint=checkpoint,
        counter=counter,
        counter_path=counter_path,
        counter_command=counter_command,
        encoding=encoding,
        sat=sat,
        level_time_limit=level_time_limit,
    ) as own:
        problem = lowered(formula, own, options)
        return Density(own.hybrid(problem.formula, terms_of(observable, problem)))


def sample(
    formula: Problem,
    *,
    observable: Observable | None = None,
    method: str = "auto",
    flips: float | None = None,
    precision: float | None = None,
    bins: int | None = None,
    checkpoint: Path | None = None,
    shard: Share | None = None,
    initial_factor: float | None = None,
    flatness: float | None = None,
    reduction: float | None = None,
    final_factor: float | None = None,
    focus: float | None = None,
    **options: Unpack[Options],
) -> Density:
    """Estimates every level, until the first of `time_limit`, `flips` and `precision`.

    `method="flatsat"` is the published algorithm, and the last five options are its parameters. With an
    `observable`, such as "magnetisation", each level also gets its `moments`. `shard=(3, 16)` runs the third of
    sixteen sets of walkers, for `merge` to join.
    """
    flatsat = [initial_factor, flatness, reduction, final_factor, focus]
    if method != "flatsat" and any(own is not None for own in flatsat):
        raise InputError('the FlatSat options go with `method="flatsat"`')
    with job(
        seeded(options, "sample", checkpoint or shard),
        shard=share_text(shard),
        method=method,
        flatsat=[own and float(own) for own in flatsat],
        flips=flips,
        precision=precision,
        bins=bins,
        checkpoint=checkpoint,
    ) as own:
        problem = lowered(formula, own, options)
        return Density(own.sample(problem.formula, terms_of(observable, problem)))


def load(path: Path, *, scale: str | None = None) -> Density:
    """Reads a result in any form that dosx writes, or rows of a cost and a value, whose `scale` may have to be named."""
    with job({}, scale=scale) as own:
        return Density(own.load(os.fsdecode(path), False, None))


@dataclass(frozen=True)
class Estimate:
    """An approximate count, of the `kind` "estimate" or "lower_bound". It is no number, so it cannot pass for one."""

    kind: str
    log10: float
    log10_stderr: float | None
    confidence: float | None


@overload
def count(
    formula: Problem,
    *,
    method: None = None,
    hard_only: bool = False,
    plain: bool = False,
    counter: str | None = None,
    counter_path: Path | None = None,
    counter_command: Sequence[str] | None = None,
    **options: Unpack[Options],
) -> int | Fraction: ...


@overload
def count(
    formula: Problem,
    *,
    method: str,
    hard_only: bool = False,
    plain: bool = False,
    counter_path: Path | None = None,
    sat: str | None = None,
    **given: Unpack[Approximation],
) -> int | Estimate: ...


def count(
    formula: Problem,
    *,
    method: str | None = None,
    hard_only: bool = False,
    plain: bool = False,
    counter: str | None = None,
    counter_path: Path | None = None,
    counter_command: Sequence[str] | None = None,
    sat: str | None = None,
    **given: Unpack[Approximation],
) -> int | Fraction | Estimate:
    """The number of models of all clauses, or of the hard ones. At a limit it raises `LimitError`.

    A file's projection and literal weights are honoured unless `plain` is set, and a weighted count is a `Fraction`.
    The methods "sample-search", "sample-count" and "approxmc" give an `Estimate`, or 0 if there is no model.
    """
    options, parameters = apart(given, Approximation)
    with job(
        options if method is None else seeded(options, "count"),
        method=method,
        hard_only=hard_only,
        plain=plain,
        **parameters,
        sat=sat,
        counter=counter,
        counter_path=counter_path,
        counter_command=counter_command,
    ) as own:
        value, weighted = own.count(lowered(formula, own, options, uses_annotations=True).formula)
    if weighted is not None:
        numerator, denominator = (int.from_bytes(part, "little") for part in weighted[1:])
        return Fraction(-numerator if weighted[0] else numerator, denominator)
    if value is None:
        raise Error("the counter gave no count")
    kind, log10, error, confidence, digits = value
    return Estimate(kind, log10, error, confidence) if digits is None else int.from_bytes(digits, "little")
