"""An optimiser's questions about the solutions near the optimum."""

import json
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Unpack

from ._job import Options, job
from ._numbers import Energy, Number, exact_text
from ._problems import Problem, lowered
from ._samples import given_as


@dataclass(frozen=True)
class Rank:
    """How many of the `feasible` assignments have less than this energy, and how many have as much."""

    energy: Energy
    better: int
    equal: int
    feasible: int


@dataclass(frozen=True)
class Neighbourhood:
    """The optimum, how many assignments attain it, and how many are `within` the gap.

    `frozen` has the variables that are proven to have one value in all of those.
    """

    energy: Energy
    optimal: int
    within: int
    frozen: dict[Hashable, int]
    ranks: list[Rank]


def near(
    formula: Problem, gap: Number = 0, *, assignments: Any = None, **options: Unpack[Options]
) -> Neighbourhood:
    """Counts the assignments whose energy exceeds the optimum by `gap` at most, and ranks the given `assignments`."""
    with job(options, gap=exact_text(gap, "`gap`")) as own:
        problem = lowered(formula, own, options)
        given = None if assignments is None else given_as(assignments, problem)
        found, ranks = json.loads(own.near(problem.formula, given))
    bits, energy = found["frozen"], problem.scale.energy
    frozen: dict[Hashable, int] = {}
    for label, (_, values, indicators) in zip(problem.labels, problem.named, strict=False):
        pairs = zip(values, indicators, strict=True)
        frozen.update((label, value) for value, bit in pairs if bit is None or bits[bit[0]] == bit[1])
    if not problem.named:
        frozen = {
            label: problem.values[bit]
            for label, bit in zip(problem.labels, bits, strict=True)
            if bit is not None
        }
    counts = ("better", "equal", "feasible")
    ranked = [Rank(energy(rank["cost"]), *(_whole(rank[name]) for name in counts)) for rank in ranks]
    return Neighbourhood(
        energy(found["cost"]), _whole(found["optimal"]), _whole(found["within"]), frozen, ranked
    )


def _whole(digits: str) -> int:
    """`int` refuses texts of more than a few thousand digits."""
    return int(Decimal(digits))
