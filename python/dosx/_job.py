"""What all calls share: limits, reading options, progress and warnings."""

import itertools
import json
import logging
import math
import numbers
import os
import re
import secrets
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypedDict, TypeVar, cast

from . import _native
from ._errors import InputError, warn
from ._numbers import Number, exact_text

Path = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The keyword arguments that every function takes. They mean what the command's options do."""

    time_limit: float | str | None
    """Seconds, or a text such as "5m"."""
    step_limit: int | float | None
    """Work, at about 1e9 steps to a second of one core. With the same seed and threads, the call then repeats."""
    memory_limit: int | str | None
    """Bytes, or a text such as "4G"."""
    threads: int | None
    seed: int
    """Without one, a function's first call has the seed 1, and its later calls have others."""
    progress: bool | Callable[[str, float], object]
    """True shows a line on standard error. A function gets the task and the share that is done."""
    problem: str | None
    """For a graph: "independent-sets", "cliques" or "cuts"."""
    input_format: str | None
    vartype: str | None
    """For a matrix or a dict of couplings: "spin" or "binary"."""
    evidence: Path | None
    """For a UAI model: the file of its observed values."""
    weight_scale: int | None
    variables: str | None
    max_input_size: int | str | None
    keep_digits: bool
    """Takes every digit of a float as it stands. By default 0.30000000000000004 is 0.3."""


FILE_OPTIONS = ("input_format", "evidence", "weight_scale", "variables", "max_input_size")
_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES = {prefix + end: 1024**power for power, prefix in enumerate(["", *"kmgt"]) for end in ("", "b", "ib")}
_LEAST = {"memory_limit": 16 << 20, "threads": 1, "weight_scale": 1, "bins": 2, "graded": 1, "flips": 1}
_LOG = logging.getLogger("dosx")


# A function's calls without a seed take these in turn. The later ones lie beyond those that people choose.
_seeds: defaultdict[str, Iterator[int]] = defaultdict(lambda: itertools.chain([1], itertools.count(2**62)))


def _reseed() -> None:
    """Forked workers would repeat each other."""
    _seeds.clear()
    _seeds.default_factory = lambda: itertools.count(secrets.randbits(62))


os.register_at_fork(after_in_child=_reseed)


_Options = TypeVar("_Options", bound=Options)


def seeded(options: _Options, function: str, joins: object = None) -> _Options:
    """The options of a call whose result is random. One that `joins` a checkpoint or other shards must share their seed."""
    if options.get("seed") is not None or joins is not None:
        return options
    seed = next(_seeds[function])
    return options if seed == 1 else cast(_Options, {**options, "seed": seed})


def apart(given: Mapping[str, Any], kind: type) -> tuple[Options, dict[str, Any]]:
    """The options that every function takes, and the keyword arguments that `kind` adds to those."""
    added = kind.__annotations__.keys() - Options.__annotations__.keys()
    options = cast(Options, {name: value for name, value in given.items() if name not in added})
    return options, {name: value for name, value in given.items() if name in added}


def is_numpy(value: Any) -> bool:
    return type(value).__module__ == "numpy"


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
    if is_numpy(value):
        value = value.tolist()
    if name == "vartype":
        return getattr(value, "name", value)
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


def _ends(name: str, ends: Any) -> list[Any]:
    """A pair with both ends, also as a NumPy array."""
    if not (isinstance(ends, tuple | list) or is_numpy(ends) and ends.ndim == 1) or len(ends) != 2:
        raise TypeError(f"`{name}` is a pair (least, most) with both ends, and {ends!r:.60} is not")
    return list(ends)


def cost_range(ends: Any) -> list[Any] | None:
    """Costs are whole, so a `range` or an `arange` without gaps will do too."""
    if ends is None:
        return None
    if isinstance(ends, range) and ends.step == 1 and ends:
        return [ends[0], ends[-1]]
    if is_numpy(ends) and ends.ndim == 1 and len(ends) not in (0, 2) and (ends[1:] - ends[:-1] == 1).all():
        ends = ends[[0, -1]]
    return [None if end is None else _plain("costs", end) for end in _ends("costs", ends)]


def energy_range(ends: tuple[Number | None, Number | None] | None) -> list[str | None] | None:
    if ends is None or isinstance(ends, tuple | list) and not ends:
        return None
    return [
        None if end is None else exact_text(end, "an end of `energies`") for end in _ends("energies", ends)
    ]


def window(costs: Any, energies: tuple[Number | None, Number | None] | None) -> dict[str, Any]:
    """The settings for a window of levels."""
    if costs is not None and energies is not None:
        raise InputError("give only one of `costs` and `energies`")
    return {"costs": cost_range(costs), "energies": energy_range(energies)}


def projection(show: str | Iterable[object] | None) -> str | None:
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
