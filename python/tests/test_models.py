"""Models with constraints and many values, against dimod's own evaluation."""

import itertools
import json
from collections import Counter

import dimod
import dosx
import numpy
import pytest


def constrained(seed):
    rng = numpy.random.default_rng(seed)
    variables = [dimod.Binary("take"), dimod.Spin(("s", 1)), dimod.Binary(7)]
    variables += [
        dimod.Integer(name, lower_bound=-1, upper_bound=top) for name, top in (("i", 2), ("j k", 1))
    ]

    def polynomial():
        linear = sum(int(rng.integers(-4, 5)) * own for own in variables)
        return linear + int(rng.integers(-2, 3)) * variables[3] * variables[int(rng.integers(5))] + 1

    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(polynomial() / 4)
    model.add_constraint(polynomial() <= 3)
    model.add_constraint(polynomial() >= -2.5)
    if seed % 2:
        model.add_constraint(variables[0] + variables[2] + variables[4] == 1)
    return model


def discrete(seed):
    rng, model = numpy.random.default_rng(seed), dimod.DiscreteQuadraticModel()
    for label, cases in zip("abcd", (3, 1, 2, 4), strict=True):
        model.add_variable(cases, label)
        model.set_linear(label, rng.integers(-3, 4, cases))
    for a, b in itertools.combinations("abcd", 2):
        model.set_quadratic(a, b, rng.integers(-3, 4, (model.num_cases(a), model.num_cases(b))))
    model.offset = 0.5
    return model


def solutions(model):
    if isinstance(model, dimod.DiscreteQuadraticModel):
        return list(dimod.ExactDQMSolver().sample_dqm(model).data())
    return [own for own in dimod.ExactCQMSolver().sample_cqm(model).data() if own.is_feasible]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("make", [constrained, discrete])
def test_answers_come_in_the_models_own_values(make, seed):
    model = make(seed)
    truth = solutions(model)
    assert dosx.exact(model).counts == Counter(own.energy for own in truth)
    energies = {frozenset(own.sample.items()): own.energy for own in truth}
    draws = dosx.draw(model, 300, temperature=2, seed=1)
    assert all(energies[frozenset(own.values.items())] == own.energy for own in draws)
    assert draws.to_numpy()[0].tolist() == [draws[0].values[label] for label in draws.labels]
    assert dosx.compare(model, assignments=draws, temperature=2).passes
    weights = numpy.exp([-own.energy / 2 for own in truth])
    found = dosx.marginals(model, temperature=2)
    for (label, value), probability in zip(found.labels, found.probabilities, strict=True):
        share = weights[[own.sample[label] == value for own in truth]].sum() / weights.sum()
        assert probability == pytest.approx(share, abs=1e-9)
    assert dosx.thermo(model, [2]).ln_z[0] == pytest.approx(numpy.log(weights.sum()))


@pytest.mark.parametrize("name", ["draws.txt", "draws.json"])
def test_saved_draws_are_read_back(tmp_path, name):
    model = constrained(0)
    draws = dosx.draw(model, 300, seed=1)
    draws.save(tmp_path / name)
    assert "j k" in (tmp_path / name).read_text()
    assert (
        dosx.compare(model, assignments=tmp_path / name).p_value
        == dosx.compare(model, assignments=draws).p_value
    )


def test_what_cannot_be_counted_is_named():
    model = dimod.ConstrainedQuadraticModel()
    model.add_constraint(dimod.Binary("a") + dimod.Binary("b") <= 1, label="wish", weight=2)
    with pytest.raises(dosx.InputError, match="'wish' is soft"):
        dosx.exact(model)
    with pytest.raises(dosx.InputError, match="'r' is real"):
        dosx.exact(dimod.Real("r"))
    with pytest.raises(dosx.InputError, match="'i' has 9007199254740992 values"):
        dosx.exact(dimod.Integer("i"))


@pytest.mark.filterwarnings("ignore:.*the diagonal")
@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_matrices_dicts_and_files_mean_what_they_do_in_dimod(tmp_path, vartype):
    matrix = numpy.random.default_rng(1).integers(-3, 4, (5, 5)) / 2
    model = dimod.BinaryQuadraticModel(matrix, vartype)
    truth = Counter(dimod.ExactSolver().sample(model).record.energy)
    numpy.savetxt(tmp_path / "matrix.txt", matrix)
    for given in (matrix, dict(numpy.ndenumerate(matrix)), tmp_path / "matrix.txt"):
        assert dosx.exact(given, vartype=vartype.lower()).counts == truth
    model.relabel_variables({0: "a", 1: ("b", 2)})
    (tmp_path / "model.json").write_text(json.dumps(model.to_serializable()))
    assert dosx.exact(tmp_path / "model.json").counts == truth


def test_a_dict_is_a_qubo_and_says_so_where_it_may_not_be():
    assert dosx.exact({("a", "a"): -1, ("a", "b"): 2}).counts == {-1: 1, 0: 2, 1: 1}
    with pytest.warns(match="QUBO"):
        assert dosx.exact({("a", "b"): 2}).counts == {0: 3, 2: 1}


def test_dimods_lp_files_are_read(tmp_path):
    x, y, i = dimod.Binary("x"), dimod.Binary("y"), dimod.Integer("i", lower_bound=-2, upper_bound=3)
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(2 * x * i - 0.5 * i * i + 3 * y - 1)
    model.add_constraint(x * y + i - 2 * y >= -2, label="first")
    (tmp_path / "model.lp").write_text(dimod.lp.dumps(model))
    assert dosx.exact(tmp_path / "model.lp").counts == Counter(own.energy for own in solutions(model))


def test_evidence_fixes_values(tmp_path):
    (tmp_path / "net.uai").write_text("BAYES 2 2 3 2 1 0 2 0 1 2 0.25 0.75 6 0.5 0.25 0.25 0.1 0.2 0.7")
    (tmp_path / "net.evid").write_text("1 1 2")
    found = dosx.thermo(tmp_path / "net.uai", [1], evidence=tmp_path / "net.evid")
    assert numpy.exp(found.ln_z[0]) == pytest.approx(0.25 * 0.25 + 0.75 * 0.7)
