"""Print what the installed netflow says to many commands, without times or carriage returns, to compare platforms.

Every sample, and a small instance of every family, is described, converted, given to each algorithm of its kind,
verified and explained. Larger instances, on which the heuristics and reductions of `auto` come into play, are solved.
Matrices of each type of number, and points, go through the Python interface.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from click.testing import CliRunner

import netflow_cli as nf
from netflow_cli.instances.generators import FAMILIES
from netflow_cli.main import cli
from netflow_cli.solvers import registry

SECONDS = re.compile(rb"""(seconds["']?[ :,]+)[\d.e+-]+""")
ACCENTS = "from,to,cost,capacity,node,supply\nŁódź,Århus,0.1,9,,\n,,,,Łódź,5\n,,,,Århus,-5\n"
# Its numbers need the wide kernels.
WIDE = "p min 3 3\nn 1 9000000000\nn 3 -9000000000\na 1 2 0 7000000000 50000000000\na 2 3 0 inf 3\na 1 3 0 inf 9e11\n"
printed = 0


def show(title: str, text: bytes) -> None:
    global printed
    printed += 1
    sys.stdout.buffer.write(f"$ {title}\n".encode() + SECONDS.sub(rb"\1T", text.replace(b"\r\n", b"\n")))


def run(*words: str) -> bytes:
    result = CliRunner().invoke(cli, words, catch_exceptions=False, env={"COLUMNS": "100"})
    show(f"netflow {' '.join(words)} -> {result.exit_code}", result.stdout_bytes + result.stderr_bytes)
    return result.stdout_bytes


def write_instances() -> None:
    for line in run("sample").decode().splitlines():
        Path(line.split()[0]).write_bytes(run("sample", line.split()[0]))
    for family in FAMILIES:
        Path(f"{family}.txt").write_bytes(run("generate", family, "--nodes", "64", "--seed", "3"))
    Path("Łódź.csv").write_bytes(ACCENTS.encode())
    Path("wide.min").write_bytes(WIDE.encode())


def try_commands(name: str) -> None:
    described = run("info", name).decode()
    for algorithm in registry.algorithms():
        if re.search(rf"(?<![\w-]){algorithm}(?![\w-])", described):
            run("solve", name, "--algo", algorithm)
    Path("solution").write_bytes(run("solve", name))
    run("verify", name, "solution")
    run("explain", name)
    for style in ("json", "csv"):
        run("solve", name, "--format", style)
    run("solve", name, "--format", "table", "--no-stats")  # the widths of its columns would depend on the times
    for style in ("lp", "json"):
        run("convert", name, "--to", style)


def try_larger_instances() -> None:
    for family in FAMILIES:
        CliRunner().invoke(cli, ["generate", family, "--nodes", "1500", "--seed", "5", "-o", "larger"])
        run("solve", "larger", "--nonzero")


def try_questions() -> None:
    CliRunner().invoke(cli, ["sample", "logistics", "-o", "book.xlsx"])
    for question in ("--spare", "--most", "--fair"):
        run("solve", "book.xlsx", question)
    for algorithm in ("simplex", "gt", "dnepsa"):
        run("solve", "depots.min", "--algo", algorithm, "--trace")


def try_points() -> None:
    """Enough points for the method that lists no pairs. Their coordinates are computed without any library."""
    cells = np.arange(1, 4401, dtype=np.int64).reshape(2, 1100, 2) ** 3 % 9973 / 7
    for metric in ("sqeuclidean", "euclidean"):
        solution = nf.solve(nf.Assignment.from_points(*cells, metric=metric))
        show(f"points, {metric}", f"{solution.value} {solution.pairs[1].tolist()} {solution.stats}\n".encode())


def try_matrices() -> None:
    cells = np.arange(1, 1601).reshape(40, 40) ** 3 % 101
    for dtype in ("i1", "u2", "i4", "i8", "u8", "f4", "f8"):
        solution = nf.solve(nf.Assignment.from_matrix((cells / 7 if dtype[0] == "f" else cells).astype(dtype)))
        show(f"a matrix of {dtype}", f"{solution.value} {solution.pairs[1].tolist()}\n".encode())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        home = os.getcwd()
        os.chdir(folder)
        write_instances()
        for instance in sorted(os.listdir()):
            try_commands(instance)
        try_questions()
        try_larger_instances()
        os.chdir(home)
    try_matrices()
    try_points()
    sys.stdout.buffer.write(f"{printed} outputs\n".encode())
