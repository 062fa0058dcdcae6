"""The experiments of Bünnagel, Korte and Vygen, on the NETGEN settings of their table of large graphs."""

import argparse
import statistics
from typing import Any

from benchmarks.measure import markdown_table, time_solve
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.network import Problem

HEURISTICS: dict[str, dict[str, Any]] = {
    "price refinement": {"price_refinement": "mean-cycle"},
    "look-ahead": {"look_ahead": True},
    "set-relabel": {"set_relabel": True},
}
FAST_PARTS: dict[str, dict[str, Any]] = {
    "partial augmentation": {"partial_augment": False},
    "waves": {"waves": False},
    "arc fixing": {"arc_fixing": False},
    "the low start": {"low_start": False},
    "price refinement": {"price_refinement": "none"},
}
COUNTS = ("pushes", "relabels", "phases")
SEEDS = (1, 2, 3)


def mean_run(problems: list[Problem], **options: Any) -> list[float]:
    """Seconds, then each of COUNTS."""
    runs = [time_solve(problem, "gt", **options) for problem in problems]
    counts = [round(statistics.mean(run.solution.stats[name] for run in runs)) for name in COUNTS]
    return [statistics.mean(run.seconds for run in runs), *counts]


def settings() -> dict[str, dict[str, Any]]:
    def without(left_out: str) -> dict[str, Any]:
        return {key: value for name, part in HEURISTICS.items() if name != left_out for key, value in part.items()}

    return {
        "none (`--preset plain`)": {"preset": "plain"},
        **{f"{name} alone": {"preset": "plain", **part} for name, part in HEURISTICS.items()},
        **{f"all but {name}": {"preset": "plain", **without(name)} for name in HEURISTICS},
        "all (`--preset paper`)": {"preset": "paper"},
        "all, with the shortest-path test": {"preset": "paper", "price_refinement": "shortest-path"},
        "the default": {},
        **{f"the default without {name}": part for name, part in FAST_PARTS.items()},
    }


def heuristics(problems: list[Problem]) -> str:
    rows = [[name, *mean_run(problems, **options)] for name, options in settings().items()]
    return markdown_table(["Heuristics", "Seconds", *map(str.capitalize, COUNTS)], rows)


def alphas(problems: list[Problem]) -> str:
    rows = [
        [alpha, *mean_run(problems, preset="paper", alpha=alpha), mean_run(problems, alpha=alpha)[0]]
        for alpha in (2, 4, 6, 8, 10, 16, 24, 32)
    ]
    return markdown_table(["Alpha", "Paper (s)", *map(str.capitalize, COUNTS), "Default (s)"], rows)


def growth() -> str:
    rows = []
    for nodes in (10_000, 30_000, 100_000, 300_000):
        problem = generate("netgen", preset="bkv", nodes=nodes, seed=SEEDS[0])
        rows.append([nodes, time_solve(problem, "gt", preset="paper").seconds, time_solve(problem, "gt").seconds])
    ratios = ["last / first", *(rows[-1][column] / rows[0][column] for column in (1, 2))]
    return markdown_table(["Nodes", "Paper (s)", "Default (s)"], [*rows, ratios])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.goldberg_tarjan", description=__doc__)
    parser.add_argument("experiment", choices=("heuristics", "alpha", "growth"))
    parser.add_argument("--nodes", type=int, default=10_000, help="for heuristics and alpha (default: 10000)")
    options = parser.parse_args()
    if options.experiment == "growth":
        print(growth())
        return
    problems = [generate("netgen", preset="bkv", nodes=options.nodes, seed=seed) for seed in SEEDS]
    print(heuristics(problems) if options.experiment == "heuristics" else alphas(problems))


if __name__ == "__main__":
    main()
