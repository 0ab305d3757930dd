"""Joint densities: of the energy and an observable, or of groups of soft clauses."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Unpack

from . import _native
from ._caveats import Caveat, caveats_in
from ._density import Density
from ._errors import InputError, warn
from ._job import Options, Path, job, seeded
from ._numbers import Energy, whole_if_it_is
from ._observables import Observable, terms_of
from ._problems import Lowered, Problem, lowered
from ._report import Report, is_picture
from ._samples import rows_of

Numbers = Mapping[Hashable, float] | Iterable[float]
Groups = Path | Mapping[Hashable, Iterable[int]] | Iterable[Hashable]


@dataclass(frozen=True)
class Cell:
    """One energy with one value of the observable; or else one count of `violations` for each group."""

    energy: Energy | None
    observable: Energy | None
    violations: tuple[int, ...]
    kind: str
    count: int | None
    log10: float
    log10_stderr: float | None
    doubtful: bool


def _cell(stored: Mapping[str, Any]) -> Cell:
    is_observed = "observable" in stored
    return Cell(
        whole_if_it_is(Fraction(stored.get("energy", stored["cost"]))) if is_observed else None,
        whole_if_it_is(Fraction(stored["observable"])) if is_observed else None,
        tuple(stored["violations"]),
        stored["kind"],
        int(stored["count"]) if "count" in stored else None,
        stored["log10"],
        stored.get("log10_stderr"),
        stored.get("doubtful", False),
    )


def _numbers(given: Numbers) -> list[float] | list[tuple[str, float]]:
    if isinstance(given, Mapping):
        return [(str(name), float(number)) for name, number in given.items()]
    return [float(number) for number in given]


def _checked(text: str) -> Report:
    report = Report(json.loads(text))
    if report.doubtful:
        warn(f"the sampler has not converged, and {report.doubtful_share:.0%} of Z lies in doubtful cells")
    return report


class JointDensity:
    """How many assignments lie in each cell. Unless it is `complete`, cells that are not listed are unknown."""

    def __init__(self, native: _native.Joint, problem: Lowered | None = None) -> None:
        self._native, self._problem = native, problem

    @cached_property
    def _stored(self) -> Any:
        return json.loads(self._native.json())

    @property
    def complete(self) -> bool:
        """Whether every cell is exact, and those not listed are proven empty."""
        return bool(self._stored["complete"])

    @property
    def converged(self) -> bool | None:
        """Whether a sampler vouches for every cell. None if nothing was sampled."""
        converged: bool | None = self._stored["converged"]
        return converged

    @property
    def caveats(self) -> list[Caveat]:
        """Why the numbers may say less than they seem to."""
        return caveats_in(self._stored.get("caveats", []))

    @property
    def groups(self) -> list[str]:
        """Their names, in the order of each cell's `violations`."""
        return [group["name"] for group in self._stored["groups"]]

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """Every occupied cell that is known."""
        return tuple(map(_cell, self._stored["cells"]))

    @property
    def counts(self) -> dict[tuple[Any, ...], int]:
        """The exact cells alone, by their energy and observable, or by their violations."""
        return {
            cell.violations if cell.observable is None else (cell.energy, cell.observable): cell.count
            for cell in self.cells
            if cell.count is not None
        }

    def marginal(self) -> Density:
        """The density over the energy alone, whose levels have the observable's `moments`."""
        return Density(self._native.marginal())

    def evaluate(self, weights: Numbers) -> Report:
        """`ln_z` and `expected_violations` at these weights, which are given by the groups' names or in their order."""
        return _checked(self._native.evaluate(_numbers(weights)))

    def fit(
        self, observed: Numbers | None = None, observations: int = 1, *, assignments: Any = None
    ) -> Report:
        """The likeliest `weights`, with their `standard_errors`.

        Give the mean violations of so many observations; or the `assignments` themselves, as for `compare`.
        """
        if (observed is None) == (assignments is None):
            raise InputError("give either the observed means or `assignments`")
        if observed is None:
            if self._problem is None:
                raise InputError(
                    "`assignments` need the model, so call `joint` on it and do not load its result"
                )
            if isinstance(assignments, str | os.PathLike):
                with job({}) as own:
                    observed, observations = own.observed(
                        self._problem.formula, self._native, os.fsdecode(assignments)
                    )
            else:
                rows = list(rows_of(assignments, self._problem))
                observed, observations = self._native.mean_violations(self._problem.formula, rows), len(rows)
        return _checked(self._native.fit(_numbers(observed), observations))

    def to_pandas(self) -> Any:
        """A data frame with a row for each cell. Counts stay exact, and an estimate's count is None."""
        import pandas

        from ._frames import ExactFrame

        def column(name: str) -> Any:
            values = [getattr(cell, name) for cell in self.cells]
            return pandas.Series(values, dtype=object if name == "count" else None)

        unused = ("violations",) if "observable" in self._stored else ("violations", "energy", "observable")
        groups = {
            f"group_{name}": [cell.violations[place] for cell in self.cells]
            for place, name in enumerate(self.groups)
        }
        return ExactFrame(
            groups | {own.name: column(own.name) for own in fields(Cell) if own.name not in unused}
        )

    def save(self, path: Path) -> None:
        """Writes it atomically: as a heat map if the name ends in .svg, .png or .pdf, and else as JSON."""
        if is_picture(path):
            _native.plot([("", self._native)], os.fsdecode(path), None, (False, False, False), [])
        else:
            self._native.save(os.fsdecode(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self._native.json(),)

    def __repr__(self) -> str:
        state = "complete" if self.complete else "not complete"
        return (
            f"<dosx.JointDensity of {self._stored['instance']['name']!r}: {len(self.cells)} cells, {state}>"
        )


def _from_json(text: bytes) -> JointDensity:
    return JointDensity(_native.Joint(text))


def _labels(groups: Groups | None) -> str | list[str] | None:
    if groups is None or isinstance(groups, str | os.PathLike):
        return None if groups is None else os.fsdecode(groups)
    if not isinstance(groups, Mapping):
        return [str(label) for label in groups]
    members = sorted((place, str(name)) for name, places in groups.items() for place in places)
    if [place for place, _ in members] != list(range(1, len(members) + 1)):
        raise InputError("`groups` must list each soft clause once, by its number from 1")
    return [name for _, name in members]


def joint(
    formula: Problem,
    observable: Observable | None = None,
    *,
    groups: Groups | None = None,
    method: str = "exact",
    flips: float | None = None,
    precision: float | None = None,
    **options: Unpack[Options],
) -> JointDensity:
    """The density over the energy and an `observable`; or else over the violated clauses of some groups.

    `groups` has a label for each soft clause, or maps names to the soft clauses' numbers from 1. By default there is a
    group for each weight. `method` is "exact" or "sample".
    """
    if method not in ("exact", "sample"):
        raise InputError(f'`method` is "exact" or "sample", and not {method!r}')
    with job(
        options if method == "exact" else seeded(options, "joint"), flips=flips, precision=precision
    ) as own:
        problem = lowered(formula, own, options)
        native = own.joint(
            problem.formula, terms_of(observable, problem), _labels(groups), method == "sample"
        )
    found = JointDensity(native, problem)
    if method == "exact" and not found.complete:
        warn('a limit was reached, so cells are missing and there is no Z; try `method="sample"`')
    return found


def load_joint(path: Path) -> JointDensity:
    """Reads a joint density that `save` or the command wrote as JSON."""
    with job({}) as own:
        opened = own.open_either(os.fsdecode(path))
    if not isinstance(opened, _native.Joint):
        raise InputError(f"{os.fsdecode(path)} holds no joint density")
    return JointDensity(opened)
