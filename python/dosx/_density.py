"""The density of states."""

from __future__ import annotations

import base64
import html
import json
import math
import os
from dataclasses import dataclass, field, fields
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import TYPE_CHECKING, Any

from . import _native
from ._caveats import Caveat, caveats_in
from ._errors import InputError
from ._job import Path
from ._numbers import Energy, Number, Scale, exact_text

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

_ROWS_SHOWN = 24
_MEANS = ("mean_absolute", "mean_square", "mean_fourth")
_SINGLE_ERROR, _DOUBLE_ERROR = 2.4e-7, 5e-15


def floats(values: list[float | None]) -> NDArray[numpy.float64]:
    """NaN stands for None. NumPy is imported late, so that the command starts without it."""
    import numpy

    return numpy.array(values, dtype=numpy.float64)


@dataclass(frozen=True)
class Level:
    """What is known of one energy, or of a bin of them up to `energy_max`.

    `kind` is "exact", "estimate", "lower_bound" or "model". Only an exact level has a `count`. The run does not
    vouch for a `doubtful` level, which may be further off than its error says. `method` names the engine or the
    sampler that found it, and `counter` the model counter that this called.
    """

    energy: Energy
    energy_max: Energy
    cost: int
    cost_max: int
    kind: str
    count: int | None
    log10: float
    log10_stderr: float | None
    confidence: float | None
    doubtful: bool = False
    method: str = field(default="", compare=False)
    counter: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Moments:
    """The means of |M|, M² and M⁴ within one level, and their standard `errors` in that order."""

    mean_absolute: float
    mean_square: float
    mean_fourth: float
    errors: tuple[float, ...]
    doubtful: bool


