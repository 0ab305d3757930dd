"""What follows from a density: its thermodynamics, and a judgement of estimates and samplers."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from . import _native
from ._density import Density, floats
from ._errors import InputError, LimitError, warn
from ._job import Options, Path, job
from ._problems import Problem, lowered
from ._samples import rows_of

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray


class Report(dict[str, Any]):
    """The JSON that a command writes. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def save(self, path: Path) -> None:
        """Writes it atomically."""
        _native.write_file(os.fsdecode(path), json.dumps(self, indent=2).encode() + b"\n")


class Thermodynamics:
    """Arrays with an entry for each temperature. `errors` has the same for their errors, by name."""

    temperature: NDArray[numpy.float64]
    ln_z: NDArray[numpy.float64]
    mean_energy: NDArray[numpy.float64]
    specific_heat: NDArray[numpy.float64]
    entropy: NDArray[numpy.float64]
    free_energy: NDArray[numpy.float64]
    doubtful: list[bool]
    """Where levels that are unknown, binned or without a true error bar could matter."""
    errors: dict[str, NDArray[numpy.float64]]
    report: Report
    """All of it with the moments, as `dosx thermo` writes it."""

    def __init__(self, report: Report) -> None:
        states, self.report, self.errors = report["states"], report, {}
        self.temperature = floats([state["temperature"] for state in states])
        self.doubtful = [state["doubtful"] for state in states]
        for key in ("ln_z", "mean_cost", "specific_heat", "entropy", "free_energy"):
            name = key.replace("cost", "energy")
            setattr(self, name, floats([state[key]["value"] for state in states]))
            self.errors[name] = floats([state[key]["error"] for state in states])

    def to_pandas(self) -> Any:
        """A data frame with a row for each temperature."""
        import pandas

        values = {name: getattr(self, name) for name in ("temperature", *self.errors, "doubtful")}
        return pandas.DataFrame(values | {f"{name}_error": own for name, own in self.errors.items()})

    def save(self, path: Path) -> None:
        """Writes the JSON of `dosx thermo`."""
        self.report.save(path)


def _density(
    given: Density | Path, own: _native.Job, is_truth: bool = False, beside: _native.Density | None = None
) -> _native.Density:
    if not isinstance(given, Density | str | bytes | os.PathLike):
        raise TypeError(
            f"give a Density, as `exact` and `hybrid` return it, or a result's path; not a {type(given).__name__}"
        )
    return given._native if isinstance(given, Density) else own.load(os.fsdecode(given), is_truth, beside)


def thermo(
    density: Density | Problem,
    temperatures: Iterable[float] | None = None,
    *,
    steps: int = 40,
    scale: str | None = None,
    **options: Unpack[Options],
) -> Thermodynamics:
    """The partition function and what follows from it. By default there are about `steps` temperatures.

    It takes a density or a model. Of a model, exact values have the error 0, and unknown ones are NaN.
    """
    listed = None if temperatures is None else [float(own) for own in temperatures]
    if not 2 <= steps <= 1_000_000 or not all(0 <= own < float("inf") for own in listed or ()):
        raise InputError(
            "give temperatures from 0 that are neither NaN nor infinity, and from 2 to a million steps"
        )
    with job(options, scale=scale) as own:
        if isinstance(density, str | bytes | os.PathLike):
            known, model = own.open_either(os.fsdecode(density))
        elif isinstance(density, Density):
            known, model = density._native, None
        else:
            known, model = None, lowered(density, own, options).formula
        if known is not None:
            text = own.thermo(known, listed, steps)
        elif model is not None:
            text = own.thermo_of_model(model, listed, steps)
    found = Thermodynamics(Report(json.loads(text), format="dosx-thermo", version=1))
    if any(found.doubtful):
        warn(
            f"{sum(found.doubtful)} temperatures are doubtful: levels without a true value could matter there"
        )
    return found


def compare(
    truth: Density | Problem,
    estimate: Density | Path | None = None,
    *,
    assignments: Any = None,
    temperature: float | None = None,
    rescale: str | None = None,
    scale: str | None = None,
    **options: Unpack[Options],
) -> Report:
    """Measures an estimate against a true density; or tests a sampler's `assignments` of the formula `truth`.

    The first gives `kl_divergence`, `max_relative_error`, `missed` and more. The second gives a `verdict`, `passes`
    and `p_value`, for the Boltzmann distribution at `temperature`, or else the uniform one over the models.
    """
    if (estimate is None) == (assignments is None):
        raise InputError("give either an estimate or `assignments`")
    with job(options, temperature=temperature, rescale=rescale, scale=scale) as own:
        if estimate is not None:
            known = _density(truth, own, is_truth=True)
            return Report(json.loads(own.compare(known, _density(estimate, own, beside=known))))
        problem = lowered(truth, own, options)
        known = own.exact(problem.formula)
        if not known.is_complete():
            raise LimitError("a limit was reached before the exact density was counted")
        if isinstance(assignments, str | os.PathLike):
            test = own.test_file(problem.formula, known, os.fsdecode(assignments))
        elif costs := [problem.formula.cost(row) for row in rows_of(assignments, problem)]:
            test = own.test_costs(known, costs)
        else:
            raise InputError("there is no assignment")
    report = Report(json.loads(test))
    if report.hint:
        warn(report.hint)
    return report
