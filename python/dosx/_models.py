"""dimod's models, and the dicts and matrices that stand for them."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from . import _native
from ._builder import Builder, is_instance
from ._errors import InputError, warn
from ._job import Options

Terms = Iterable[tuple[Sequence[Hashable], Any]]
"""Products of variables, each with its bias."""

_MOST_VALUES = 10_000


def _monomials(terms: Terms, places: Mapping[Hashable, int], builder: Builder) -> list[tuple[str, list[int]]]:
    return [
        (
            builder.text(bias, f"the bias of {own!r}" if own else "the offset"),
            [places[label] for label in own],
        )
        for own, bias in terms
    ]


def from_terms(terms: Terms, labels: Sequence[Hashable], is_spin: bool, options: Options) -> _native.Builder:
    places, builder = {label: place for place, label in enumerate(labels, 1)}, Builder(len(labels), options)
    builder.native.add_products(_monomials(terms, places, builder), is_spin)
    return builder.native


def terms_of(model: Any) -> Terms:
    if is_instance(model, "dimod", "BinaryPolynomial"):
        return [(tuple(own), bias) for own, bias in model.items()]
    # A bias is read in the model's own precision, in which its decimal is shortest.
    kind = model.dtype.type if model.dtype.kind == "f" else lambda bias: bias
    linear = (((label,), bias) for label, bias in model.linear.items())
    return [(own, kind(bias)) for own, bias in (*linear, *model.quadratic.items(), ((), model.offset))]


def labels_of(model: Any) -> list[Hashable]:
    """A polynomial's variables are a set, whose order would differ from run to run."""
    if not isinstance(model.variables, set | frozenset):
        return list(model.variables)
    try:
        return sorted(model.variables)
    except TypeError:
        return sorted(model.variables, key=repr)


def _names(labels: Sequence[Hashable]) -> list[str]:
    names = list(map(str, labels))
    return names if len(set(names)) == len(names) else list(map(repr, labels))


def _values(model: Any, label: Hashable) -> list[int]:
    vartype = model.vartype(label).name
    if vartype == "REAL":
        raise InputError(f"variable {label!r} is real, and dosx counts only whole values; make it an integer")
    least, most = math.ceil(model.lower_bound(label)), math.floor(model.upper_bound(label))
    if most - least >= _MOST_VALUES:
        raise InputError(
            f"variable {label!r} has {most - least + 1} values, and may have {_MOST_VALUES}; give it closer bounds"
        )
    return [-1, 1] if vartype == "SPIN" else list(range(least, most + 1))


def from_constrained(model: Any, options: Options) -> _native.Builder:
    """A `ConstrainedQuadraticModel`, or a `QuadraticModel`."""
    builder, labels = Builder(0, options), list(model.variables)
    for name, label in zip(_names(labels), labels, strict=True):
        builder.native.add_variable(name, _values(model, label))
    places = {label: place for place, label in enumerate(labels)}
    objective = _monomials(terms_of(getattr(model, "objective", model)), places, builder)
    builder.native.add_polynomial(objective, [None, None])
    for label, constraint in getattr(model, "constraints", {}).items():
        if constraint.lhs.is_soft():
            raise InputError(
                f"constraint {label!r} is soft; make it hard, or add its penalty to the objective"
            )
        bound, sense = builder.text(constraint.rhs, f"the bound of {label!r}"), constraint.sense.value
        bounds = [None if sense == "<=" else bound, None if sense == ">=" else bound]
        builder.native.add_polynomial(_monomials(terms_of(constraint.lhs), places, builder), bounds)
    return builder.native


def from_discrete(model: Any, options: Options) -> _native.Builder:
    """A variable's values are the numbers of its cases."""
    builder, vectors = Builder(0, options), model.to_numpy_vectors(return_offset=True)
    cases: list[list[int]] = []
    for name, label in zip(_names(vectors.labels), vectors.labels, strict=True):
        cases += [
            [lit] for lit in builder.native.add_variable(name, list(range(model.num_cases(label))))
        ] or [[]]
    linear = zip(vectors.linear_biases, cases, strict=True)
    quadratic = ((bias, cases[a] + cases[b]) for a, b, bias in zip(*vectors.quadratic, strict=True))
    products = [
        (builder.text(bias, "a bias"), own) for bias, own in (*linear, *quadratic, (vectors.offset, []))
    ]
    builder.native.add_products(products, False)
    return builder.native


def is_couplings(thing: Any) -> bool:
    return isinstance(thing, Mapping) and all(isinstance(key, tuple) and len(key) == 2 for key in thing)


def couplings_of(matrix: Any) -> tuple[dict[tuple[Hashable, Hashable], Any], list[Hashable]]:
    """The entries of an array, a sparse matrix or a data frame, and the labels of its rows."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a matrix of couplings is square, and this has the shape {matrix.shape}")
    labels: list[Hashable] = list(range(matrix.shape[0]))
    if is_instance(matrix, "pandas", "DataFrame"):
        if list(matrix.index) not in (labels, labels := list(matrix.columns)):
            raise InputError("the data frame's rows and columns have different labels")
        matrix = matrix.to_numpy()
    if hasattr(matrix, "tocsr"):
        matrix = matrix.tocsr()
    return {(labels[a], labels[b]): matrix[a, b] for a, b in zip(*matrix.nonzero(), strict=True)}, labels


def terms_of_couplings(couplings: Mapping[Any, Any], is_spin: bool) -> Terms:
    """The energy is x'Qx, as in dimod."""
    if is_spin and any(a == b for a, b in couplings):
        warn("the diagonal only adds a constant, as in dimod, since the square of a spin is 1")
    return [((a, b) if a != b else () if is_spin else (a,), bias) for (a, b), bias in couplings.items()]
