"""Reasons for doubt."""

from collections.abc import Iterable, Mapping
from typing import Self


class Caveat(str):
    """Why numbers may say less than they seem to. It is its text, and has a `kind` such as "not_converged"."""

    kind: str

    def __new__(cls, text: str, kind: str) -> Self:
        caveat = super().__new__(cls, text)
        caveat.kind = kind
        return caveat

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (str(self), self.kind)


def caveats_in(records: Iterable[Mapping[str, str]]) -> list[Caveat]:
    return [Caveat(record["text"], record["kind"]) for record in records]
