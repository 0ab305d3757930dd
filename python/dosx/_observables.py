"""Observables, by the labels that the user's model has."""

import os
from collections.abc import Hashable, Iterable, Mapping

from ._errors import InputError
from ._job import Path
from ._numbers import Number, exact_text
from ._problems import Lowered

Observable = Path | Mapping[Hashable, Number] | Iterable[Number]
"""The word "magnetisation", the path of a file of terms, a coefficient for some labels, or one for each variable.

The key `(label, value)` stands for 1 where that variable has that value, and else for 0.
"""


def terms_of(observable: Observable | None, problem: Lowered) -> str | list[tuple[str, str]] | None:
    if observable is None or isinstance(observable, str | os.PathLike):
        return None if observable is None else os.fsdecode(observable)
    names = dict(
        zip(problem.labels, [own[0] for own in problem.named] or map(str, problem.names), strict=False)
    )
    if hasattr(observable, "items"):
        given = list(observable.items())
    elif len(coefficients := list(observable)) == len(names):
        given = list(zip(names, coefficients, strict=True))
    else:
        raise InputError(f"the observable has {len(coefficients)} coefficients for {len(names)} variables")

    def word(key: Hashable) -> str:
        if key in names:
            return names[key]
        if isinstance(key, tuple) and len(key) == 2 and (key[0] in names or problem.own_labels is None):
            return f"{word(key[0])}={int(key[1])}"
        if problem.own_labels is not None:
            raise InputError(f"the observable names {key!r}, but the model has no such variable")
        return str(key)

    return [(word(key), exact_text(number, f"the coefficient of {key!r}")) for key, number in given]
