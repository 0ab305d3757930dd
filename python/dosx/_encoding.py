"""CNFs whose models are a level."""

import json
import os
from typing import Unpack

from . import _native
from ._errors import InputError
from ._job import Options, Path, cost_range, job
from ._numbers import Number, exact_text
from ._problems import Problem, lowered
from ._report import Report


class EncodedCnf:
    """A CNF in which the formula's variables keep their numbers, and define the further ones."""

    def __init__(self, dimacs: bytes) -> None:
        self._dimacs = dimacs
        header, *rows = (line.split() for line in dimacs.splitlines() if not line.startswith(b"c"))
        self.variables = int(header[2])
        self.clauses = [[int(word) for word in row[:-1]] for row in rows]

    def save(self, path: Path) -> None:
        """Writes strict DIMACS, atomically."""
        _native.write_file(os.fsdecode(path), self._dimacs)


def encode(
    formula: Problem,
    *,
    cost: int | None = None,
    energy: Number | None = None,
    packed: bool = False,
    encoding: str | None = None,
    **options: Unpack[Options],
) -> EncodedCnf:
    """The CNF with one model for each assignment of a level; or the `packed` one, whose count has all levels as digits."""
    if [cost is not None, energy is not None, packed].count(True) != 1:
        raise InputError("give one of `cost`, `energy` and `packed`")
    with job(
        options,
        cost=cost,
        energy=None if energy is None else exact_text(energy, "`energy`"),
        encoding=encoding,
    ) as own:
        return EncodedCnf(own.encode(lowered(formula, own, options).formula))


def encode_family(
    formula: Problem,
    out_dir: Path,
    *,
    costs: tuple[int | None, int | None] | None = None,
    occupied: bool = False,
    encoding: str | None = None,
    **options: Unpack[Options],
) -> Report:
    """Writes a CNF for each cost, or for the `occupied` ones, and returns the manifest with their true counts."""
    with job(options, costs=cost_range(costs), encoding=encoding) as own:
        return Report(
            json.loads(
                own.encode_family(lowered(formula, own, options).formula, os.fsdecode(out_dir), occupied)
            )
        )
