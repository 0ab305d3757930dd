"""Shares of one job, and their merge."""

import operator
import os
from collections.abc import Iterable
from typing import Any, Unpack

from . import _native
from ._density import Density
from ._errors import InputError
from ._job import Options, Path, job

Share = tuple[int, int] | str


def share_text(shard: Share | None) -> str | None:
    if shard is None or isinstance(shard, str):
        return shard
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise TypeError(f'`shard` is a pair such as (3, 16), or a text such as "3/16"; not {shard!r:.60}')
    return "/".join(str(operator.index(number)) for number in shard)


class Shard:
    """One share of an exact count. It holds parts of sums, which say nothing until `merge` has all shares."""

    def __init__(self, native: _native.Shard) -> None:
        self._native = native

    def save(self, path: Path) -> None:
        """Writes it atomically, as `dosx exact --shard` does."""
        self._native.save(os.fsdecode(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self._native.json(),)

    def __repr__(self) -> str:
        return "<dosx.Shard: parts of sums, for dosx.merge>"


def _from_json(text: bytes) -> Shard:
    return Shard(_native.Shard(text))


Part = Density | Shard | Path


def merge(results: Part | Iterable[Part], *, scale: str | None = None, **options: Unpack[Options]) -> Density:
    """Joins shards and partial results of one formula, in any order. A folder stands for its files `shard-*.json`."""
    parts = [results] if isinstance(results, Density | Shard | str | os.PathLike) else list(results)
    if not parts:
        raise InputError("give one result at least")
    with job(options, scale=scale) as own:
        natives = [part._native if isinstance(part, Density | Shard) else os.fsdecode(part) for part in parts]
        return Density(own.merge(natives))
