"""CNFs whose models are a level."""

import json
import os
from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from . import _native
from ._errors import InputError
from ._job import Options, Path, cost_range, job, projection
from ._numbers import Number, exact_text
from ._problems import Problem, lowered
from ._report import Report


class EncodedCnf:
    """A CNF in which the formula's variables define the further ones. They keep their numbers, unless they were renamed."""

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
    at_most: bool = False,
    show: str | Iterable[int | str] | None = None,
    competition: bool = False,
    rename: bool = False,
    **options: Unpack[Options],
) -> EncodedCnf:
    """The CNF with one model for each assignment of a level; or the `packed` one, whose count has all levels as digits.

    `at_most` takes in the lower levels, `show` projects, `competition` adds the Model Counting Competition's header, and
    `rename` permutes the variables by the seed.
    """
    if packed and (at_most or show is not None or competition or rename):
        raise InputError("a `packed` CNF takes no `at_most`, `show`, `competition` or `rename`")
    if [cost is not None, energy is not None, packed].count(True) != 1:
        raise InputError("give one of `cost`, `energy` and `packed`")
    with job(
        options,
        cost=cost,
        energy=None if energy is None else exact_text(energy, "`energy`"),
        encoding=encoding,
        at_most=at_most,
        show=projection(show),
        competition=competition,
        rename=rename,
    ) as own:
        return EncodedCnf(own.encode(lowered(formula, own, options).formula))


def _counter(counter: str | Sequence[str] | None) -> dict[str, Any]:
    return (
        {"counter": counter}
        if counter is None or isinstance(counter, str)
        else {"counter_command": list(counter)}
    )


def encode_family(
    formula: Problem,
    out_dir: Path,
    *,
    costs: tuple[int | None, int | None] | None = None,
    occupied: bool = False,
    encoding: str | None = None,
    at_most: bool = False,
    show: str | Iterable[int | str] | None = None,
    competition: bool = False,
    rename: bool = False,
    graded: int | None = None,
    counter: str | Sequence[str] | None = None,
    level_time_limit: float | str | None = None,
    **options: Unpack[Options],
) -> Report:
    """Writes a CNF for each cost, or for the `occupied` ones, and returns the manifest with their true counts.

    `graded` picks so many levels of rising hardness for the `counter`, which is a name, or a command as a list of words.
    """
    with job(
        options,
        costs=cost_range(costs),
        encoding=encoding,
        at_most=at_most,
        show=projection(show),
        competition=competition,
        rename=rename,
        graded=graded,
        level_time_limit=level_time_limit,
        **_counter(counter),
    ) as own:
        return Report(
            json.loads(
                own.encode_family(lowered(formula, own, options).formula, os.fsdecode(out_dir), occupied)
            )
        )


def check_family(
    folder: Path,
    counters: str | Iterable[str | Sequence[str]] = "builtin",
    *,
    level_time_limit: float | str | None = None,
    plot: Path | None = None,
    **options: Unpack[Options],
) -> Report:
    """Runs counters over a family. The limits hold for each counter, and `plot` names a picture of their times.

    Each of the report's `counters` has `files`, each with a `verdict` and `seconds`. No counter finished the `unsolved`.
    """
    runs, path = [], os.fsdecode(folder)
    for counter in [counters] if isinstance(counters, str) else counters:
        with job(options, level_time_limit=level_time_limit, **_counter(counter)) as own:
            runs.append(own.check_family(path))
    if not runs:
        raise InputError("give one counter at least")
    picture = None if plot is None else os.fsdecode(plot)
    return Report(json.loads(_native.report_trials(runs, os.path.basename(path), picture)))
