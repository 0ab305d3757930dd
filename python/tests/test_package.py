"""Results, errors, interrupts, the command and the manual."""

import doctest
import json
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import dosx
import numpy
import pytest

ROOT = Path(__file__).parents[2]
SMALL = [[1, 2], [-1, 3], [-2, -3], [2]]
RNG = random.Random(1)
WIDE = [[own * RNG.choice((1, -1)) for own in RNG.sample(range(1, 121), 3)] for _ in range(600)]


def command(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "dosx", *map(str, arguments)], capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize("suffix", ["json", "csv", "txt"])
def test_results_pass_between_python_and_the_command(tmp_path, suffix):
    formula, ours, theirs = tmp_path / "phi.wcnf", tmp_path / f"ours.{suffix}", tmp_path / f"theirs.{suffix}"
    formula.write_text("h 1 2 0\n0.5 -1 0\n-2 2 0\n")
    density = dosx.exact(formula)
    density.save(ours)
    assert command("exact", formula, "-o", theirs).returncode == 0
    assert command("compare", theirs, ours, "--max-error", 0).returncode == 0
    assert (
        dosx.load(theirs).counts
        == pickle.loads(pickle.dumps(density)).counts
        == {Fraction(-3, 2): 1, 0: 1, Fraction(1, 2): 1}
    )


def test_draws_and_bounds_are_saved_as_the_command_writes_them(tmp_path):
    formula = tmp_path / "phi.wcnf"
    formula.write_text("h 1 2 0\n0.5 -1 0\n-2 2 0\n")
    dosx.draw(formula, 5, temperature=1, seed=1).save(tmp_path / "draws.json")
    dosx.bounds(formula).save(tmp_path / "bounds.json")
    for name, arguments, key in (
        ("draws", ["draw", "-n", 5, "--temperature", 1], "assignments"),
        ("bounds", ["bounds"], "witnesses"),
    ):
        theirs = json.loads(command(*arguments, formula, "--format", "json").stdout)
        assert json.loads((tmp_path / f"{name}.json").read_text())[key] == theirs[key]
    assert command("exact").returncode == 2 and command("exact", "missing").returncode == 1


def test_an_estimate_is_never_a_count():
    density = dosx.sample(SMALL, flips=1e6)
    assert density.counts == {} and not density.complete and density.converged
    assert isinstance(density.log10, numpy.ndarray) and density.log10 == pytest.approx(
        dosx.exact(SMALL).log10, abs=0.02
    )
    assert density.to_pandas()["count"].isna().all()
    with pytest.raises(LookupError):
        density.count(1)
    with pytest.raises(TypeError):
        dosx.count(SMALL[:3], method="sample-search", samples=20) + 1
    assert dosx.compare(dosx.exact(SMALL), density).max_relative_error < 0.05


def test_counts_have_any_size_and_weights_are_exact(tmp_path):
    assert dosx.exact([[20_000]]).to_pandas()["count"][0] == dosx.count([[20_000]]) == 2**19_999
    (tmp_path / "phi.cnf").write_text("p cnf 2 1\nc p weight 1 -1/3 0\nc p weight -1 0 0\n1 2 0\n")
    assert (
        dosx.count(tmp_path / "phi.cnf") == Fraction(-2, 3)
        and dosx.count(tmp_path / "phi.cnf", plain=True) == 3
    )


def test_a_notebook_shows_a_table_and_a_plot_with_names_as_text(tmp_path):
    (tmp_path / "<b>.cnf").write_text("p cnf 1 1\n1 0\n")
    page = dosx.exact(tmp_path / "<b>.cnf")._repr_html_()
    assert "<table>" in page and "<img" in page and "&lt;b&gt;" in page and "<b>" not in page


@pytest.mark.parametrize(
    "call, error, words",
    [
        (lambda: dosx.exact("missing.cnf"), FileNotFoundError, "missing.cnf"),
        (lambda: dosx.exact(ROOT / "LICENSE"), dosx.InputError, "line 1"),
        (lambda: dosx.exact([[1, 0]]), dosx.InputError, "0 is no literal"),
        (lambda: dosx.exact([[2**70]]), dosx.InputError, "limit"),
        (lambda: dosx.exact([[1.5]]), TypeError, "whole numbers"),
        (lambda: dosx.exact(None), TypeError, "NoneType"),
        (lambda: dosx.exact(SMALL, engine="magic"), dosx.InputError, "`engine` is one of auto"),
        (lambda: dosx.exact(SMALL, timelimit=1), TypeError, "timelimit"),
        (lambda: dosx.exact(SMALL, time_limit=float("nan")), dosx.InputError, "NaN"),
        (lambda: dosx.exact(SMALL, costs=(3, 1)), dosx.InputError, "empty"),
        (lambda: dosx.sample(SMALL, bins=0), dosx.InputError, "bins"),
        (lambda: dosx.draw(SMALL, cost=1, lowest=True), dosx.InputError, "only one"),
        (lambda: dosx.draw(SMALL, 10**15), dosx.InputError, "memory"),
        (lambda: dosx.count(WIDE[:330], time_limit="50ms"), dosx.LimitError, "time limit"),
    ],
)
@pytest.mark.filterwarnings("ignore::dosx.DosxWarning")
def test_errors_are_exceptions_that_name_the_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_step_limit_repeats():
    with pytest.warns(dosx.DosxWarning):
        first, second = (dosx.sample(WIDE, step_limit=2e7, seed=3, threads=2) for _ in range(2))
    assert first.levels and first.levels == second.levels


def test_warnings_point_at_the_caller_and_progress_is_reported():
    with pytest.warns(dosx.DosxWarning) as caught:
        assert dosx.exact(WIDE, time_limit=0.2).unknown
    assert {own.filename for own in caught} == {__file__} and "time limit" in str(caught[-1].message)

    def stop(task, fraction):
        raise StopIteration(task)

    with pytest.raises(StopIteration, match="sample"):
        dosx.sample(WIDE, time_limit="1h", progress=stop)


def test_other_threads_run_and_ctrl_c_ends_a_call():
    # A job started in the background inherits SIGINT ignored, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer can fire only if the call has released the interpreter's lock.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        dosx.sample(WIDE, time_limit="1h")
    assert dosx.count(SMALL) == 1


def test_no_other_library_is_imported():
    script = "import dosx, sys; dosx.exact([[1]]).counts; print({'dimod', 'networkx', 'pandas', 'pysat'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/walkthroughs.md"])
def test_the_manual_runs_as_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / page).read_text().replace("\n```", "\n\n```")
    test = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    ).run(test)
    assert attempted > 0 and failed == 0
