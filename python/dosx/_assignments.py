"""Assignments: draws, marginals, and the witnesses of the bounds."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import TYPE_CHECKING, Any, Unpack, overload

from . import _native
from ._caveats import Caveat
from ._density import floats
from ._distribution import Distribution, job_for
from ._errors import InputError, warn
from ._job import Options, Path, job, seeded
from ._numbers import Energy
from ._problems import Lowered, Problem, lowered

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

_MOST_LISTED_VALUES = 500_000_000


@dataclass(frozen=True)
class Assignment:
    """An assignment, which was checked against the input."""

    cost: int
    _bits: bytes
    _problem: Lowered = field(compare=False)

    @property
    def energy(self) -> Energy:
        return self._problem.scale.energy(self.cost)

    @property
    def values(self) -> dict[Hashable, int]:
        """By the input's own labels: a model's own values, and otherwise true or false."""
        pairs = zip(self._problem.labels, self._problem.values_in(self._bits), strict=True)
        return dict(self._problem.among_shown(list(pairs)))

    @property
    def literals(self) -> list[int]:
        """As DIMACS numbers. A model's or a graph's variables are numbered from 1 in their own order."""
        literals = [name if bit else -name for name, bit in zip(self._problem.names, self._bits, strict=True)]
        return literals if self._problem.shown is None else list(compress(literals, self._problem.shown))

    @property
    def violated(self) -> list[int]:
        """The soft clauses that it violates, by their places from 1. A PySAT formula's hard clauses come first."""
        return self._problem.formula.violated(self._bits)

    def __repr__(self) -> str:
        return f"Assignment(energy={self.energy!r}, values={self.values!r})"


@dataclass(frozen=True)
class Draws(Sequence[Assignment]):
    """A sequence of assignments. `kind` is "exact" only if they are independent and have the asked distribution."""

    kind: str
    caveats: list[Caveat]
    _rows: list[tuple[int, bytes]] = field(repr=False)
    _problem: Lowered = field(repr=False, compare=False)
    _is_complete: bool = field(default=True, repr=False)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Assignment]:
        return (Assignment(*row, self._problem) for row in self._rows)

    @overload
    def __getitem__(self, index: int) -> Assignment: ...
    @overload
    def __getitem__(self, index: slice) -> Draws: ...
    def __getitem__(self, index: int | slice) -> Assignment | Draws:
        if isinstance(index, slice):
            return replace(self, _rows=self._rows[index])
        return Assignment(*self._rows[index], self._problem)

    @property
    def labels(self) -> list[Hashable]:
        """The variables, in the order of the columns of `to_numpy`."""
        return self._problem.among_shown(self._problem.labels)

    def to_numpy(self) -> NDArray[numpy.signedinteger[Any]]:
        """A row for each assignment."""
        import numpy

        if self._problem.named:
            rows = [self._problem.among_shown(self._problem.values_in(row[1])) for row in self._rows]
            return numpy.array(rows, dtype=numpy.int64).reshape(len(self), len(self.labels))
        bits = numpy.frombuffer(b"".join(row[1] for row in self._rows), dtype=numpy.uint8)
        whole = numpy.array(self._problem.values, dtype=numpy.int8)[bits].reshape(
            len(self), len(self._problem.labels)
        )
        return whole if self._problem.shown is None else whole[:, self._problem.shown_places]

    def save(self, path: Path) -> None:
        """Writes them as `dosx draw` does: JSON if the name ends so, and otherwise `v` lines."""
        name, problem = os.fsdecode(path), self._problem
        about = (
            self.kind,
            self._is_complete,
            json.dumps([{"kind": own.kind, "text": own} for own in self.caveats]),
        )
        problem.formula.save_draws(name, name.lower().endswith(".json"), about, self._rows, problem.shown)


