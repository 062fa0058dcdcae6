"""Reading a million arcs from tables, beside the same network in DIMACS: python -m benchmarks.tables"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import markdown_table, time_call
from netflow_cli import parsers
from netflow_cli.instances.generators import generate
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.problems.instance_writer import write_csv

RUNS = 3
WORKBOOK_NODES = 2**12
# A table may take this many times as long as the DIMACS file, and this many seconds more.
FACTOR, SECONDS = 3, 1.0
CONTINENTAL = bytes.maketrans(b",.", b";,")


def cases(nodes: int) -> Iterator[tuple[str, Problem, bytes | None]]:
    """Each problem with how its punctuation is changed."""
    rng = np.random.default_rng(1)
    netgen = generate("netgen", nodes=nodes)
    names = [f"Zürich depot {node}" for node in range(nodes)]
    yield "numbered nodes", netgen, None
    yield "named nodes", netgen.replace(labels=names), None
    prices = Rationals(rng.integers(1, 10**6, netgen.arc_count), 100)
    yield "names, semicolons and decimal commas", netgen.replace(labels=names, cost=prices), CONTINENTAL
    quoted = [f"Depot {node}, NY" for node in range(nodes)]
    yield "quoted names and 17-digit costs", netgen.replace(labels=quoted, cost=rng.random(netgen.arc_count)), None


def measure(problem: Problem, punctuation: bytes | None, folder: Path) -> list[object]:
    dimacs, arcs, nodes = folder / "network.min", folder / "arcs.csv", folder / "nodes.csv"
    parsers.write(dimacs, problem.replace(labels=None))
    with arcs.open("wb") as arc_stream, nodes.open("wb") as node_stream:
        write_csv(problem, arc_stream, node_stream)
    for path in (arcs, nodes) if punctuation else ():
        path.write_bytes(path.read_bytes().translate(punctuation))
    lines, _ = time_call(lambda: parsers.read(dimacs), RUNS)
    tables, _ = time_call(lambda: parsers.read(arcs, nodes=nodes), RUNS)
    return [problem.arc_count, arcs.stat().st_size / 1e6, lines, tables, tables / (FACTOR * lines + SECONDS)]


def workbook_times(folder: Path) -> str:
    problem, path = generate("netgen", nodes=WORKBOOK_NODES), folder / "network.xlsx"
    writing, _ = time_call(lambda: parsers.write(path, problem))
    reading, _ = time_call(lambda: parsers.read(path))
    return f"A workbook of {problem.arc_count:,} arcs is read in {reading:.1f} s, and written in {writing:.1f} s."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=2**17)
    with tempfile.TemporaryDirectory() as folder:
        rows = [[name, *measure(data, marks, Path(folder))] for name, data, marks in cases(parser.parse_args().nodes)]
        workbook = workbook_times(Path(folder))
    print(
        markdown_table(("Table", "Arcs", "MB", "DIMACS, s", "Tables, s", "Of the time allowed"), rows),
        workbook,
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
