"""Gives pyganak and pyapproxmc a command line and the competition's output.

usage: adapter.py ganak SEED FILE
       adapter.py approxmc SEED EPSILON DELTA FILE
"""

from __future__ import annotations

import importlib
import sys


def read(path: str) -> tuple[int, list[list[int]], list[int] | None]:
    """Reads the strict DIMACS that dosx writes: variables, clauses and any projection."""
    variables, clauses, shown = 0, [], None
    with open(path, encoding="ascii") as file:
        for words in map(str.split, file):
            if words[0] == "p":
                variables = int(words[2])
            elif words[:3] == ["c", "p", "show"]:
                shown = [int(word) for word in words[3:-1]]
            elif words[0] != "c":
                clauses.append([int(word) for word in words[:-1]])
    return variables, clauses, shown


def main(tool: str, seed: str, *rest: str) -> None:
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    package = importlib.import_module(f"py{tool}")
    variables, clauses, shown = read(rest[-1])
    if tool == "ganak":
        counter = package.Counter(seed=int(seed))
        counter.new_vars(variables)
        counter.add_clauses(clauses)
        if shown is not None:
            counter.set_sampling_set(shown)
        print(f"c s exact arb int {counter.count()}")
    else:
        counter = package.Counter(seed=int(seed), epsilon=float(rest[0]), delta=float(rest[1]))
        counter.add_clauses(clauses)
        cells, hashes = counter.count()
        print(f"c s approx arb int {cells << hashes}")


if __name__ == "__main__":
    main(*sys.argv[1:])
