"""What all calls share: limits, reading options, progress and warnings."""

import json
import logging
import math
import numbers
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypedDict

from . import _native
from ._errors import InputError, warn
from ._numbers import Number, exact_text

Path = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The keyword arguments that every function takes. They mean what the command's options do."""

    time_limit: float | str | None
    """Seconds, or a text such as "5m"."""
    memory_limit: int | str | None
    """Bytes, or a text such as "4G"."""
    threads: int | None
    seed: int
    """1 by default."""
    progress: bool | Callable[[str, float], object]
    """True shows a line on standard error. A function gets the task and the share that is done."""
    problem: str | None
    """For a graph: "independent-sets", "cliques" or "cuts"."""
    input_format: str | None
    vartype: str | None
    weight_scale: int | None
    variables: str | None
    max_input_size: int | str | None


FILE_OPTIONS = ("input_format", "vartype", "weight_scale", "variables", "max_input_size")
_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES = {prefix + end: 1024**power for power, prefix in enumerate(["", *"kmgt"]) for end in ("", "b", "ib")}
_LEAST = {"memory_limit": 16 << 20, "threads": 1, "weight_scale": 1, "bins": 2, "flips": 1}
_LOG = logging.getLogger("dosx")


def _plain(name: str, value: Any) -> Any:
    """A setting as JSON takes it."""
    units = (
        _SECONDS
        if name.endswith("time_limit")
        else _BYTES
        if name in ("memory_limit", "max_input_size")
        else None
    )
    if isinstance(value, str) and units:
        match = re.fullmatch(r"(\d+\.?\d*) *([a-z]*)", value.strip().lower())
        if not match or match[2] not in units:
            raise InputError(f'`{name}` is {value!r}; give a number, or a text such as "5m" or "4G"')
        value = float(match[1]) * units[match[2]]
        value = value if units is _SECONDS else int(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    number = float(value)
    if not number >= _LEAST.get(name, 0):
        raise InputError(
            f"`{name}` is {'NaN' if math.isnan(number) else value}, but must be {_LEAST.get(name, 0)} or more"
        )
    return int(value) if isinstance(value, numbers.Integral) else _whole(min(number, sys.float_info.max))


def _whole(number: float) -> float:
    return int(number) if number.is_integer() and number < 2**63 else number


def energy_range(ends: tuple[Number | None, Number | None] | None) -> list[str | None] | None:
    return ends and [None if end is None else exact_text(end, "an end of `energies`") for end in ends]


def projection(show: str | Iterable[int] | None) -> str | None:
    return show if show is None or isinstance(show, str) else ",".join(map(str, show))


@contextmanager
def job(options: Options, **settings: Any) -> Iterator[_native.Job]:
    """The time limit runs from here."""
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    given: Mapping[str, Any] = {"seed": 1, **options, **settings}
    progress, is_shown = options.get("progress"), False

    def listen(kind: str, text: str, fraction: float) -> None:
        nonlocal is_shown
        if kind == "warning":
            warn(text)
        elif kind == "note":
            _LOG.info("%s", text)
        elif callable(progress):
            progress(text, fraction)
        elif progress:
            is_shown = True
            print(
                f"\r{text:<16}[{'=' * round(30 * fraction):<30}] {fraction:4.0%}",
                end="",
                file=sys.stderr,
                flush=True,
            )

    plain = {
        name: _plain(name, value) for name, value in given.items() if value is not None and name != "progress"
    }
    try:
        yield _native.Job(json.dumps(plain, default=int), listen)
    finally:
        if is_shown:
            print(file=sys.stderr)
