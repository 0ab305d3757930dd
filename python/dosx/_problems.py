"""From paths and from other libraries' objects to formulas. None of those libraries is imported here."""

import json
import operator
import os
import re
from array import array
from collections import deque
from collections.abc import Hashable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from . import _models, _native
from ._builder import Builder, is_instance
from ._errors import InputError, warn
from ._job import FILE_OPTIONS, Options
from ._numbers import Scale

Problem = Any
"""A path, a list of clauses, a PySAT formula, a dimod model, a dict or matrix of couplings, or a networkx graph."""

_MOST_VARIABLES = 50_000_000
_KINDS = (
    "give a path, a list of clauses, PySAT's CNF or WCNF, a dimod model, a dict or a matrix of couplings, "
    "or a networkx graph"
)
# Other iterables, such as mappings and matrices, yield their keys or rows, which only look like clauses.
_LISTS = (list, tuple, set, frozenset, deque, ValuesView, Iterator)
_COUNTING_LINE = re.compile(r"c\s+(p\s+(show|weight)|ind\s+-?\d|weights\s+[-.\d]|MUST\s)")


_T = TypeVar("_T")


@dataclass(frozen=True)
class Lowered:
    """A formula, with the names and the values that its variables had."""

    formula: _native.Formula
    own_labels: Sequence[Hashable] | None = None
    values: tuple[int, int] = (False, True)
    shown: bytes | None = None
    """Under a projection, whether each Boolean variable is shown."""

    @cached_property
    def names(self) -> list[int]:
        return self.formula.names()

    @cached_property
    def named(self) -> list[tuple[str, list[int], list[tuple[int, bool] | None]]]:
        """The variables with values of their own: each with its name, its values, and the bit that tells each."""
        return self.formula.named()

    @cached_property
    def labels(self) -> Sequence[Hashable]:
        return ([own[0] for own in self.named] or self.names) if self.own_labels is None else self.own_labels

    @cached_property
    def shown_places(self) -> Sequence[int]:
        """The places of the shown variables among the labels."""
        if (shown := self.shown) is None:
            return range(len(self.labels))
        if not self.named:
            return [place for place, is_shown in enumerate(shown) if is_shown]
        return [place for place, own in enumerate(self.named) if any(bit and shown[bit[0]] for bit in own[2])]

    def among_shown(self, each: Sequence[_T]) -> list[_T]:
        """From something for each label."""
        return list(each) if self.shown is None else [each[place] for place in self.shown_places]

    def values_in(self, bits: bytes) -> list[int]:
        return self.formula.values(bits) if self.named else [self.values[bit] for bit in bits]

    @cached_property
    def instance(self) -> dict[str, Any]:
        instance: dict[str, Any] = json.loads(self.formula.instance())
        return instance

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self.instance)


def _is_array(thing: Any, dimensions: int) -> bool:
    return type(thing).__name__ == "ndarray" and thing.ndim == dimensions and thing.dtype.kind in "iuO"


def _literals(clause: Any) -> list[int]:
    is_list = isinstance(clause, (*_LISTS, range, array)) or _is_array(clause, 1)
    given: list[Any] = list(clause) if is_list else [None]
    try:
        literals = [operator.index(lit) for lit in given]
    except TypeError:
        literals = []
    if len(literals) < len(given) or bool in map(type, given):
        raise TypeError(f"a clause is a list of whole numbers, and {clause!r:.60} is not")
    if literals and max(max(literals), -min(literals)) > _MOST_VARIABLES:
        raise InputError(f"a variable is above the limit of {_MOST_VARIABLES}")
    return literals


def _from_pysat(formula: Any, options: Options) -> _native.Builder:
    builder = Builder(_literals([formula.nv])[0], options)
    if is_instance(formula, "pysat.formula", "WCNF"):
        if len(formula.soft) != len(formula.wght):
            raise InputError(f"there are {len(formula.wght)} weights for {len(formula.soft)} soft clauses")
        if any(-lit > formula.nv for clause in formula.soft for lit in _literals(clause)[-1:]):
            warn(
                "soft clauses end in variables above `nv`, which are counted too; "
                "RC2 adds such selectors to the formula that it is given, so give it a copy"
            )
        builder.native.add_clauses([(None, _literals(clause)) for clause in formula.hard])
        weights = (
            builder.text(own, f"the weight of soft clause {place}")
            for place, own in enumerate(formula.wght, 1)
        )
        builder.native.add_clauses(list(zip(weights, map(_literals, formula.soft), strict=True)))
    else:
        builder.native.add_clauses([("1", _literals(clause)) for clause in formula.clauses])
    for literals, bound, *weighted in getattr(formula, "atms", None) or getattr(formula, "atmosts", ()):
        coefficients = [
            builder.text(own, "a coefficient") for own in (weighted[0] if weighted else [1] * len(literals))
        ]
        terms = [(own, [lit]) for own, lit in zip(coefficients, _literals(literals), strict=True)]
        builder.native.add_at_most(terms, builder.text(bound, "a bound"))
    if line := next(filter(_COUNTING_LINE.match, formula.comments), None):
        warn(
            f"the projection, literal weights and multipliers in the formula's comments, such as {line!r:.60}, "
            "are ignored; give its file's path instead"
        )
    return builder.native