class Density:
    """How many assignments have each energy. An energy that is in no level and in no `unknown` range has none."""

    def __init__(self, native: _native.Density) -> None:
        self._native = native

    @cached_property
    def _about(self) -> Any:
        return json.loads(self._native.about())

    @property
    def instance(self) -> dict[str, Any]:
        """What the result records of its formula."""
        return dict(self._about["instance"])

    @property
    def run(self) -> dict[str, Any]:
        """How it came about: the engine, the seed, the time, and the limit that ended it."""
        return dict(self._about["run"])

    @property
    def complete(self) -> bool:
        """Whether every level is exact, and nothing is unknown."""
        return self._native.is_complete()

    @property
    def converged(self) -> bool | None:
        """Whether a sampler vouches for every level from end to end. None if nothing was sampled."""
        converged: bool | None = self._about["run"].get("converged")
        return converged

    @property
    def caveats(self) -> list[Caveat]:
        """Why the numbers may say less than they seem to."""
        return caveats_in(self._about["run"].get("caveats", []))

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """Every occupied level that is known, the lowest first."""
        energy = Scale.of(self._about["instance"]).energy
        levels = self._native.levels()
        return tuple(
            Level(
                energy(first),
                energy(last),
                first,
                last,
                kind,
                None if count is None else int.from_bytes(count, "little"),
                log10,
                error,
                confidence,
                doubtful,
                method,
                counter,
            )
            for first, last, (kind, log10, error, confidence, count), doubtful, method, counter in levels
        )

    @cached_property
    def moments(self) -> tuple[Moments | None, ...]:
        """For each level, those of the run's observable. None if it had none, or did not meet the level."""
        return tuple(
            own
            and Moments(
                own["mean_absolute"]["value"],
                own["mean_square"]["value"],
                own["mean_fourth"]["value"],
                tuple(own[name]["error"] for name in _MEANS),
                own.get("doubtful", False),
            )
            for own in json.loads(self._native.moments())
        )

    @property
    def counts(self) -> dict[Energy, int]:
        """The exact levels alone. Estimates are in `levels` and `log10`, and never here."""
        return {level.energy: level.count for level in self.levels if level.count is not None}

    @property
    def unknown(self) -> list[tuple[Energy, Energy]]:
        """The ranges of energy of which nothing is known, with both ends."""
        energy = Scale.of(self._about["instance"]).energy
        return [(energy(first), energy(last)) for first, last in self._native.unknown()]

    @property
    def energies(self) -> list[Energy]:
        """The least energy of each level."""
        return [level.energy for level in self.levels]

    @property
    def kinds(self) -> list[str]:
        """The kind of each level."""
        return [level.kind for level in self.levels]

    @property
    def doubtful(self) -> list[bool]:
        """For each level, whether the run does not vouch for it."""
        return [level.doubtful for level in self.levels]

    @property
    def log10(self) -> NDArray[numpy.float64]:
        """The decimal logarithm of each level, whatever its kind."""
        return floats([level.log10 for level in self.levels])

    @property
    def log10_stderr(self) -> NDArray[numpy.float64]:
        """The standard errors of `log10`: 0 for an exact level, and NaN for one without an error bar."""
        return floats([level.log10_stderr if level.count is None else 0.0 for level in self.levels])

    @property
    def ln(self) -> NDArray[numpy.float64]:
        """The natural logarithm of each level."""
        return self.log10 * math.log(10)

    def count(self, energy: Number) -> int:
        """The exact count at an energy, which may be 0. Raises `LookupError` unless it is known exactly."""
        wanted = Fraction(exact_text(energy, "the energy"))
        if not isinstance(energy, Rational | Decimal) and wanted not in self.counts and self.levels:
            # A float stands for the level that is within the rounding error of a sum of the weights.
            nearest = min(self.energies, key=lambda own: abs(own - wanted))
            ends = self.energies[0], self.energies[-1], Scale.of(self._about["instance"]).offset
            size = max(abs(Fraction(own)) for own in ends)
            tolerance = _SINGLE_ERROR if getattr(energy, "itemsize", 8) < 8 else _DOUBLE_ERROR
            wanted = Fraction(nearest) if abs(nearest - wanted) <= tolerance * size else wanted
        unsure = [(level.energy, level.energy_max) for level in self.levels if level.count is None]
        if any(first <= wanted <= last for first, last in unsure + self.unknown):
            raise LookupError(f"the count at {energy} is not known exactly")
        return self.counts.get(wanted, 0)

    def to_pandas(self) -> Any:
        """A data frame with a row for each level. Counts and energies stay exact, and an estimate's count is None."""
        import pandas

        from ._frames import ExactFrame

        def column(name: str) -> Any:
            values = [getattr(level, name) for level in self.levels]
            if name in ("log10", "log10_stderr", "confidence"):
                return floats(values)
            return pandas.Series(values, dtype=object if name == "count" else None)

        frame = ExactFrame({own.name: column(own.name) for own in fields(Level)})
        for order, name in enumerate(_MEANS if any(self.moments) else ()):
            frame[name] = floats([getattr(own, name, None) for own in self.moments])
            frame[f"{name}_error"] = floats([own.errors[order] if own else None for own in self.moments])
        frame.attrs.update(complete=self.complete, unknown=self.unknown, caveats=self.caveats)
        return frame

    def save(self, path: Path, format: str | None = None) -> None:
        """Writes it atomically as "json", "csv", "table", "svg", "png" or "pdf". By default the name decides."""
        formats, suffix = ("json", "csv", "table", "svg", "png", "pdf"), os.path.splitext(path)[1][1:].lower()
        format = format or (suffix if suffix in formats else "table" if suffix == "txt" else "json")
        if format not in formats:
            raise InputError(f"`format` is one of {', '.join(formats)}, and not {format!r}")
        self._native.save(os.fsdecode(path), format)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (self._native.rendered("json"),)

    def __str__(self) -> str:
        return self._native.rendered("table").decode().rstrip()

    def __repr__(self) -> str:
        exact = self.kinds.count("exact")
        state = (
            "complete"
            if self.complete
            else f"{len(self.levels) - exact} not exact, {len(self.unknown)} ranges unknown"
        )
        return f"<dosx.Density of {self.instance['name']!r}: {exact} exact levels, {state}>"

    def _repr_html_(self) -> str:
        def row(level: Level | None) -> str:
            if level is None:
                return "<tr><td>…</td></tr>"
            energy = level.energy if level.cost == level.cost_max else f"{level.energy} to {level.energy_max}"
            error = "" if level.log10_stderr is None else f" ± {level.log10_stderr:.2g}"
            count = (
                ""
                if level.count is None
                else level.count
                if level.log10 < 30
                else f"{int(level.log10) + 1} digits"
            )
            kind = f"{level.kind}, doubtful" if level.doubtful else level.kind
            return (
                f"<tr><td>{energy}</td><td>{kind}</td><td>{count}</td><td>{level.log10:.4f}{error}</td></tr>"
            )

        half = _ROWS_SHOWN // 2
        shown = (
            self.levels
            if len(self.levels) <= _ROWS_SHOWN
            else (*self.levels[:half], None, *self.levels[-half:])
        )
        picture = base64.b64encode(self._native.rendered("svg")).decode()
        return (
            "".join(f"<p>{html.escape(text)}</p>" for text in [repr(self)[1:-1], *self.caveats])
            + f'<img alt="The density of states" style="max-width: 48em" src="data:image/svg+xml;base64,{picture}">'
            + "<table><tr><th>energy</th><th>kind</th><th>count</th><th>log10</th></tr>"
            + "".join(map(row, shown))
            + "</table>"
        )


def _from_json(text: bytes) -> Density:
    return Density(_native.Density(text))
