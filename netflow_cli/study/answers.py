"""What an outside program's output claims, and whether a value without a flow is right."""

import math
import mmap
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.scalars import Number, excerpt
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.solutions.solution_reader import read_solution
from netflow_cli.study.programs import compiled
from netflow_cli.study.summary import FLOAT_AGREEMENT

# The letters of the lines that are read as an answer, by kind of problem; for other kinds, only f lines are. Duals are
# read only where the check needs them, because programs differ in their signs.
_TAGS = {"sp": b"fd", "gen": b"fd", "gmin": b"fd", "dyn": b"frtwdkh"}
_VERDICT_LINE = re.compile(rb"^[ \t]*s[ \t]+(\S+)[ \t\r]*$", re.MULTILINE)
_TIME_LINE = re.compile(rb"^c stat solve_seconds (?P<seconds>\S+)", re.MULTILINE)
_LONE_VALUE = re.compile(rb"\s*([-+]?[0-9.][-+0-9./e]*|infeasible|unbounded)\s*", re.IGNORECASE)
# C and C++ print six digits by default, and drop the zeros at the end.
_LEAST_DIGITS = 6


class Claim(NamedTuple):
    """A program's answer. `text` is the value as printed. A `bare` answer has a status and a value, but no flow."""

    solution: Solution
    text: str
    bare: bool


def search(patterns: Sequence[str], output: Path, errors: Path) -> dict[str, bytes]:
    """The last match of each group. Standard output counts as later than standard error."""
    texts = _mapped(errors), _mapped(output)
    found: dict[str, bytes] = {}
    for text, regex in chain(product(texts, [_TIME_LINE]), product(texts, map(compiled, patterns))):
        for match in regex.finditer(text):
            groups = match.groupdict() or {"value": match[1]}
            found |= {name: part.strip() for name, part in groups.items() if part is not None}
    return found


def seconds_in(found: dict[str, bytes]) -> float | None:
    with suppress(KeyError, ValueError):
        if 0 <= (seconds := float(found["seconds"])) < math.inf:
            return seconds
    return None


def read_claim(found: dict[str, bytes], output: Path, problem: Problem, bare: bool = False) -> Claim | None:
    """Read the answer in a program's output, or return None if there is none. With `bare`, flow lines are ignored.

    Lines that are not part of an answer are skipped. Raises InputError if the answer is malformed.
    """
    matched = next((word.encode() for word in ("infeasible", "unbounded") if word in found), found.get("value"))
    body = re.compile(rb"(?:^[ \t]*[%b][ \t]+[-+0-9].*\n?)++" % _TAGS.get(problem.kind, b"f"), re.MULTILINE)
    text, answer = _mapped(output), output.with_name("answer")
    verdicts = [matched] if matched else list(dict.fromkeys(match[1] for match in _VERDICT_LINE.finditer(text)))
    if not verdicts and (lone := _LONE_VALUE.fullmatch(text)):
        verdicts = [lone[1]]
    with answer.open("wb") as file:
        file.writelines(b"s %b\n" % verdict for verdict in verdicts[:1])
        body_bytes = 0 if bare else sum(file.write(match[0]) for match in body.finditer(text))
    words = [verdict.decode(errors="replace") for verdict in verdicts]
    if len(words) > 1:
        raise InputError(f"it gives two answers, {excerpt(words[0])} and {excerpt(words[1])}")
    if not (words or body_bytes):
        return None
    try:
        solution = read_solution(answer, problem)
    except InputError as error:
        raise InputError(re.sub(re.escape(str(answer)) + r"(:\d+)?", "in its output", str(error))) from None
    return None if solution.status == "unknown" else Claim(solution, "".join(words), bare=not body_bytes)


def is_right(claim: Claim, optimum: Number, absolute_gap: float = 0) -> bool:
    """Whether the claimed value is the optimum. A float need agree only in the digits shown, or up to rounding."""
    assert claim.solution.value is not None
    value, allowance = Fraction(claim.solution.value), Fraction(0)
    with suppress(InvalidOperation):
        if value and not claim.text.lstrip("+-").isdigit():
            shown = Decimal(claim.text)
            digits = max(_LEAST_DIGITS, len(shown.as_tuple().digits))
            allowance = Fraction(10) ** (shown.adjusted() + 1 - digits) / 2
    is_exact = "/" in claim.text or (value.denominator == 1 and isinstance(optimum, int))
    if isinstance(optimum, float) or not is_exact:
        allowance += FLOAT_AGREEMENT * (abs(Fraction(optimum)) or 1)
    return abs(value - Fraction(optimum)) <= allowance + 2 * Fraction(absolute_gap)


def _mapped(path: Path) -> bytes | mmap.mmap:
    """The content of a file, mapped into memory because it may be very large."""
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if path.stat().st_size else b""
