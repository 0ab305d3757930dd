"""Exact numbers, on their way to the native part and back."""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from ._errors import InputError

Energy = int | Fraction
Number = int | float | Fraction | Decimal


def exact_text(number: object, what: str) -> str:
    """A float is read as its shortest decimal."""
    if type(number) is int:
        return str(number)
    if isinstance(number, numbers.Rational):
        return f"{number.numerator}/{number.denominator}"
    if not isinstance(number, numbers.Real | Decimal):
        raise TypeError(f"{what} is {number!r}, which is no number")
    if not (number.is_finite() if isinstance(number, Decimal) else math.isfinite(number)):
        raise InputError(
            f"{what} is {'NaN' if 'nan' in str(number).lower() else 'infinity'}; give a finite number"
        )
    return str(number)


def whole_if_it_is(number: Fraction) -> Energy:
    return number.numerator if number.denominator == 1 else number


class Scale(NamedTuple):
    """An energy is `offset + unit * cost`."""

    offset: Energy
    unit: Energy

    @classmethod
    def of(cls, instance: Mapping[str, Any]) -> "Scale":
        scale = instance.get("energy")
        return cls(*(whole_if_it_is(Fraction(scale[key])) for key in cls._fields)) if scale else cls(0, 1)

    def energy(self, cost: int) -> Energy:
        energy = self.offset + self.unit * cost
        return energy if isinstance(energy, int) else whole_if_it_is(energy)
