"""Gives pyganak and pyapproxmc a command line and the competition's output.

usage: adapter.py ganak SEED FILE
       adapter.py approxmc SEED EPSILON DELTA FILE
"""

import importlib
import sys


def read(path: str) -> tuple[int, list[list[int]]]:
    """Reads the strict DIMACS that dosx writes: a header, then one clause a line."""
    with open(path, encoding="ascii") as file:
        variables = int(next(file).split()[2])
        return variables, [[int(word) for word in line.split()[:-1]] for line in file]


def main(tool: str, seed: str, *rest: str) -> None:
    if hasattr(sys, "set_int_max_str_digits"):
        sys.set_int_max_str_digits(0)
    package = importlib.import_module(f"py{tool}")
    variables, clauses = read(rest[-1])
    if tool == "ganak":
        counter = package.Counter(seed=int(seed))
        counter.new_vars(variables)
        counter.add_clauses(clauses)
        print(f"c s exact arb int {counter.count()}")
    else:
        counter = package.Counter(
            seed=int(seed), epsilon=float(rest[0]), delta=float(rest[1])
        )
        counter.add_clauses(clauses)
        cells, hashes = counter.count()
        print(f"c s approx arb int {cells << hashes}")


if __name__ == "__main__":
    main(*sys.argv[1:])
