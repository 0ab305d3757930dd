"""What follows from a density: its thermodynamics, and a judgement of estimates and samplers."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, Unpack

from . import _native
from ._arrays import rows_of
from ._density import Density, floats
from ._distribution import Distribution, job_for
from ._errors import InputError, warn
from ._job import Options, Path, job
from ._joint import JointDensity
from ._problems import Problem, lowered
from ._report import Report, is_picture
from ._samples import given_as, is_grouped

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray


_OBSERVED = ("mean_observable", "mean_absolute", "susceptibility", "binder_cumulant")


class Thermodynamics:
    """Arrays with an entry for each temperature. `errors` has the same for their errors, by name."""

    temperature: NDArray[numpy.float64]
    ln_z: NDArray[numpy.float64]
    mean_energy: NDArray[numpy.float64]
    specific_heat: NDArray[numpy.float64]
    entropy: NDArray[numpy.float64]
    free_energy: NDArray[numpy.float64]
    mean_absolute: NDArray[numpy.float64]
    """The order parameter. It and the next two are there if the result had an observable."""
    susceptibility: NDArray[numpy.float64]
    binder_cumulant: NDArray[numpy.float64]
    mean_observable: NDArray[numpy.float64]
    """Only a joint density gives it."""
    doubtful: list[bool]
    """Where levels that are unknown, binned or without a true error bar could matter."""
    errors: dict[str, NDArray[numpy.float64]]
    report: Report
    """All of it with the moments, as `dosx thermo` writes it."""

    def __init__(self, report: Report) -> None:
        states, self.report, self.errors = report["states"], report, {}
        self.temperature = floats([state["temperature"] for state in states])
        self.doubtful = [state["doubtful"] for state in states]
        observed = [key for key in _OBSERVED if states and key in states[0]]
        for key in ("ln_z", "mean_cost", "specific_heat", "entropy", "free_energy", *observed):
            name = key.replace("cost", "energy")
            setattr(self, name, floats([state[key]["value"] for state in states]))
            self.errors[name] = floats([state[key]["error"] for state in states])

    def to_pandas(self) -> Any:
        """A data frame with a row for each temperature."""
        import pandas

        values = {name: getattr(self, name) for name in ("temperature", *self.errors, "doubtful")}
        return pandas.DataFrame(values | {f"{name}_error": own for name, own in self.errors.items()})

    def save(self, path: Path) -> None:
        """Draws it if the name ends in .svg, .png or .pdf, and else writes the JSON of `dosx thermo`."""
        if is_picture(path):
            _native.plot(
                [("", json.dumps(self.report).encode())], os.fsdecode(path), None, (False, False, False), []
            )
        else:
            self.report.save(path)

    def binder_crossing(self, other: Thermodynamics) -> tuple[float, float] | None:
        """The temperature at which the two Binder cumulants cross, and its error. None unless they clearly do."""
        return _native.binder_crossing(json.dumps(self.report).encode(), json.dumps(other.report).encode())


class Microcanonical:
    """Arrays with an entry for each level. `errors` has the same for their errors, by name."""

    energy: NDArray[numpy.float64]
    entropy: NDArray[numpy.float64]
    inverse_temperature: NDArray[numpy.float64]
    temperature: NDArray[numpy.float64]
    doubtful: list[bool]
    errors: dict[str, NDArray[numpy.float64]]
    report: Report

    def __init__(self, density: _native.Density, per_variable: bool) -> None:
        self._density, self.errors = density, {}
        self.report = Report(json.loads(density.microcanonical(per_variable, None)))
        levels = self.report.levels
        self.energy, self.doubtful = (
            floats([own["energy"] for own in levels]),
            [own["doubtful"] for own in levels],
        )
        for name in ("entropy", "inverse_temperature", "temperature"):
            setattr(self, name, floats([own[name]["value"] for own in levels]))
            self.errors[name] = floats([own[name]["error"] for own in levels])

    def save(self, path: Path) -> None:
        """Draws it if the name ends in .svg, .png or .pdf, and else writes JSON."""
        if is_picture(path):
            self._density.microcanonical(self.report.per_variable, os.fsdecode(path))
        else:
            self.report.save(path)


def microcanonical(density: Density | JointDensity | Path, *, per_variable: bool = False) -> Microcanonical:
    """The entropy at each energy, and the temperature that is one over its slope."""
    with job({}) as own:
        known = _density(density.marginal() if isinstance(density, JointDensity) else density, own)
    return Microcanonical(known, per_variable)


def _density(given: Density | Path, own: _native.Job) -> _native.Density:
    if not isinstance(given, Density | str | bytes | os.PathLike):
        raise TypeError(
            f"give a Density, as `exact` and `hybrid` return it, or a result's path; not a {type(given).__name__}"
        )
    return given._native if isinstance(given, Density) else own.load(os.fsdecode(given), False, None)


def _compared(given: Any, own: _native.Job, beside: _native.Density | None = None) -> _native.Density:
    """A truth, or an estimate beside one."""
    if isinstance(given, Density):
        return given._native
    stored = os.fsdecode(given) if isinstance(given, str | bytes | os.PathLike) else rows_of(given)
    return own.load(stored, beside is None, beside)


def thermo(
    density: Density | JointDensity | Problem,
    temperatures: Iterable[float] | None = None,
    *,
    steps: int = 40,
    field: float = 0.0,
    per_variable: bool = False,
    scale: str | None = None,
    **options: Unpack[Options],
) -> Thermodynamics:
    """The partition function and what follows from it. By default there are about `steps` temperatures.

    It takes a density, a joint density or a model. Of a model, exact values have the error 0, and unknown ones are NaN.
    A `field` H adds -H M to the energy of a joint density with the observable M.
    """
    listed = None if temperatures is None else [float(own) for own in temperatures]
    if not 2 <= steps <= 1_000_000 or not all(0 <= own < float("inf") for own in listed or ()):
        raise InputError(
            "give temperatures from 0 that are neither NaN nor infinity, and from 2 to a million steps"
        )
    with job(options, scale=scale, per_variable=per_variable) as own:
        if isinstance(density, str | bytes | os.PathLike):
            given = own.open_either(os.fsdecode(density))
        elif isinstance(density, Density | JointDensity):
            given = density._native
        else:
            given = lowered(density, own, options).formula
        if isinstance(given, _native.Joint):
            text = own.thermo_of_joint(given, listed, steps, field)
        elif field:
            raise InputError("`field` needs a joint density; make one with `joint` and an observable")
        elif isinstance(given, _native.Density):
            text = own.thermo(given, listed, steps)
        else:
            text = own.thermo_of_model(given, listed, steps)
    found = Thermodynamics(Report(json.loads(text)))
    if any(found.doubtful):
        warn(
            f"{sum(found.doubtful)} temperatures are doubtful: levels without a true value could matter there"
        )
    return found


def compare(
    truth: Density | Problem,
    estimate: Any = None,
    *,
    assignments: Any = None,
    temperature: float | Literal["fit"] | None = None,
    unordered: bool = False,
    density: Density | Path | None = None,
    partial_truth: bool = False,
    plot: Path | None = None,
    rescale: str | None = None,
    scale: str | None = None,
    **options: Unpack[Distribution],
) -> Report:
    """Measures an estimate against a true density; or tests a sampler's `assignments` of the formula `truth`.

    The first gives `kl_divergence`, `max_relative_error`, `missed` and more. Each side is a density, a result's path, a
    dict from energies to values, or a tuple of arrays: energies, values and perhaps their errors. `scale` says whether
    such values are "count", "ln" or "log10". With `partial_truth`, energies that the truth lacks are unknown.

    The second takes the targets of `draw`, and gives a `verdict`, `passes` and the `tests`, each with its `name`,
    `p_value` and `finding`. `unordered` says that the assignments were sorted, the formula's exact `density` saves
    counting it, and `plot` names a picture of the test.
    """
    if (estimate is None) == (assignments is None):
        raise InputError("give either an estimate or `assignments`")
    if estimate is not None:
        if plot is not None or density is not None:
            raise InputError("`plot` and `density` are for `assignments`; dosx.plot draws densities")
        with job(options, rescale=rescale, scale=scale, partial_truth=partial_truth) as own:
            known = _compared(truth, own)
            return Report(json.loads(own.compare(known, _compared(estimate, own, beside=known))))
    with job_for(truth, options, temperature) as (own, problem):
        switches = temperature == "fit", unordered or is_grouped(assignments)
        picture = None if plot is None else os.fsdecode(plot)
        stored = None if density is None else _density(density, own)
        text = own.judge(problem.formula, given_as(assignments, problem), switches, stored, picture)
    report = Report(json.loads(text))
    if report.hint:
        warn(report.hint)
    return report
