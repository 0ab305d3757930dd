"""dosx against PySAT, dimod and networkx."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import dimod
import dimod.testing
import dosx
import networkx
import numpy
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF, CNFPlus, WCNFPlus
from pysat.solvers import Solver


def random_clause(rng, variables):
    return [own * rng.choice((1, -1)) for own in rng.sample(range(1, variables + 1), rng.randint(2, 3))]


def random_model(seed, vartype):
    rng, labels = random.Random(seed), ["a", ("b", 1), 7, 0, frozenset("c"), "d", -3, "e"]
    model = dimod.BinaryQuadraticModel({own: rng.randint(-8, 8) / 4 for own in labels}, {}, seed / 8, vartype)
    for _ in range(14):
        model.add_quadratic(*rng.sample(labels, 2), rng.randint(-8, 8) / 4)
    return model


@pytest.mark.parametrize("seed", range(8))
def test_optima_are_those_of_rc2(seed):
    rng, formula = random.Random(seed), WCNF()
    for number in range(40):
        formula.append(random_clause(rng, 12), weight=0 if number < 8 else rng.randint(1, 5))
    with RC2(formula.copy()) as solver:
        optima = []
        for model in solver.enumerate():
            if optima and solver.cost > optima[0][0]:
                break
            optima.append((solver.cost, model))
    optimum = optima[0][0]
    assert dosx.exact(formula, lowest=1).counts == {optimum: len(optima)}
    assert sorted(own.literals for own in dosx.draw(formula, lowest=True, all=True)) == sorted(
        own[1] for own in optima
    )
    least = dosx.bounds(formula).min
    assert (
        least.lower
        == least.upper
        == sum(formula.wght[place - 9] for place in least.witness.violated)
        == optimum
    )


@pytest.mark.parametrize("seed, vartype", list(product(range(5), ["SPIN", "BINARY"])))
def test_densities_are_those_of_the_exact_solver(seed, vartype):
    model = random_model(seed, vartype)
    energies = dimod.ExactSolver().sample(model).record.energy
    density = dosx.exact(model)
    assert density.complete and density.counts == Counter(map(Fraction, energies))
    assert all(type(own) is (int if own.denominator == 1 else Fraction) for own in density.counts)
    assert all(model.energy(own.values) == own.energy for own in dosx.draw(model, 20, temperature=2))
    assert dosx.thermo(density, [1.5]).ln_z[0] == pytest.approx(numpy.log(numpy.exp(-energies / 1.5).sum()))


def test_floats_are_their_shortest_decimals():
    for dtype in (numpy.float64, numpy.float32):
        model = dimod.BinaryQuadraticModel({0: 0.1, 1: 0.2, 2: 0.3}, {}, 0, "BINARY", dtype=dtype)
        assert dosx.exact(model).count(0.3) == 2
    for bias, name in ((float("nan"), "NaN"), (-float("inf"), "infinity")):
        with pytest.raises(dosx.InputError, match=f"'s'.* is {name}"):
            dosx.exact(dimod.BinaryQuadraticModel({"s": bias}, {}, 0, "SPIN"))


def test_a_formula_that_rc2_has_changed_is_noticed():
    formula = WCNF()
    formula.append([1, 2], weight=1)
    with RC2(formula), pytest.warns(dosx.DosxWarning, match="RC2"):
        dosx.exact(formula)


def test_plus_forms_have_hard_cardinalities(tmp_path):
    plain, weighted = CNFPlus(), WCNFPlus()
    plain.append([1, 2])
    plain.append([[1, 2, -3, 4], 1], is_atmost=True)
    with Solver("minicard", bootstrap_with=plain) as solver, pytest.warns(dosx.DosxWarning, match="soft"):
        assert dosx.count(plain) == len(list(solver.enum_models()))
    weighted.append([1], weight=3)
    weighted.append([[1, 2, 3], 4, [3, 2, 2]], is_atmost=True)
    weighted.to_file(tmp_path / "sum.wcnf")
    assert dosx.exact(weighted).counts == dosx.exact(tmp_path / "sum.wcnf").counts == {0: 1, 3: 4}


def test_graphs_follow_networkx():
    graph = networkx.relabel_nodes(networkx.gnm_random_graph(9, 16, seed=1), lambda own: f"v{own}")
    for first, second in graph.edges:
        graph.edges[first, second]["weight"] = int(first[1]) - 0.5
    sizes = Counter(-len(own) for own in networkx.enumerate_all_cliques(graph)) + Counter([0])
    assert dosx.exact(graph, problem="cliques").counts == sizes
    assert dosx.exact(networkx.complement(graph), problem="independent-sets").counts == sizes
    sides = ([own for own, bit in zip(graph, bits, strict=True) if bit] for bits in product((0, 1), repeat=9))
    assert dosx.exact(graph, problem="cuts").counts == Counter(
        -networkx.cut_size(graph, own, weight="weight") for own in sides
    )
    with pytest.raises(dosx.InputError, match="problem"):
        dosx.exact(graph)


def test_the_sampler_is_one_of_dimods():
    sampler, model = dosx.Sampler(), random_model(1, "SPIN")
    dimod.testing.assert_sampler_api(sampler)
    samples = sampler.sample(model, num_reads=3000, temperature=3, seed=1)
    dimod.testing.assert_sampleset_energies(samples, model)
    assert samples.info["kind"] == "exact" and dosx.compare(model, assignments=samples, temperature=3).passes
    assert not dosx.compare(model, assignments=samples.aggregate(), temperature=2).passes
    assert sampler.sample(model).record.energy.max() == dimod.ExactSolver().sample(model).first.energy
    assert sampler.sample_ising({}, {}).first.energy == 0 and sampler.sample_qubo(
        {("a", "a"): -1}
    ).first.sample == {"a": 1}


def test_an_encoded_level_has_its_count():
    formula = CNF(from_clauses=[random_clause(random.Random(seed), 6) for seed in range(14)])
    for cost, count in dosx.exact(formula).counts.items():
        assert dosx.count(dosx.encode(formula, cost=cost).clauses) == count
    cnf = dosx.encode(formula, cost=2)
    with Solver(bootstrap_with=cnf.clauses) as solver:
        assert len(list(solver.enum_models())) == dosx.exact(formula).count(2)
