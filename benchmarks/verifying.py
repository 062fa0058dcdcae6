"""The time that `verify` takes with and without duals, files aside: python -m benchmarks.verifying [NODES]."""

import sys
from dataclasses import replace
from functools import partial

import netflow_cli as nf
from benchmarks.measure import markdown_table, time_call
from netflow_cli.instances.generators import generate


def row(family: str, nodes: int) -> list[object]:
    problem = generate(family, nodes=nodes)
    solution = nf.solve(problem)
    claims = solution, replace(solution, potentials=None)
    return [family, problem.arc_count, *(time_call(partial(nf.verify, problem, claim), 3)[0] for claim in claims)]


def main(nodes: int = 2**18) -> None:
    rows = [row(family, nodes) for family in ("netgen", "frames")]
    print(markdown_table(["Family", "Arcs", "With duals (s)", "Without (s)"], rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
