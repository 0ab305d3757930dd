"""Shards, approximations, arrays, provenance, and the limits of the interpreter."""

import json
import math
import os
import pickle
import subprocess
import sys

import dosx
import numpy
import pytest


@pytest.fixture(scope="module")
def lattice():
    return dosx.generate("ising", size=(5, 6))


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        check=False,
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_shards_merge_from_memory_pickles_and_files(lattice, tmp_path):
    shards = [dosx.exact(lattice, engine="eliminate", shard=(index, 3)) for index in (1, 2, 3)]
    assert all(isinstance(shard, dosx.Shard) for shard in shards)
    for index, shard in enumerate(shards):
        shard.save(tmp_path / f"shard-{index}.json")
    mixed = [pickle.loads(pickle.dumps(shards[2])), tmp_path / "shard-0.json", shards[1]]
    assert dosx.merge(mixed).counts == dosx.merge(tmp_path).counts == lattice.truth().counts
    with pytest.raises(dosx.InputError, match="missing"):
        dosx.merge(shards[:2])
    with pytest.raises(dosx.InputError, match="I/N"):
        dosx.exact(lattice, shard="4/3")


def test_sampled_shards_share_a_seed_and_a_missing_one_is_a_caveat(lattice):
    shards = [dosx.sample(lattice, flips=4e6, shard=(index, 2)) for index in (1, 2)]
    assert shards[0].run["seed"] == shards[1].run["seed"]
    assert dosx.compare(lattice.truth(), dosx.merge(shards)).rms_relative_error < 0.3
    with pytest.warns(dosx.DosxWarning):
        caveats = dosx.merge(shards[:1]).caveats
    assert "unfinished" in [caveat.kind for caveat in pickle.loads(pickle.dumps(caveats))]


@pytest.mark.filterwarnings("ignore::dosx.DosxWarning")
def test_approximations_keep_their_kinds_and_methods():
    formula = dosx.generate("random", variables=10, clauses=30)
    truth = dosx.exact(formula, engine="enumerate")
    assert {level.method for level in truth.levels} == {"enumerate"}
    estimate = dosx.approx(formula, samples=400, i_bound=2, seed=1)
    assert {level.method for level in estimate.levels} == {"sample-search"}
    assert dosx.compare(truth, estimate).max_relative_error < 1
    bounds = dosx.approx(formula, lower_bound=True, samples=50, slack=2, iterations=5, costs=(3, 4))
    assert [level.confidence for level in bounds.levels] == [1 - 2**-10] * 2
    model = dosx.interpolate(formula)
    assert model.kinds[1] == "model" and "modelled" in [caveat.kind for caveat in model.caveats]
    assert model.levels[0].count == truth.levels[0].count


def test_compare_takes_arrays_and_a_stored_density(tmp_path):
    glass = dosx.generate("spin_glass", size=(3, 4), physical_units=True)
    truth = dosx.exact(glass)
    assert dosx.compare(truth, truth.counts).max_relative_error == 0
    assert dosx.compare(truth.counts, truth).max_relative_error == 0
    off = truth.ln + numpy.eye(len(truth.levels))[2] * math.log(1.25)
    report = dosx.compare(truth, (numpy.array(truth.energies), off), scale="ln", rescale="never")
    assert report.max_relative_error == pytest.approx(0.25)
    assert dosx.compare([1, 3], dosx.exact([[1, 2], [-1]])).compared == 2
    with pytest.raises(dosx.InputError, match="equally long"):
        dosx.compare(truth, ([1, 2], [1.5]))
    truth.save(tmp_path / "truth.json")
    draws = dosx.draw(glass, 3000, temperature=2, seed=1)
    assert dosx.compare(glass, assignments=draws, temperature=2, density=tmp_path / "truth.json").passes
    with pytest.raises(dosx.InputError, match="another formula"):
        dosx.compare(glass, assignments=draws, temperature=2, density=dosx.exact([[1]]))


def test_draws_and_bounds_are_saved_as_the_command_writes_them(tmp_path):
    model = tmp_path / "glass.coo"
    model.write_text("# vartype=SPIN\n0 1 -1.5\n1 2 0.25\n0 2 1\n0 0 0.5\n")
    for result, arguments in [
        (
            dosx.draw(model, 5, temperature=1, seed=3),
            ["draw", "-n", "5", "--temperature", "1", "--seed", "3"],
        ),
        (dosx.bounds(model), ["bounds"]),
    ]:
        result.save(tmp_path / "own.json")
        written = subprocess.check_output(
            [sys.executable, "-m", "dosx", *arguments, model, "--format", "json"]
        )
        assert json.loads((tmp_path / "own.json").read_text()) == json.loads(written)


def test_a_memory_limit_holds_and_the_interpreters_own_data_does_not_use_it_up():
    code = """
import dosx, resource, warnings
warnings.simplefilter("ignore")
formula = dosx.generate("random", variables=10**5, clauses=4 * 10**5)
try:
    stop = dosx.hybrid(formula, memory_limit="200M", time_limit=100).run["stop"]
except dosx.LimitError as error:
    stop = "memory" if "memory" in str(error) else error
print(stop, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10)
"""
    stop, mebibytes = run(code).split()
    assert stop == "memory" and int(mebibytes) < 290
    code = "import dosx; own = b'x' * (300 << 20); print(dosx.exact([[1, 2]], memory_limit='100M').complete)"
    assert run(code) == "True"


def test_refused_memory_is_an_exception():
    code = """
import dosx, resource
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + (4 << 30),) * 2)
try:
    dosx.draw([[1, 2]], 1 << 30, cost=0, memory_limit="1T", threads=1)
except (dosx.LimitError, dosx.InputError) as error:
    print(type(error).__name__, dosx.count([[1, 2]]))
"""
    assert run(code) == "LimitError 3"


def test_counters_are_found_in_the_running_environment(tmp_path):
    (tmp_path / "pyganak.py").write_text(
        "class Counter:\n"
        "    def __init__(self, *arguments, **options): pass\n"
        "    def __getattr__(self, name): return lambda *arguments, **options: 3\n"
    )
    code = "import dosx; print(dosx.count([[1, 2]], counter='ganak'))"
    assert run(code, PATH="/nowhere", DOSX_SOLVERS=str(tmp_path), PYTHONPATH=str(tmp_path)) == "3"
