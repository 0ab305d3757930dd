"""Objects are read as what they are, or refused with advice."""

import json
import subprocess
import sys

import dimod
import dosx
import numpy
import pandas
import pytest
from pysat.formula import CNF, Atom

CHAIN = dimod.BinaryQuadraticModel({"a": 1, "b": 0, "c": -0.5}, {"ab": -1, "bc": 0.5}, 0, "SPIN")


def test_a_polynomial_keeps_its_coefficients():
    cubic = dimod.BinaryPolynomial({("x", "y", "z"): -1, ("y",): 4}, "BINARY")
    assert dosx.exact(cubic).counts == {0: 4, 3: 1, 4: 3}
    assert dosx.exact(dimod.BinaryPolynomial({(0, 1, 2): 2, (): 1}, "SPIN")).counts == {-1: 4, 3: 4}


@pytest.mark.parametrize(
    ("thing", "advice"),
    [
        (CHAIN.quadratic, "vartype"),
        ({1: 3}, "pairs"),
        (numpy.array([[1, 2], [2, -1]]), "vartype"),
        (pandas.DataFrame([[1, 2], [2, -1]]), "vartype"),
        (Atom("p") | Atom("q"), "CNF"),
        ([{1: 2.0}], "clause"),
    ],
)
def test_other_iterables_are_not_taken_for_clauses(thing, advice):
    with pytest.raises(TypeError, match=advice):
        dosx.exact(thing)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("dtype", "divisor"), [("float32", 10), ("float64", 10), ("float64", 3), ("float64", 7**0.5)]
)
def test_ties_outlast_a_change_of_vartype(seed, dtype, divisor):
    rng = numpy.random.default_rng(seed)
    whole = {(i, j): int(rng.integers(-9, 10)) for i in range(8) for j in range(i) if rng.random() < 0.6}
    truth = dimod.ExactSolver().sample(dimod.BinaryQuadraticModel({}, whole, 0, "SPIN")).record.energy
    model = dimod.BinaryQuadraticModel(
        {}, {own: bias / divisor for own, bias in whole.items()}, 0, "SPIN", dtype=dtype
    )
    for vartype in ("BINARY", "SPIN"):
        found = dosx.exact(model.change_vartype(vartype))
        assert list(found.counts.values()) == list(numpy.unique(truth, return_counts=True)[1])


def test_every_digit_is_kept_on_request():
    model = dimod.BinaryQuadraticModel({0: 0.1 + 0.2, 1: 0.3}, {}, 0, "BINARY")
    with pytest.warns(match="keep_digits"):
        density = dosx.exact(model)
    assert density.count(0.1 + 0.2) == 2
    assert list(dosx.exact(model, keep_digits=True).counts.values()) == [1, 1, 1, 1]


def test_a_multiplier_among_the_comments_is_named():
    with pytest.warns(match="MUST MULTIPLY"):
        dosx.count(CNF(from_string="c MUST MULTIPLY BY 2**2\np cnf 2 1\n1 2 0\n"))


def test_calls_without_a_seed_differ_and_the_first_has_seed_1():
    program = """
import dosx
draws = [[own.literals for own in dosx.draw([[1, 40]], 3, **seed)] for seed in ({}, {}, {}, {"seed": 1})]
print([draws.index(own) for own in draws])
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert run.stdout == "[0, 1, 2, 0]\n"


def test_labels_decide_the_order_of_the_values():
    draws = dosx.draw(CHAIN, 3000, temperature=1, seed=4)
    frame = pandas.DataFrame([own.values for own in draws])[["c", "a", "b"]]
    samples = dimod.SampleSet.from_samples_bqm((frame.to_numpy(), list(frame)), CHAIN).aggregate()
    forms = [
        frame,
        [row for _, row in frame.iterrows()],
        (frame.to_numpy(), list(frame)),
        samples,
        samples.to_pandas_dataframe(),
    ]
    assert len({dosx.compare(CHAIN, assignments=own, temperature=1).p_value for own in [draws, *forms]}) == 1
    assert dosx.compare(CHAIN, assignments=frame, temperature=1).passes
    assert not dosx.compare(CHAIN, assignments=frame.to_numpy(), temperature=1).passes


def test_numpy_ranges_and_json_work():
    clauses = [[1], [2], [3]]
    assert dosx.exact(clauses, costs=numpy.array([1, 2])).counts == {1: 3, 2: 3}
    rows = json.loads(dosx.exact(CHAIN).to_pandas().to_json(orient="records"))
    assert {row["energy"]: row["count"] for row in rows} == dosx.exact(CHAIN).counts