def draw(
    formula: Problem,
    n: int = 1,
    *,
    temperature: float | None = None,
    all: bool = False,
    diverse: bool = False,
    **options: Unpack[Distribution],
) -> Draws:
    """`n` draws from a level, a window, the optimum or at a temperature; or with none of them, from all models.

    They are exact wherever the levels can be counted. Otherwise they come from a sampler, with a warning. `all` lists
    a level or a window instead, and `diverse` picks different assignments that lie far apart. The result is empty if
    no assignment is as asked.
    """
    if not 0 <= n < 2**63:
        raise InputError(f"`n` is {n}, which is no number of draws")
    if all and diverse:
        raise InputError("give only one of `all` and `diverse`")
    with job_for(formula, options if all else seeded(options, "draw"), temperature) as (own, problem):
        if all:
            return Draws(
                "exact",
                [],
                own.list(problem.formula, _MOST_LISTED_VALUES // (len(problem.names) + 100)),
                problem,
            )
        is_exact, rows, caveats = own.draw(problem.formula, n, diverse)
    if not is_exact and len(rows) < n:
        warn(
            f"only {len(rows)} different assignments were drawn"
            if diverse
            else f"there was time for {len(rows)} of the {n} draws"
        )
    kind = "exact" if is_exact else "diverse" if diverse else "estimate"
    return Draws(kind, [Caveat(*own) for own in caveats], rows, problem, is_exact or len(rows) == n)


@dataclass(frozen=True)
class Marginals:
    """Each variable's probability of being true, or 1. Only the `kind` "estimate" has standard errors.

    If a variable has other values than those, each label is a pair of a variable and one of its values.
    """

    kind: str
    labels: list[Hashable]
    probabilities: NDArray[numpy.float64]
    stderr: NDArray[numpy.float64] | None
    caveats: list[Caveat]


def _events(problem: Lowered) -> tuple[list[Hashable], list[tuple[int, bool] | None]]:
    """What the marginals are of, and the bit that tells each."""
    if all(own[1] in ([0, 1], [-1, 1]) for own in problem.named):
        return problem.among_shown(problem.labels), [(place, True) for place in problem.shown_places]
    variables = problem.among_shown(list(zip(problem.labels, problem.named, strict=True)))
    labels: list[Hashable] = [(label, value) for label, own in variables for value in own[1]]
    return labels, [bit for _, own in variables for bit in own[2]]


def marginals(
    formula: Problem, *, temperature: float | None = None, **options: Unpack[Distribution]
) -> Marginals:
    """The marginals of the distribution that `draw` would draw from."""
    with job_for(formula, seeded(options, "marginals"), temperature) as (own, problem):
        chances, errors, caveats = own.marginals(problem.formula)
    if chances is None:
        raise InputError("no assignment is as asked")
    labels, bits = _events(problem)
    probabilities = [
        1.0 if bit is None else chances[bit[0]] if bit[1] else 1 - chances[bit[0]] for bit in bits
    ]
    stderr = None if errors is None else floats([0.0 if bit is None else errors[bit[0]] for bit in bits])
    kind = "exact" if errors is None else "estimate"
    return Marginals(kind, labels, floats([*probabilities]), stderr, [Caveat(*own) for own in caveats])


@dataclass(frozen=True)
class Extreme:
    """An extreme energy is proven to lie from `lower` to `upper`. `witness` is the best assignment that was found."""

    lower: Energy
    upper: Energy
    witness: Assignment | None


@dataclass(frozen=True)
class Bounds:
    """The least and the greatest energy, which are None without a model. `satisfiable` is None if it is not known."""

    satisfiable: bool | None
    min: Extreme | None
    max: Extreme | None
    _report: str = field(repr=False, compare=False)

    @property
    def proven(self) -> bool:
        """Whether both energies are known, or that there is no model."""
        return self.satisfiable is not None and all(
            end is None or end.lower == end.upper for end in (self.min, self.max)
        )

    def save(self, path: Path) -> None:
        """Writes the JSON of `dosx bounds`."""
        _native.write_file(os.fsdecode(path), self._report.encode())


def bounds(formula: Problem, *, sat: str | None = None, **options: Unpack[Options]) -> Bounds:
    """MaxSAT and MinSAT, with witnesses. At a limit it warns, and the intervals still hold."""
    with job(options, sat=sat) as own:
        problem = lowered(formula, own, options)
        satisfiable, least, most, report = own.bounds(problem.formula)

    def extreme(lower: int, upper: int, witness: tuple[int, bytes] | None) -> Extreme | None:
        found = None if witness is None else Assignment(*witness, problem)
        ends = problem.scale.energy(lower), problem.scale.energy(upper)
        return None if satisfiable is False else Extreme(*ends, found)

    result = Bounds(satisfiable, extreme(*least), extreme(*most), report)
    if not result.proven:
        warn("a limit was reached before both ends were proven")
    return result
