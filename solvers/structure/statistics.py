"""The statistics of a solve that took several runs."""

from collections import Counter


def combined(*runs: dict[str, int]) -> dict[str, int]:
    """Counts add up, but the number of engines in a race is that of the largest race."""
    total: Counter[str] = Counter()
    for stats in runs:
        total.update(stats)
    if "entrants" in total:
        total["entrants"] = max(stats.get("entrants", 0) for stats in runs)
    return dict(total)
