"""What the rows of a study add up to: a result for each file and algorithm, a ranking, and the faults."""

import math
import statistics
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from netflow_cli.instances.numbers.scalars import MAX_DIGITS, parse_number
from netflow_cli.study.trials import VERDICTS, Row

# Two floating-point answers agree within this relative difference. Each may be 1e-9 from the optimum, and is rounded
# again when it is printed.
FLOAT_AGREEMENT = Fraction(1, 10**8)
# Times are recorded to a microsecond, and a ratio needs a time above zero.
_SHORTEST = 1e-6
# Added to each time before the mean is taken, so that the noise of runs this short does not decide a ranking.
SHIFT_SECONDS = 0.01
DEFAULT_TIME_LIMIT = 600.0


class Result(NamedTuple):
    """The repeats of one algorithm on one file. `seconds` is their median, or infinite unless all were solved."""

    seconds: float
    status: str
    peak_mb: float


class Standing(NamedTuple):
    """`mean_seconds` is a shifted geometric mean over all files."""

    algorithm: str
    solved: int
    fastest: int
    mean_seconds: float
    peak_mb: float


class Summary:
    """The results of a study.

    An unsolved run counts as `unsolved_seconds`. That is the time limit or, if there is none, the larger of the default
    limit and the time of the slowest solved run.
    """

    def __init__(self, rows: list[Row], time_limit: float | None = DEFAULT_TIME_LIMIT) -> None:
        """There must be a row for every pair of a file and an algorithm that occur."""
        self.rows, self.time_limit = rows, time_limit
        self.untimed = untimed(rows)
        self.algorithms = list(dict.fromkeys(row.algorithm for row in rows))
        self.files: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            self.files[row.file].append(row)
        self.results = {
            file: {name: self._result([row for row in own if row.algorithm == name]) for name in self.algorithms}
            for file, own in self.files.items()
        }
        longest = max((self._seconds(row) for row in rows if row.solved), default=0)
        self.unsolved_seconds = time_limit or max(DEFAULT_TIME_LIMIT, longest)

    @property
    def measure(self) -> str:
        return "Seconds for the whole process" if self.untimed else "Seconds to solve"

    def _seconds(self, row: Row) -> float:
        return (row.process_seconds if self.untimed else row.solve_seconds) or 0

    def _result(self, repeats: list[Row]) -> Result:
        peak = max(row.peak_mb or 0 for row in repeats)
        for row in sorted(repeats, key=lambda row: row.status != "wrong"):
            if not row.solved:
                return Result(math.inf, "unverified" if row.status in VERDICTS else row.status, peak)
        return Result(max(statistics.median(map(self._seconds, repeats)), _SHORTEST), repeats[0].status, peak)

    def best_seconds(self, file: str) -> float:
        return min(result.seconds for result in self.results[file].values())

    def arcs(self, file: str) -> int | None:
        return next((row.arcs for row in self.files[file] if row.arcs is not None), None)

    def nodes(self, file: str) -> int | None:
        return next((row.nodes for row in self.files[file] if row.nodes is not None), None)

    def answer(self, file: str) -> str:
        """The optimum or the verdict, if one is proved."""
        return next((_answer(row) for row in self.files[file] if row.solved), "")

    def standings(self) -> list[Standing]:
        """The ranking, with the best solver first. No time counts as more than that of an unsolved run."""
        standings = []
        for name in self.algorithms:
            own = {file: results[name] for file, results in self.results.items()}
            solved = [file for file, result in own.items() if result.seconds < math.inf]
            fastest = sum(own[file].seconds == self.best_seconds(file) for file in solved)
            shifted = (min(result.seconds, self.unsolved_seconds) + SHIFT_SECONDS for result in own.values())
            mean = statistics.geometric_mean(shifted) - SHIFT_SECONDS
            standings.append(Standing(name, len(solved), fastest, mean, max(each.peak_mb for each in own.values())))
        return sorted(standings, key=lambda each: (each.mean_seconds, -each.solved))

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
        """The messages of crashes and bad inputs, the remarks on answers, and why solvers did not apply."""
        notes = [
            row.message
            if row.status == "bad-input" and row.problem is None
            else f"{row.algorithm} on {row.file}: {row.message}"
            for row in self.rows
            if row.message and row.status in ("crashed", "bad-input", *VERDICTS)
        ]
        refused: dict[tuple[str, str], list[Row]] = {}
        for row in self.rows:
            if row.message and row.status == "not-applicable":
                refused.setdefault((row.algorithm, row.message), []).append(row)
        for (algorithm, reason), (first, *others) in refused.items():
            more = len({row.file for row in others} - {first.file})
            also = f" (nor on {more:,} more)" if more else ""
            notes.append(f"{algorithm} was not run on {first.file}{also}: {reason}")
        return list(dict.fromkeys(notes))


def untimed(rows: list[Row]) -> list[str]:
    """The programs that solved a file but reported no solve time. If there are any, process times are compared."""
    return list(dict.fromkeys(row.algorithm for row in rows if row.solved and row.solve_seconds is None))


def _answer(row: Row) -> str:
    return row.value if row.status == "optimal" and row.value is not None else row.status


def _agree(left: Row, right: Row) -> bool:
    """Whether two answers agree. They must be equal, unless one of them states a gap, as a floating-point one does."""
    if _answer(left) == _answer(right):
        return True
    if left.value is None or right.value is None or not {"gap", "absolute_gap"} & {*left.counts, *right.counts}:
        return False
    one, other = (Fraction(parse_number(text, len(text) + MAX_DIGITS)) for text in (left.value, right.value))
    gaps = sum(Fraction(row.counts.get("absolute_gap", 0)) for row in (left, right))
    return abs(one - other) <= gaps + FLOAT_AGREEMENT * max(Fraction(1), abs(one), abs(other))
