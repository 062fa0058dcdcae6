"""What floats cost beside the same data rounded to integers: python -m benchmarks.real_numbers [CASE ...]

The cases from Python include the constructor. Those on files time whole processes, of `solve --algo gt` and `verify`.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import netflow_cli as nf
from benchmarks.measure import markdown_table, time_call
from netflow_cli.instances.generators import generate

RUNS = 3

# A name, and the same task on integers and on floats.
Pair = tuple[str, Callable[[], Any], Callable[[], Any]]


def whole(values: Any, largest: int = 10**6) -> Any:
    return np.rint(values * (largest / np.abs(values).max())).astype(np.int64)


def pair(name: str, make: Callable[..., nf.Problem], real: dict[str, Any], integer: dict[str, Any]) -> Pair:
    return name, lambda: nf.solve(make(**integer)), lambda: nf.solve(make(**real))


def grid(side: int) -> tuple[Any, Any]:
    """Both ways between neighbouring cells."""
    cell = np.arange(side * side).reshape(side, side)
    here, there = np.r_[cell[:-1].ravel(), cell[:, :-1].ravel()], np.r_[cell[1:].ravel(), cell[:, 1:].ravel()]
    return np.r_[here, there], np.r_[there, here]


def cut(rng: np.random.Generator, _folder: Path) -> Iterator[Pair]:
    """Discs in noise. The weights between unlike neighbours go down to 1e-100 and less."""
    side = 512
    x, y = np.indices((side, side)).reshape(2, -1)
    grey = (np.sin(x / 20) * np.sin(y / 20) > 0.3) + rng.normal(0, 0.2, side * side)
    (tail, head), cells, light = grid(side), np.arange(side * side), grey > 0.5
    capacity = np.r_[np.exp(-(((grey[tail] - grey[head]) / 0.1) ** 2)), np.abs(grey - 0.5)]
    tail, head = np.r_[tail, np.where(light, side**2, cells)], np.r_[head, np.where(light, cells, side**2 + 1)]
    make = partial(nf.MaxFlow, tail=tail, head=head, source=side**2, sink=side**2 + 1)
    yield pair("image cut, 512 by 512", make, {"capacity": capacity}, {"capacity": whole(capacity)})


def paths(rng: np.random.Generator, _folder: Path) -> Iterator[Pair]:
    """Walking times over rough ground, by Tobler's hiking function."""
    side = 512
    (tail, head), height = grid(side), rng.normal(0, 0.01, (side, side)).cumsum(0).cumsum(1).ravel()
    hours = np.exp(3.5 * np.abs(height[head] - height[tail] + 0.05)) / 6
    make = partial(nf.ShortestPaths, tail=tail, head=head, source=0)
    yield pair("walking times, 512 by 512", make, {"length": hours}, {"length": whole(hours)})


def matching(rng: np.random.Generator, _folder: Path) -> Iterator[Pair]:
    count = 700
    left, right = np.indices((count, count)).reshape(2, -1)
    cost = np.hypot(*(rng.random((2, count))[:, left] - rng.random((2, count))[:, right]))
    make = partial(nf.Assignment, tail=left, head=count + right)
    yield pair("assignment by distance, 700 by 700", make, {"cost": cost}, {"cost": whole(cost)})


def gaussians(_rng: np.random.Generator, _folder: Path) -> Iterator[Pair]:
    """The weights go down to 1e-200, and add up to 1 only but for rounding."""
    bins = np.arange(100)
    given, wanted = (w / w.sum() for w in (np.exp(-(((bins - mean) / 3.7) ** 2)) for mean in (20, 65)))
    left, right = np.indices((100, 100)).reshape(2, -1)
    cost, supply = ((left - right) / 99) ** 2, np.r_[given, -wanted]
    counts = np.diff(whole(np.r_[0, supply.cumsum()]))
    make = partial(nf.MinCostFlow, tail=left, head=100 + right)
    yield pair("Gaussians, 100 bins", make, {"cost": cost, "supply": supply}, {"cost": whole(cost), "supply": counts})


def files(rng: np.random.Generator, folder: Path) -> Iterator[Pair]:
    def netflow(*words: str) -> Callable[[], Any]:
        command = [sys.executable, "-m", "netflow_cli", *words]
        return partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)

    def commands(name: str) -> tuple[Callable[[], Any], Callable[[], Any]]:
        instance, answer = f"{name}.min", f"{name}.sol"
        return netflow("solve", instance, "--algo", "gt", "--no-check", "-o", answer), netflow(
            "verify", instance, answer
        )

    problem = generate("netgen", seed=1, nodes=2**16)
    nf.write(problem, folder / "whole.min")
    for name in ("cost", "capacity"):
        column = problem.columns("arcs")[name].floats() + rng.random(problem.arc_count)
        nf.write(problem.replace(**{name: column}), folder / f"{name}.min")
        for verb, integer, real in zip(("solve", "verify"), commands("whole"), commands(name)):
            yield f"{verb}, netgen with 65,536 nodes, 17-digit {name}", integer, real


CASES = {case.__name__: case for case in (files, cut, paths, matching, gaussians)}


def main(names: list[str]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for case in names or CASES:
            for name, *calls in CASES[case](np.random.default_rng(1), Path(folder)):
                integer, real = (time_call(call, RUNS)[0] for call in calls)
                rows.append([name, integer, real, real / integer])
    print(markdown_table(["Case", "Integers (s)", "Floats (s)", "Ratio"], rows))


if __name__ == "__main__":
    main(sys.argv[1:])
