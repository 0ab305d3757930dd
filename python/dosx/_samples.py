"""Other samplers' assignments, in the forms that their libraries give them. Labels count wherever there are any."""

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ._assignments import Assignment
from ._builder import is_instance
from ._errors import InputError, warn
from ._problems import Lowered

# What dimod writes beside the variables.
_OCCURRENCES = "num_occurrences"
_OTHER_COLUMNS = ("energy", _OCCURRENCES, "chain_break_fraction", "is_feasible", "is_satisfied", "Unnamed: 0")


def _columns(titles: Sequence[Hashable], problem: Lowered) -> list[int]:
    """The place of each variable among the titles, which may have become text on their way through a file."""
    places = {title: place for place, title in enumerate(titles)}
    texts = {str(title): place for place, title in enumerate(titles)}
    # Files of couplings, NumPy and pandas number from 0 what dosx numbers from 1.
    is_shifted = problem.own_labels is None and not problem.named and "0" in texts
    labels = problem.among_shown([name - 1 for name in problem.names] if is_shifted else problem.labels)
    found = [places.get(label, texts.get(str(label))) for label in labels]
    if None not in found:
        return [place for place in found if place is not None]
    rest = [place for place, title in enumerate(titles) if title not in _OTHER_COLUMNS]
    if len(rest) == len(problem.labels):
        rest = problem.among_shown(rest)
    if (
        len(rest) != len(found)
        or any(label in problem.labels for label in titles)
        and list(titles) != list(range(len(titles)))
    ):
        raise InputError(f"an assignment has no value for {labels[found.index(None)]!r}")
    if list(titles) != list(range(len(titles))):
        warn("the assignments' labels are not the variables', so their values are taken in order")
    return rest


def _tables(assignments: Any) -> Iterator[tuple[Sequence[Hashable] | None, Iterable[Any]]]:
    """Stretches of rows, each with its titles if it has any."""
    if is_instance(assignments, "dimod", "SampleSet"):
        record = assignments.record
        yield list(assignments.variables), record.sample.repeat(record.num_occurrences, axis=0).tolist()
    elif is_instance(assignments, "pandas", "DataFrame"):
        rows = assignments.to_numpy(dtype=object)
        if _OCCURRENCES in assignments:
            rows = rows.repeat(assignments[_OCCURRENCES].to_numpy(dtype=int), axis=0)
        if "sample" in assignments and all(isinstance(own, Mapping) for own in assignments["sample"]):
            yield from _tables(rows[:, assignments.columns.get_loc("sample")])
        else:
            yield list(assignments.columns), rows.tolist()
    elif isinstance(assignments, tuple) and len(assignments) == 2 and _has_rows(assignments[0]):
        yield list(assignments[1]), assignments[0]
    elif isinstance(assignments, Mapping | bytes) or not isinstance(assignments, Iterable):
        raise TypeError(
            "give the assignments as a path, a list of rows or of dicts, an array, a data frame or a sample set; "
            f"not as a {type(assignments).__name__}"
        )
    else:
        for own in assignments:
            own = own.values if isinstance(own, Assignment) else own
            if isinstance(own, Mapping) or is_instance(own, "pandas", "Series"):
                titles, values = zip(*own.items(), strict=True) if len(own) else ((), ())
                yield titles, [values] * int(own.get(_OCCURRENCES, 1))
            elif hasattr(own, "_fields"):
                yield own._fields, [own]
            else:
                yield None, [own]


def _has_rows(thing: Any) -> bool:
    return (
        not isinstance(thing, Mapping)
        and isinstance(thing, Iterable)
        and isinstance(next(iter(thing), None), Iterable)
    )


def _named_bits(values: list[Any], problem: Lowered) -> bytes:
    is_whole = all(abs(value) < 2**63 and value == int(value) for value in values)
    bits = problem.formula.bits([int(value) for value in values]) if is_whole else None
    if bits is None:
        raise InputError(
            f"an assignment must give each of the {len(problem.named)} variables one of its values"
        )
    return bits


def rows_of(assignments: Any, problem: Lowered) -> Iterator[bytes]:
    """A byte for each variable of each assignment."""
    known: Sequence[Hashable] | None = None
    columns: list[int] = []
    for titles, rows in _tables(assignments):
        if titles is not None and titles != known:
            known, columns = titles, _columns(titles, problem)
        for row in rows:
            if isinstance(row, str) or not isinstance(row, Iterable):
                raise TypeError(
                    f"an assignment is a list of values or of literals, or a dict, and {row!r:.60} is not"
                )
            values = list(row)
            if titles is not None:
                values = [values[column] for column in columns] if len(values) == len(titles) else []
            if not problem.named and titles is None and any(abs(value) > 1 for value in values):
                signs = {abs(lit): int(lit > 0) for lit in values}
                if missing := [name for name in problem.among_shown(problem.names) if name not in signs]:
                    raise InputError(f"an assignment has no value for {missing[0]}")
                values = [signs.get(name, 0) for name in problem.names]
            if problem.shown is not None and len(values) == len(problem.shown_places):
                given = dict(zip(problem.shown_places, values, strict=True))
                others = [own[1][0] for own in problem.named] or [0] * len(problem.labels)
                values = [given.get(place, other) for place, other in enumerate(others)]
            if problem.named:
                yield _named_bits(values, problem)
                continue
            if len(values) != len(problem.names) or not all(value in (-1, 0, 1) for value in values):
                raise InputError(
                    f"an assignment must give each of the {len(problem.names)} variables -1, 0 or 1"
                )
            yield bytes(int(value > 0) for value in values)


def given_as(assignments: Any, problem: Lowered) -> str | list[bytes]:
    """A path, or else the rows."""
    is_path = isinstance(assignments, str | os.PathLike)
    return os.fsdecode(assignments) if is_path else list(rows_of(assignments, problem))


def is_grouped(assignments: Any) -> bool:
    """Whether equal assignments were put together, so that their order says nothing."""
    if is_instance(assignments, "dimod", "SampleSet"):
        return bool((assignments.record.num_occurrences > 1).any())
    if isinstance(assignments, list):
        return any(isinstance(own, Mapping) and own.get(_OCCURRENCES, 1) > 1 for own in assignments)
    # dimod sorts its data frames by energy.
    return is_instance(assignments, "pandas", "DataFrame") and _OCCURRENCES in assignments
