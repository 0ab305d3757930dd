"""Draws, the test of samplers and graded families, against dimod's enumeration and a real sampler."""

import itertools

import dimod
import dosx
import pytest
from dwave.samplers import SimulatedAnnealingSampler


def signature():
    """Boixo and others' ring of four with four leaves: 16 ground states are neighbours, and one lies alone."""
    couplings = {(i, (i + 1) % 4): -1 for i in range(4)} | {(i, f"leaf{i}"): -1 for i in range(4)}
    fields = {i: -1 for i in range(4)} | {f"leaf{i}": 1 for i in range(4)}
    return dimod.BinaryQuadraticModel.from_ising(fields, couplings)


def test_draw_is_fair_and_annealing_is_not(tmp_path):
    model = signature()
    assert (
        dosx.compare(model, assignments=dosx.draw(model, 5000, lowest=True, seed=1), lowest=True).verdict
        == "pass"
    )
    annealed = SimulatedAnnealingSampler().sample(model, num_reads=5000, num_sweeps=30, seed=1).lowest()
    report = dosx.compare(model, assignments=annealed, lowest=True, plot=tmp_path / "bias.svg")
    assert report.verdict == "fail" and report.impossible == 0
    assert "frequencies" in [test["name"] for test in report.tests if not test["passes"]]
    assert "the 17 assignments" in (tmp_path / "bias.svg").read_text()


def test_the_temperature_is_fitted():
    draws = dosx.draw(signature(), 4000, temperature=2.5, seed=2)
    report = dosx.compare(signature(), assignments=draws, temperature="fit")
    assert report.passes and abs(report.temperature["value"] - 2.5) < 4 * report.temperature["error"] < 0.3


def test_windows_and_the_neighbourhood_of_the_optimum():
    model = signature()
    model.add_linear("leaf0", -1.5)
    every = dimod.ExactSolver().sample(model)
    within = [own.sample for own in every.data() if own.energy <= every.first.energy + 1]
    listed = [own.values for own in dosx.draw(model, gap=1, all=True)]
    assert len(listed) == len(within) and all(own in within for own in listed)
    assert len(dosx.draw(model, energies=(None, every.first.energy + 1), all=True)) == len(within)
    mine = dict.fromkeys(model.variables, -1)
    found = dosx.near(model, 1, assignments=[mine])
    assert (found.energy, found.within) == (every.first.energy, len(within))
    assert (
        found.frozen
        == {name: value for name, value in within[0].items() if all(own[name] == value for own in within)}
        != {}
    )
    assert (found.ranks[0].better, found.ranks[0].feasible) == (
        (every.record.energy < model.energy(mine)).sum(),
        256,
    )
    chosen = dosx.draw(model, 3, gap=1, diverse=True)
    assert chosen.kind == "diverse" and len({tuple(own.literals) for own in chosen}) == 3


def test_projections_and_literal_weights(tmp_path):
    path = tmp_path / "weighted.cnf"
    path.write_text("p cnf 4 2\nc p show 1 3 0\nc p weight 1 0.75 0\n1 2 0\n1 3 0\n")
    asked = {"cost": 0, "show": "file", "literal_weights": True}
    found = dosx.marginals(path, **asked)
    assert found.labels == [1, 3] and found.probabilities == pytest.approx([6 / 7, 4 / 7])
    draws = dosx.draw(path, 2000, seed=1, **asked)
    assert draws.labels == [1, 3] and draws.to_numpy().shape == (2000, 2) and len(draws[0].literals) == 2
    draws.save(tmp_path / "draws.txt")
    for given in (draws, draws.to_numpy(), [own.literals for own in draws], tmp_path / "draws.txt"):
        assert dosx.compare(path, assignments=given, **asked).passes
    assert not dosx.compare(path, assignments=draws, cost=0, show=[1, 3]).passes
    with pytest.raises(dosx.InputError, match="cost=0"):
        dosx.draw(path, show="file")


def test_a_graded_family_is_checked_by_several_counters(tmp_path):
    clauses = [list(pair) for pair in itertools.combinations(range(1, 7), 2)]
    manifest = dosx.encode_family(clauses, tmp_path, graded=2, at_most=True, competition=True, rename=True)
    assert manifest.files[0]["effort"] <= manifest.files[1]["effort"] and manifest.effort_unit == "steps"
    report = dosx.check_family(
        tmp_path, ["builtin", ["sh", "-c", "echo s mc 1"]], plot=tmp_path / "times.svg"
    )
    assert [{own["verdict"] for own in run["files"]} for run in report.counters] == [{"right"}, {"wrong"}]
    assert (tmp_path / "times.svg").exists()
    assert dosx.count(dosx.encode(clauses, cost=1, at_most=True).clauses) == 1 + 6 + 15
