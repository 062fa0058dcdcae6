"""Speed of reading and writing, the reader's memory, and start-up time: python -m benchmarks.reading"""

import argparse
import io
import statistics
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import markdown_table, time_call
from netflow_cli import parsers
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.generators import generate
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.problems import instance_writer
from netflow_cli.parsers.solutions import solution_writer

SAMPLE = Path(__file__).parents[1] / "instances" / "samples" / "depots.min"
RUNS = 5
STARTS = 21
# Prints the bytes that reading leaves resident, and its peak. Linux only.
MEMORY_PROBE = """
import re, sys
from netflow_cli.parsers import read
def resident(key): return 1024 * int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
before = resident("VmRSS")
problem = read(sys.argv[1])
print(resident("VmRSS") - before, resident("VmHWM") - before)
"""


class Sink(io.BytesIO):
    """Counts what is written, so that no disk is timed."""

    size = 0

    def write(self, data: Any) -> int:
        self.size += len(data)
        return len(data)


def cases(nodes: int) -> Iterator[tuple[str, Problem, Any]]:
    """Problems, each with numbers of the kind that its flows have."""
    rng = np.random.default_rng(1)
    netgen = generate("netgen", nodes=nodes)
    yield "integers (netgen)", netgen, netgen.column("capacity")
    doubles = netgen.replace(cost=rng.random(netgen.arc_count))
    yield "17-digit costs (netgen)", doubles, doubles.unit_costs
    gains = generate("gains", nodes=nodes)
    yield "decimals (gains)", gains, rng.uniform(1, 1000, gains.arc_count)
    fractions = Rationals(*rng.integers(1, 1000, (2, gains.arc_count)))
    yield "fractions", gains.replace(gain=fractions), fractions


def writing_speed(write: Any) -> float:
    sink = Sink()
    seconds, _ = time_call(lambda: write(sink), RUNS)
    return sink.size / RUNS / seconds / 1e6


def measure(problem: Problem, flows: Any, path: Path) -> list[object]:
    with path.open("wb") as stream:
        instance_writer.write_dimacs(problem, stream)
    seconds, _ = time_call(lambda: parsers.read(path), RUNS)
    solution = Solution("optimal", 0, flows)
    memory = subprocess.check_output([sys.executable, "-c", MEMORY_PROBE, path]).split()
    return [
        problem.arc_count,
        path.stat().st_size / seconds / 1e6,
        writing_speed(lambda sink: instance_writer.write_dimacs(problem, sink)),
        writing_speed(lambda sink: solution_writer.write_dimacs(problem, solution, sink)),
        *(int(size) / problem.arc_count for size in memory),
    ]


def start_up() -> str:
    """The two commands take turns, so that both meet the same machine."""
    solve = [str(Path(sysconfig.get_path("scripts"), "netflow")), "solve", str(SAMPLE)]
    commands = (solve, [sys.executable, "-c", "import click, numpy"])

    def seconds(command: list[str]) -> float:
        return time_call(lambda: subprocess.check_output(command))[0]

    ours, least = map(statistics.median, zip(*(map(seconds, commands) for _ in range(STARTS))))
    return f"A tiny solve takes {ours * 1000:.0f} ms, {ours / least:.2f} times the import of click and numpy."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=2**18)
    nodes = parser.parse_args().nodes
    with tempfile.TemporaryDirectory() as folder:
        rows = [[name, *measure(problem, flows, Path(folder, "case"))] for name, problem, flows in cases(nodes)]
    header = ("Numbers", "Arcs", "Read, MB/s", "Write, MB/s", "Write flows, MB/s", "Bytes an arc, kept", "At the peak")
    print(markdown_table(header, rows), start_up(), sep="\n\n")


if __name__ == "__main__":
    main()
