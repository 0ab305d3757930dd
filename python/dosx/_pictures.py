"""Figures of several results."""

import json
import os
from collections.abc import Iterable, Mapping

from . import _native
from ._analysis import Thermodynamics
from ._density import Density
from ._job import Path
from ._joint import JointDensity

Drawable = Density | JointDensity | Thermodynamics | Path


def _native_of(result: Drawable) -> _native.Density | _native.Joint | str | bytes:
    if isinstance(result, Density | JointDensity):
        return result._native
    return json.dumps(result.report).encode() if isinstance(result, Thermodynamics) else os.fsdecode(result)


def plot(
    results: Drawable | Iterable[Drawable] | Mapping[object, Drawable],
    path: Path,
    *,
    title: str | None = None,
    panels: bool = False,
    per_variable: bool = False,
    bare: bool = False,
    quantities: str | Iterable[str] = (),
) -> None:
    """Overlays densities or thermodynamics, or draws joint densities as heat maps. `path` ends in .svg, .png or .pdf.

    The keys of a dict name the results in the legend. `panels` gives each formula's densities a panel of their own, and
    `quantities` picks among those of `thermo`. A `bare` figure has no title and no caveats.
    """
    if isinstance(results, Mapping):
        named = [(str(name), _native_of(result)) for name, result in results.items()]
    elif isinstance(results, Density | JointDensity | Thermodynamics | str | os.PathLike):
        named = [("", _native_of(results))]
    else:
        named = [("", _native_of(result)) for result in results]
    chosen = [quantities] if isinstance(quantities, str) else list(quantities)
    _native.plot(named, os.fsdecode(path), title, (panels, per_variable, bare), chosen)
