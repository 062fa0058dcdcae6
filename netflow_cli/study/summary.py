"""What the rows of a study add up to: a result for each file and algorithm, a ranking, and the faults."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from netflow_cli.instances.numbers import MAX_DIGITS, parse_number
from netflow_cli.study.plan import VERDICTS, Row

# Two answers that are each within 1e-9 of the optimum, with room for the rounding of their text.
_FLOAT_AGREEMENT = Fraction(1, 10**8)
# Times are recorded to a microsecond, and a ratio needs a time above zero.
_SHORTEST = 1e-6


class Result(NamedTuple):
    """The repeats of one algorithm on one file. `seconds` is their median, or infinite unless all were solved."""

    seconds: float
    status: str
    peak_mb: float


class Standing(NamedTuple):
    """`mean_seconds` is a geometric mean over the files that every algorithm solved, if there are any."""

    algorithm: str
    solved: int
    fastest: int
    mean_seconds: float | None
    peak_mb: float


class Summary:
    def __init__(self, rows: list[Row]) -> None:
        """There must be a row for every pair of a file and an algorithm that occur."""
        self.rows = rows
        self.algorithms = list(dict.fromkeys(row.algorithm for row in rows))
        self.files: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            self.files[row.file].append(row)
        self.results = {
            file: {name: _result([row for row in own if row.algorithm == name]) for name in self.algorithms}
            for file, own in self.files.items()
        }

    def best_seconds(self, file: str) -> float:
        return min(result.seconds for result in self.results[file].values())

    def arcs(self, file: str) -> int | None:
        return next((row.arcs for row in self.files[file] if row.arcs is not None), None)

    def answer(self, file: str) -> str:
        """The optimum or the verdict, if one is proved."""
        return next((_answer(row) for row in self.files[file] if row.solved), "")

    def solved_by(self, algorithm: str) -> set[str]:
        return {file for file, results in self.results.items() if results[algorithm].seconds < math.inf}

    def common_files(self) -> set[str]:
        """Those that every algorithm solved. An algorithm that solved nothing does not count."""
        solved = [files for name in self.algorithms if (files := self.solved_by(name))]
        return set.intersection(*solved) if solved else set()

    def standings(self) -> Iterator[Standing]:
        common = self.common_files()
        for name in self.algorithms:
            files = self.solved_by(name)
            own = {file: results[name] for file, results in self.results.items()}
            fastest = sum(own[file].seconds == self.best_seconds(file) for file in files)
            mean = statistics.geometric_mean(own[file].seconds for file in common) if files and common else None
            yield Standing(name, len(files), fastest, mean, max(result.peak_mb for result in own.values()))

    def faults(self) -> list[str]:
        """Answers that the checker rejected, and answers that contradict each other."""
        found = [f"{row.algorithm} is wrong on {row.file}: {row.message}" for row in self.rows if row.status == "wrong"]
        for file, rows in self.files.items():
            answered = [row for row in rows if row.status in VERDICTS]
            found += [
                f"the answers to {file} differ: {answered[0].algorithm} says {_answer(answered[0])}, "
                f"and {row.algorithm} says {_answer(row)}"
                for row in answered
                if not _agree(answered[0], row)
            ]
        return list(dict.fromkeys(found))

    def mishaps(self) -> list[str]:
        """Why runs that should have given a proved answer did not, limits apart."""
        notes = [
            row.message
            if row.status == "bad-input" and row.problem is None
            else f"{row.algorithm} on {row.file}: {row.message}"
            for row in self.rows
            if row.message and (row.status in ("crashed", "bad-input") or (row.status in VERDICTS and not row.verified))
        ]
        return list(dict.fromkeys(notes))


def _result(repeats: list[Row]) -> Result:
    peak = max(row.peak_mb or 0 for row in repeats)
    for row in sorted(repeats, key=lambda row: row.status != "wrong"):
        if not row.solved:
            return Result(math.inf, "unverified" if row.status in VERDICTS else row.status, peak)
    seconds = statistics.median(row.solve_seconds or 0 for row in repeats)
    return Result(max(seconds, _SHORTEST), repeats[0].status, peak)


def _answer(row: Row) -> str:
    return row.value if row.status == "optimal" and row.value is not None else row.status


def _agree(left: Row, right: Row) -> bool:
    """Only a floating-point answer has a gap."""
    if _answer(left) == _answer(right):
        return True
    if left.value is None or right.value is None or not ("gap" in left.counts or "gap" in right.counts):
        return False
    one, other = (Fraction(parse_number(text, len(text) + MAX_DIGITS)) for text in (left.value, right.value))
    return abs(one - other) <= _FLOAT_AGREEMENT * max(Fraction(1), abs(one), abs(other))