def _from_networkx(graph: Any, problem: str, options: Options) -> _native.Builder:
    if graph.is_directed():
        raise InputError("the graph is directed; give `graph.to_undirected()`")
    places, is_cut = {node: place for place, node in enumerate(graph, 1)}, problem.lower() == "cuts"
    builder = Builder(len(places), options)
    edges: dict[tuple[int, int], Fraction] = {}
    for first, second, weight in graph.edges(data="weight", default=1):
        ends = min(places[first], places[second]), max(places[first], places[second])
        edges[ends] = edges.get(ends, 0) + Fraction(
            builder.text(weight if is_cut else 1, f"the weight of {(first, second)!r}")
        )
    weights = [] if is_cut else graph.nodes(data="weight", default=1)
    builder.native.add_graph(
        [builder.text(weight, f"the weight of {node!r}") for node, weight in weights],
        [(*ends, str(weight)) for ends, weight in edges.items()],
    )
    return builder.native


def _advice(problem: Any) -> str:
    """What to pass in place of an object of no known kind."""
    if is_instance(problem, "pysat.formula", "Formula"):
        return "give `CNF(from_clauses=list(formula))` of a formula that is clausified, and mind its further variables"
    if hasattr(problem, "shape"):
        return 'for a matrix of couplings set `vartype` to "binary" or "spin", and for clauses give `array.tolist()`'
    if isinstance(problem, Mapping):
        return 'for couplings by pairs of variables, set `vartype` to "binary" or "spin"'
    return _KINDS


def _from_couplings(problem: Any, vartype: str | None, job: _native.Job, options: Options) -> Lowered:
    if vartype not in (None, "spin", "binary"):
        raise InputError(f'`vartype` is {vartype!r}; give "spin" or "binary"')
    if isinstance(problem, Mapping):
        couplings, labels = problem, list(dict.fromkeys(label for pair in problem for label in pair))
    else:
        couplings, labels = _models.couplings_of(problem)
    if vartype is None and all(a != b for a, b in couplings):
        warn(
            'the dict is read as a QUBO, over 0 and 1; set `vartype` to "binary" or "spin" to say which it is'
        )
    is_spin = vartype == "spin"
    builder = _models.from_terms(_models.terms_of_couplings(couplings, is_spin), labels, is_spin, options)
    return Lowered(job.build(builder, type(problem).__name__), labels, (-is_spin, 1))


def lowered(problem: Problem, job: _native.Job, options: Options, uses_annotations: bool = False) -> Lowered:
    if isinstance(problem, Lowered):
        return problem
    if isinstance(problem, str | os.PathLike):
        return Lowered(job.open(os.fsdecode(problem), uses_annotations))
    for name in (name for name in FILE_OPTIONS if options.get(name) is not None):
        raise InputError(f"`{name}` is for reading a file, and this is no path")
    kind, name = options.get("problem"), type(problem).__name__
    if is_instance(problem, "networkx", "Graph"):
        if kind is None:
            raise InputError(
                'a graph does not say what to count; set `problem` to "independent-sets", "cliques" or "cuts"'
            )
        return Lowered(job.build(_from_networkx(problem, kind, options), name), list(problem))
    if kind is not None:
        raise InputError("`problem` is for a graph, which this is not")
    is_couplings = _models.is_couplings(problem) and not is_instance(problem, "dimod", "BinaryPolynomial")
    is_matrix = hasattr(problem, "nonzero") or is_instance(problem, "pandas", "DataFrame")
    vartype = options.get("vartype")
    if (is_couplings or is_matrix) if vartype else is_couplings and isinstance(problem, dict):
        return _from_couplings(
            problem, vartype and str(getattr(vartype, "name", vartype)).lower(), job, options
        )
    if vartype:
        raise InputError("`vartype` is for a file, a matrix or a dict of couplings, and this is none")
    if is_instance(problem, "dimod", "BinaryQuadraticModel", "BinaryPolynomial"):
        labels, is_spin = _models.labels_of(problem), problem.vartype.name == "SPIN"
        built = job.build(_models.from_terms(_models.terms_of(problem), labels, is_spin, options), name)
        return Lowered(built, labels, (-is_spin, 1))
    if is_instance(problem, "dimod", "ConstrainedQuadraticModel", "QuadraticModel"):
        return Lowered(job.build(_models.from_constrained(problem, options), name), list(problem.variables))
    if is_instance(problem, "dimod", "DiscreteQuadraticModel"):
        return Lowered(job.build(_models.from_discrete(problem, options), name), list(problem.variables))
    if is_instance(problem, "pysat.formula", "CNF", "WCNF"):
        return Lowered(job.build(_from_pysat(problem, options), name))
    # A square array is as likely a matrix of couplings.
    if not (
        isinstance(problem, _LISTS)
        or _is_array(problem, 2)
        and len(problem) != len(problem.T)
        or _is_array(problem, 1)
    ):
        raise TypeError(f"dosx takes no {name}: {_advice(problem)}")
    builder = _native.Builder(0)
    builder.add_clauses([("1", _literals(clause)) for clause in problem])
    return Lowered(job.build(builder, "clauses"))
