"""What the readers of other libraries' objects share."""

import numbers
import sys
from typing import Any

from . import _native
from ._job import Options
from ._numbers import exact_text


def is_instance(thing: object, module: str, *classes: str) -> bool:
    """An object of a library that was never imported cannot exist."""
    return module in sys.modules and isinstance(
        thing, tuple(getattr(sys.modules[module], own) for own in classes)
    )


class Builder:
    """A native builder, which is told of the floats among its numbers."""

    def __init__(self, variables: int, options: Options) -> None:
        self.native, self._reads_floats = _native.Builder(variables), not options.get("keep_digits")

    def text(self, number: Any, what: str) -> str:
        if (
            self._reads_floats
            and isinstance(number, numbers.Real)
            and not isinstance(number, numbers.Rational)
        ):
            self.native.expect_floats(getattr(number, "itemsize", 8) < 8)
        return exact_text(number, what)
