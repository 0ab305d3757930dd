"""Observables and joint densities, against dimod's enumeration."""

import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import dimod
import dosx
import numpy
import pytest


def glass():
    rng = random.Random(2)
    sites = [(row, column) for row in range(3) for column in range(3)]
    couplings = {(a, b): rng.choice((-1, 0.5)) for a in sites for b in sites if a < b and rng.random() < 0.4}
    return dimod.BinaryQuadraticModel.from_ising(dict.fromkeys(sites, 0), couplings)


def enumerated(model, observable):
    rows = dimod.ExactSolver().sample(model).data(["sample", "energy"])
    return Counter((Fraction(float(energy)), observable(sample)) for sample, energy in rows)


def test_observables_go_by_the_models_labels():
    model = glass()
    staggered = {site: (-1) ** sum(site) / 2 for site in model.variables}
    for given, observable in [
        ("magnetisation", lambda spins: sum(map(int, spins.values()))),
        (staggered, lambda spins: Fraction(sum(staggered[site] * int(spins[site]) for site in staggered))),
        ({((0, 1), -1): 3}, lambda spins: 3 * int(spins[0, 1] == -1)),
        (
            numpy.arange(9),
            lambda spins: sum(at * int(spins[site]) for at, site in enumerate(model.variables)),
        ),
    ]:
        assert dosx.joint(model, given).counts == enumerated(model, observable)
    with pytest.raises(dosx.InputError, match="names 'x'"):
        dosx.joint(model, {"x": 1})


def test_thermodynamics_agree_between_cells_moments_and_files(tmp_path):
    model = glass()
    cells = enumerated(model, lambda spins: sum(map(int, spins.values())))

    def moment(order, field=0):
        return sum(
            count * m**order * math.exp((field * m - energy) / 2) for (energy, m), count in cells.items()
        )

    joint = pickle.loads(pickle.dumps(dosx.joint(model, "magnetisation")))
    joint.save(tmp_path / "joint.json")
    counted = dosx.hybrid(model, observable="magnetisation")
    sampled = dosx.sample(model, observable="magnetisation", flips=2e6)
    truth = 1 - moment(4) * moment(0) / 3 / moment(2) ** 2
    for result in (
        joint,
        tmp_path / "joint.json",
        dosx.load_joint(tmp_path / "joint.json"),
        counted,
        sampled,
    ):
        found = dosx.thermo(result, [2])
        assert abs(found.binder_cumulant[0] - truth) < 4 * found.errors["binder_cumulant"][0] + 1e-12
    assert counted.moments[0].errors == (0, 0, 0) and sampled.to_pandas()["mean_square_error"].min() > 0
    in_field = dosx.thermo(joint, [2], field=0.3, per_variable=True)
    assert in_field.mean_observable[0] == pytest.approx(moment(1, 0.3) / moment(0, 0.3) / 9)
    assert dosx.microcanonical(joint).entropy.tolist() == pytest.approx(counted.ln.tolist())
    assert joint.to_pandas()["count"].sum() == 512
    with pytest.raises(dosx.InputError, match="joint density"):
        dosx.thermo(counted, field=1)


def test_weights_are_learned_from_draws(tmp_path):
    model = dimod.BinaryQuadraticModel.from_qubo({(0, 0): -0.5, (1, 1): -0.5, (0, 1): 1.25})
    joint, draws = dosx.joint(model), dosx.draw(model, 5000, temperature=1)
    fitted = joint.fit(assignments=draws)
    assert joint.groups == ["-0.5", "1.25"]
    assert all(
        abs(own - truth) < 4 * error
        for own, truth, error in zip(fitted.weights, (-0.5, 1.25), fitted.standard_errors, strict=True)
    )
    named = dosx.joint([[1, 2], [-1], [-2]], groups={"rule": [1], "prior": [2, 3]})
    assert named.evaluate({"rule": 1, "prior": 0}).ln_z == pytest.approx(math.log(3 + math.exp(-1)))


def test_generated_formulas_and_their_pictures(tmp_path):
    lattice = dosx.generate("ising", size=(4, 4), physical_units=True)
    lattice.save(tmp_path / "ising.coo")
    density, joint = dosx.exact(lattice), dosx.joint(lattice, "magnetisation")
    assert density.counts == lattice.truth().counts == dosx.exact(tmp_path / "ising.coo").counts
    other = dosx.exact(dosx.generate("random", variables=10, ratio=4))
    dosx.plot([density, other], tmp_path / "panels.svg", panels=True, per_variable=True)
    assert all(
        text in (tmp_path / "panels.svg").read_text() for text in ("ising 4x4", "random", "energy / N")
    )
    for result in (density, joint, dosx.thermo(joint), dosx.microcanonical(density)):
        result.save(tmp_path / "one.pdf")
        assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")
        (tmp_path / "one.pdf").unlink()
    with pytest.raises(dosx.InputError, match="sides"):
        dosx.generate("ising", sides=4)
    with pytest.raises(dosx.InputError, match="only one of these kinds"):
        dosx.plot([density, joint], tmp_path / "mixed.svg")
