"""The arguments that name a distribution over assignments."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from . import _native
from ._errors import InputError
from ._job import Options, apart, cost_range, energy_range, job, projection
from ._numbers import Number, exact_text
from ._problems import Lowered, Problem, lowered


class Distribution(Options, total=False):
    """The options, and the keyword arguments that `draw`, `marginals` and `compare` share."""

    cost: int | None
    energy: Number | None
    lowest: bool
    costs: tuple[int | None, int | None] | None
    """A window, with both ends."""
    energies: tuple[Number | None, Number | None] | None
    gap: Number | None
    """All whose energy exceeds the optimum by this much at most."""
    show: str | Iterable[int | str] | None
    """Only these variables, each assignment at the least cost of its extensions."""
    literal_weights: bool
    """In proportion to the weights that the file gives the literals."""


@contextmanager
def job_for(
    formula: Problem, given: Distribution, temperature: float | str | None
) -> Iterator[tuple[_native.Job, Lowered]]:
    """A job for the distribution, and the problem under its projection."""
    options, _ = apart(given, Distribution)
    energy, gap, show = given.get("energy"), given.get("gap"), projection(given.get("show"))
    settings: dict[str, Any] = {
        "cost": given.get("cost"),
        "energy": None if energy is None else exact_text(energy, "`energy`"),
        "lowest": 1 if given.get("lowest") else None,
        "costs": cost_range(given.get("costs")),
        "energies": energy_range(given.get("energies")),
        "gap": None if gap is None else exact_text(gap, "`gap`"),
        "temperature": temperature,
    }
    if settings["costs"] and settings["energies"]:
        raise InputError("give only one of `costs` and `energies`")
    has_target = any(value is not None for value in settings.values())
    if temperature == "fit":
        del settings["temperature"]
    with job(options, show=show, literal_weights=given.get("literal_weights"), **settings) as own:
        problem = lowered(formula, own, options)
        if (
            (show is not None or given.get("literal_weights"))
            and not has_target
            and not problem.instance["hard"]
        ):
            raise InputError(
                "there is no hard clause and no target; for the solutions of all clauses, give `cost=0`"
            )
        yield own, problem if show is None else replace(problem, shown=own.shown(problem.formula))
