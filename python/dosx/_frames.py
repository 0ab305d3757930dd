"""A data frame of exact numbers. Only `to_pandas` imports this."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import pandas


def _for_json(value: Any) -> Any:
    if isinstance(value, Fraction):
        return float(value)
    # Python prints no integer of over 4,300 digits.
    return str(Decimal(value)) if isinstance(value, int) and abs(value) >= 10**4300 else value


class ExactFrame(pandas.DataFrame):  # type: ignore[misc]
    """Its JSON has floats for fractions, and counts of thousands of digits as text."""

    @property
    def _constructor(self) -> type["ExactFrame"]:
        return ExactFrame

    def to_json(self, *arguments: Any, **options: Any) -> Any:
        plain = pandas.DataFrame(self, copy=True)
        for name in plain.columns[plain.dtypes == "object"]:
            plain[name] = pandas.Series(map(_for_json, plain[name]), index=plain.index, dtype=object)
        return plain.to_json(*arguments, **options)
