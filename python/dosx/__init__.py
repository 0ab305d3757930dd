"""The density of states of weighted CNF formulas, spin glasses and graphs.

>>> import dosx
>>> dosx.exact([[1, 2], [-1]]).counts
{0: 1, 1: 3}

It counts exactly where it can, samples where it cannot, and always says which.
"""

import sys
from typing import TYPE_CHECKING, Any

from . import _native
from ._analysis import Microcanonical, Thermodynamics, compare, microcanonical, thermo
from ._approximating import approx, interpolate
from ._assignments import Assignment, Bounds, Draws, Extreme, Marginals, bounds, draw, marginals
from ._caveats import Caveat
from ._counting import Estimate, count, exact, hybrid, load, sample
from ._density import Density, Level, Moments
from ._encoding import EncodedCnf, check_family, encode, encode_family
from ._errors import DosxWarning, Error, InputError, LimitError, SelfCheckError
from ._generating import Generated, generate
from ._job import Options
from ._joint import Cell, JointDensity, joint, load_joint
from ._near import Neighbourhood, Rank, near
from ._pictures import plot
from ._report import Report
from ._shards import Shard, merge

if TYPE_CHECKING:
    from ._sampler import Sampler as Sampler

if sys.executable:
    _native.set_interpreter(sys.executable)

__version__ = _native.VERSION
__all__ = [
    "Assignment",
    "Bounds",
    "Caveat",
    "Cell",
    "Density",
    "DosxWarning",
    "Draws",
    "EncodedCnf",
    "Error",
    "Estimate",
    "Extreme",
    "Generated",
    "InputError",
    "JointDensity",
    "Level",
    "LimitError",
    "Marginals",
    "Microcanonical",
    "Moments",
    "Neighbourhood",
    "Options",
    "Rank",
    "Report",
    "SelfCheckError",
    "Shard",
    "Thermodynamics",
    "approx",
    "bounds",
    "check_family",
    "compare",
    "count",
    "draw",
    "encode",
    "encode_family",
    "exact",
    "generate",
    "hybrid",
    "interpolate",
    "joint",
    "load",
    "load_joint",
    "marginals",
    "merge",
    "microcanonical",
    "near",
    "plot",
    "sample",
    "thermo",
]


def __getattr__(name: str) -> Any:
    # dimod is imported only for those who ask for its sampler.
    if name == "Sampler":
        from ._sampler import Sampler

        return Sampler
    raise AttributeError(f"module 'dosx' has no attribute {name!r}")
