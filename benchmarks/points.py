"""Transport between points, from the arrays to the optimum: python -m benchmarks.points [WORD ...].

"shapes" compares `from_points` with scipy's `cdist` and `from_matrix`, and "growth" times larger and larger clouds.
Without a word, both run. "pot" adds POT's network simplex to the shapes, and "million" a million points to the growth.
"""

import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import netflow_cli as nf
from benchmarks.measure import markdown_table

Clouds = tuple[Any, Any]


def clusters(count: int, dimension: int = 2) -> Clouds:
    """Uniform points, and points around five centres."""
    rng = np.random.default_rng(0)
    centres = rng.uniform(0.15, 0.85, (5, dimension))
    return rng.random((count, dimension)), rng.normal(rng.choice(centres, count), 0.05)


def each(change: Callable[[Any], Any], clouds: Clouds) -> Clouds:
    return change(clouds[0]), change(clouds[1])


def with_outliers(count: int) -> Clouds:
    x, y = clusters(count)
    x[:2], y[:2] = [[1e4, 1e4], [-1e6, 0]], [[1e4, 1e4 + 1], [0, 3e5]]
    return x, y


def grids(side: int) -> Clouds:
    pixels = np.indices((side, side)).reshape(2, -1).T / (side - 1)
    return pixels, pixels * [1, 2] + 3


SHAPES: dict[str, tuple[Callable[[], Clouds], str]] = {
    "plane": (lambda: clusters(4000), "sqeuclidean"),
    "plane, Euclidean": (lambda: clusters(4000), "euclidean"),
    "space": (lambda: clusters(4000, 3), "sqeuclidean"),
    "50 dimensions": (lambda: clusters(4000, 50), "sqeuclidean"),
    "on a line": (lambda: each(lambda side: side[:, :1] * [1, 2], clusters(4000)), "sqeuclidean"),
    "repeated points": (lambda: each(lambda side: side.round(1), clusters(4000)), "sqeuclidean"),
    "outliers": (lambda: with_outliers(4000), "sqeuclidean"),
    "regular grids": (lambda: grids(63), "sqeuclidean"),
    "city blocks, whole coordinates": (lambda: each(lambda side: (side * 1e6).round(), clusters(4000)), "cityblock"),
    "city blocks": (lambda: clusters(2000), "cityblock"),
    "on a line, Euclidean": (lambda: each(lambda side: side[:, :1] * [1, 2], clusters(2000)), "euclidean"),
}


def cpu_seconds(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def by_points(x: Any, y: Any, metric: str = "sqeuclidean") -> Any:
    return nf.solve(nf.Assignment.from_points(x, y, metric))


def by_matrix(x: Any, y: Any, metric: Any) -> Any:
    return nf.solve(nf.Assignment.from_matrix(cdist(x, y, metric))).value


def by_pot(x: Any, y: Any, metric: Any) -> Any:
    import ot

    return ot.emd2(np.ones(len(x)), np.ones(len(y)), cdist(x, y, metric), numItermax=2 * 10**9)


def shapes(peers: list[Callable[..., Any]]) -> Iterator[list[Any]]:
    for name, (make, metric) in SHAPES.items():
        x, y = make()
        seconds, solution = cpu_seconds(by_points, x, y, metric)
        row = [name, len(x), seconds, cpu_seconds(nf.verify, solution.problem, solution)[0]]
        for peer in peers:
            seconds, value = cpu_seconds(peer, x, y, metric)
            if not math.isclose(solution.value, value, rel_tol=1e-9):
                raise SystemExit(f"{name}: from_points says {float(solution.value)}, {peer.__name__} {float(value)}")
            row.append(seconds)
        yield row


def growth(counts: list[int]) -> Iterator[list[Any]]:
    for count in counts:
        clouds = clusters(count)
        seconds, solution = cpu_seconds(by_points, *clouds)
        yield [count, seconds, cpu_seconds(nf.verify, solution.problem, solution)[0]]


def main(words: list[str]) -> None:
    # The first calls load the code.
    first = by_points(*clusters(1000))
    nf.verify(first.problem, first)
    if not words or {"shapes", "pot"} & set(words):
        peers = {"from_matrix (s)": by_matrix} | ({"POT (s)": by_pot} if "pot" in words else {})
        header = ["Shape", "Points a side", "from_points (s)", "verify (s)", *peers]
        print(markdown_table(header, shapes(list(peers.values()))), end="\n\n")
    if not words or {"growth", "million"} & set(words):
        counts = [10_000, 100_000] + [1_000_000] * ("million" in words)
        print(markdown_table(["Points a side", "Solve (s)", "verify (s)"], growth(counts)))


if __name__ == "__main__":
    main(sys.argv[1:])
