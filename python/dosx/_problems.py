"""From paths and from other libraries' objects to formulas. None of those libraries is imported here."""

import json
import operator
import os
import re
import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from . import _native
from ._errors import InputError, warn
from ._job import FILE_OPTIONS, Options
from ._numbers import Scale, exact_text

Problem = Any
"""A path, a list of clauses, a PySAT formula, a dimod model or a networkx graph."""

_MOST_VARIABLES = 50_000_000


@dataclass(frozen=True)
class Lowered:
    """A formula, with the names and the values that its variables had."""

    formula: _native.Formula
    own_labels: Sequence[Hashable] | None = None
    values: tuple[int, int] = (False, True)

    @cached_property
    def names(self) -> list[int]:
        return self.formula.names()

    @property
    def labels(self) -> Sequence[Hashable]:
        return self.names if self.own_labels is None else self.own_labels

    @cached_property
    def instance(self) -> dict[str, Any]:
        instance: dict[str, Any] = json.loads(self.formula.instance())
        return instance

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self.instance)


def is_instance(thing: object, module: str, *classes: str) -> bool:
    """An object of a library that was never imported cannot exist."""
    return module in sys.modules and isinstance(
        thing, tuple(getattr(sys.modules[module], own) for own in classes)
    )


def _literals(clause: Iterable[Any]) -> list[int]:
    try:
        literals = [operator.index(lit) for lit in clause]
    except TypeError:
        raise TypeError(f"a clause is a list of whole numbers, and {clause!r:.60} is not") from None
    if literals and max(max(literals), -min(literals)) > _MOST_VARIABLES:
        raise InputError(f"a variable is above the limit of {_MOST_VARIABLES}")
    return literals


def _from_pysat(formula: Any) -> _native.Builder:
    builder = _native.Builder(_literals([formula.nv])[0])
    if is_instance(formula, "pysat.formula", "WCNF"):
        if len(formula.soft) != len(formula.wght):
            raise InputError(f"there are {len(formula.wght)} weights for {len(formula.soft)} soft clauses")
        if any(-lit > formula.nv for clause in formula.soft for lit in _literals(clause)[-1:]):
            warn(
                "soft clauses end in variables above `nv`, which are counted too; "
                "RC2 adds such selectors to the formula that it is given, so give it a copy"
            )
        builder.add_clauses([(None, _literals(clause)) for clause in formula.hard])
        weights = (
            exact_text(own, f"the weight of soft clause {place}") for place, own in enumerate(formula.wght, 1)
        )
        builder.add_clauses(list(zip(weights, map(_literals, formula.soft), strict=True)))
    else:
        builder.add_clauses([("1", _literals(clause)) for clause in formula.clauses])
    for literals, bound, *weighted in getattr(formula, "atms", None) or getattr(formula, "atmosts", ()):
        coefficients = [
            exact_text(own, "a coefficient") for own in (weighted[0] if weighted else [1] * len(literals))
        ]
        terms = [(own, [lit]) for own, lit in zip(coefficients, _literals(literals), strict=True)]
        builder.add_at_most(terms, exact_text(bound, "a bound"))
    if any(re.match(r"c (p (show|weight)|ind) ", line) for line in formula.comments):
        warn(
            "the projection and the literal weights in the formula's comments are ignored; give its file's path instead"
        )
    return builder


def _from_dimod(model: Any) -> _native.Builder:
    numbers = {label: number for number, label in enumerate(model.variables, 1)}
    # A bias is read in the model's own precision, in which its decimal is shortest.
    kind = model.dtype.type if model.dtype.kind == "f" else lambda bias: bias
    terms = [((label,), bias) for label, bias in model.linear.items()] + [
        *model.quadratic.items(),
        ((), model.offset),
    ]
    builder = _native.Builder(len(numbers))
    builder.add_products(
        [
            (
                exact_text(kind(bias), f"the bias of {labels!r}" if labels else "the offset"),
                [numbers[own] for own in labels],
            )
            for labels, bias in terms
        ],
        model.vartype.name == "SPIN",
    )
    return builder


def _from_networkx(graph: Any, problem: str) -> _native.Builder:
    if graph.is_directed():
        raise InputError("the graph is directed; give `graph.to_undirected()`")
    numbers, is_cut = {node: number for number, node in enumerate(graph, 1)}, problem.lower() == "cuts"
    edges: dict[tuple[int, int], Fraction] = {}
    for first, second, weight in graph.edges(data="weight", default=1):
        ends = min(numbers[first], numbers[second]), max(numbers[first], numbers[second])
        edges[ends] = edges.get(ends, 0) + Fraction(
            exact_text(weight if is_cut else 1, f"the weight of {(first, second)!r}")
        )
    weights = [] if is_cut else graph.nodes(data="weight", default=1)
    builder = _native.Builder(len(numbers))
    builder.add_graph(
        [exact_text(weight, f"the weight of {node!r}") for node, weight in weights],
        [(*ends, str(weight)) for ends, weight in edges.items()],
    )
    return builder


def lowered(problem: Problem, job: _native.Job, options: Options, uses_annotations: bool = False) -> Lowered:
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
        return Lowered(job.build(_from_networkx(problem, kind), name), list(problem))
    if kind is not None:
        raise InputError("`problem` is for a graph, which this is not")
    if is_instance(problem, "dimod", "BinaryQuadraticModel"):
        values = (-1, 1) if problem.vartype.name == "SPIN" else (0, 1)
        return Lowered(job.build(_from_dimod(problem), name), list(problem.variables), values)
    if is_instance(problem, "pysat.formula", "CNF", "WCNF"):
        return Lowered(job.build(_from_pysat(problem), name))
    if not isinstance(problem, Iterable) or isinstance(problem, dict | bytes):
        raise TypeError(
            f"give a path, a list of clauses, a PySAT formula, a dimod model or a networkx graph, not a {name}"
        )
    builder = _native.Builder(0)
    builder.add_clauses([("1", _literals(clause)) for clause in problem])
    return Lowered(job.build(builder, "clauses"))
