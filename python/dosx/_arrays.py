"""Plain arrays of levels, as rows for the library to read."""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ._errors import InputError
from ._numbers import exact_text

_FORMS = "a dict from energies to values, a pair (energies, values), or one array with a value for each energy from 0"


def _columns(given: Any) -> list[list[Any]]:
    if isinstance(given, Mapping) or getattr(given, "ndim", None) == 1 and hasattr(given, "items"):
        return [list(given.keys()), [value for _, value in given.items()]]
    try:
        entries = list(given)
        if all(isinstance(entry, numbers.Number) for entry in entries):
            return [list(range(len(entries))), entries]
        if isinstance(given, tuple) and len(entries) in (2, 3):
            return [list(column) for column in entries]
    except TypeError:
        pass
    raise TypeError(f"give a Density, a result's path, or {_FORMS}; not a {type(given).__name__}")


def _text(value: Any) -> str:
    # Python prints no long integer in decimal at once.
    return str(Decimal(int(value))) if isinstance(value, numbers.Integral) else repr(float(value))


def rows_of(given: Any) -> bytes:
    """A third column holds the standard errors. A value of minus infinity is the logarithm of an empty level."""
    columns = _columns(given)
    if not columns[0] or any(len(column) != len(columns[0]) for column in columns):
        raise InputError("the arrays must be equally long, and not empty")
    lines = [",".join(["energy", "value", "stderr"][: len(columns)])]
    for energy, *values in zip(*columns, strict=True):
        if values[0] != -math.inf:
            lines.append(",".join([exact_text(energy, "an energy"), *map(_text, values)]))
    return "\n".join([*lines, ""]).encode()
