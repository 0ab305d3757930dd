"""The families of formulas."""

import json
import numbers
import os
from typing import Any, Unpack

from . import _native
from ._density import Density
from ._errors import InputError
from ._job import Options, Path, job
from ._problems import Lowered


class Generated(Lowered):
    """A formula that every function takes as a problem."""

    _recipe: _native.Recipe

    def truth(self, **options: Unpack[Options]) -> Density:
        """Its density from a closed form, or by brute force on one small copy."""
        with job(options) as own:
            return Density(own.truth(self.formula, self._recipe))

    def save(self, path: Path) -> None:
        """Writes it atomically, as `dosx generate` does."""
        self._recipe.save(self.formula, os.fsdecode(path))


def generate(
    family: str, *, copies: int = 1, seed: int = 1, physical_units: bool = False, **parameters: Any
) -> Generated:
    """A formula of one of the command's families, with that command's parameters, such as `size=(8, 8)`.

    With `physical_units`, a lattice has spins of -1 and 1 and the energy -Σ J s s. Without, a broken bond costs 1,
    which halves every temperature.
    """
    if copies < 1:
        raise InputError(f"`copies` is {copies}, but must be 1 or more")
    if "ratio" in parameters and "clauses" not in parameters:
        parameters["clauses"] = int(parameters.pop("ratio") * parameters.get("variables", 0) + 0.5)
    if isinstance(parameters.get("size"), numbers.Integral):
        parameters["size"] = [parameters["size"]]
    described = json.dumps({family.replace("_", "-"): parameters}, default=lambda own: own.tolist())
    recipe = _native.Recipe(described, copies, seed, physical_units)
    sides = "x".join(map(str, parameters.get("size", ())))
    with job({}) as own:
        formula = own.generate(recipe, f"{family} {sides}".strip())
    generated = Generated(formula, values=(-1, 1) if physical_units else (False, True))
    generated._recipe = recipe
    return generated
