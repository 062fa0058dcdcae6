"""A problem as a linear or quadratic program, in the LP format of CPLEX or in MPS.

Variable xK is the flow on arc K, and row rK the balance of node K, both from 1; r0 is the objective. Numbers are
doubles, as LP solvers read them.
"""

import math
from collections.abc import Iterable
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.classic import Assignment, MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.forbidden import emptied
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.formats import refuse_other_columns
from netflow_cli.parsers.text.printing import Ids, Texts, write_lines, write_rows

Floats = NDArray[np.float64]

_HELD_COLUMNS = ("lower", "capacity", "cost", "quadratic", "length", "gain", "supply")
_TERMS_PER_LINE = 6
# A name in fixed MPS has eight places, and one goes to its letter.
_MPS_DIGITS = 7


class Program(NamedTuple):
    """A program whose matrix has the coefficient value[i] in row[i] and column[i].

    Row 0 is the objective, and every column has an entry in it. `rows` lists the constraints, and `bounds` holds their
    right-hand sides. All constraints have the same `sense`, which is "=" or "<=".
    """

    maximize: bool
    row: Indices
    column: Indices
    value: Floats
    rows: Indices
    sense: str
    bounds: Floats
    lower: Floats
    upper: Floats
    # The diagonal of Q, for an objective with the further term x'Qx / 2.
    hessian: Floats | None = None
    integer: bool = False


def program_of(problem: Problem, reached: Mask | None = None) -> Program:
    """The program whose optimum is the problem's. Shortest paths need the nodes that are `reached` from the source.

    Limits on supplies and at nodes must have been made arcs, except in a partial assignment.
    """
    refuse_other_columns(problem, _HELD_COLUMNS, "a linear program")
    try:
        with np.errstate(over="raise"):
            allowed = emptied(problem)
            program = _program(allowed, reached, problem.forbidden)
            if isinstance(allowed, MinCostFlow) and allowed.quadratic is not None and allowed.quadratic.any():
                return program._replace(hessian=2 * allowed.quadratic.floats(), integer=allowed.integer)
            return program
    except (OverflowError, FloatingPointError):
        raise InputError("a number is beyond the range of floating point, in which LP solvers work") from None


def _program(problem: Problem, reached: Mask | None, forbidden: Mask | None) -> Program:
    count, columns = problem.arc_count, problem.columns("arcs")
    lower = columns["lower"].floats() if "lower" in columns else np.zeros(count)
    upper = columns["capacity"].floats() if "capacity" in columns else np.full(count, math.inf)
    if forbidden is not None:
        upper = np.where(forbidden, 0, upper)
    leaving, arriving = _incidence(problem)
    supply, balanced = np.zeros(problem.node_count), np.ones(problem.node_count, bool)
    if isinstance(problem, MaxFlow):
        worth = np.zeros(problem.node_count)
        worth[list(problem.sinks)], balanced[[*problem.sources, *problem.sinks]] = 1, False
        objective = worth[problem.head] - worth[problem.tail]
    elif isinstance(problem, GeneralizedFlow):
        worth = np.zeros(problem.node_count)
        for node, price in problem.terminal_prices.items():
            worth[node], balanced[node] = float(price), False
        objective = -leaving * worth[problem.tail] - arriving * worth[problem.head]
    elif isinstance(problem, ShortestPaths):
        assert reached is not None
        objective, supply = problem.length.floats(), -reached.astype(float)
        supply[problem.source] += reached.sum()
        upper[~reached[problem.tail]] = 0
    elif isinstance(problem, Assignment):
        objective, supply, arriving = problem.cost.floats(), supply + 1, -arriving
    else:
        assert isinstance(problem, MinCostFlow | GeneralizedMinCostFlow)
        objective, supply = problem.cost.floats(), problem.supply.floats()
    row = np.concatenate((np.zeros(count, np.int32), problem.tail + 1, problem.head + 1))
    column, value = np.tile(np.arange(count, dtype=np.int32), 3), np.concatenate((objective, leaving, arriving))
    kept = (row == 0) | (np.r_[True, balanced][row] & (value != 0))
    rows = np.flatnonzero(balanced).astype(np.int32)
    maximize, sense = problem.maximizes, "<=" if problem.supplies_are_limits else "="
    return _padded(Program(maximize, row[kept], column[kept], value[kept], rows + 1, sense, supply[rows], lower, upper))


def _incidence(problem: Problem) -> tuple[Floats, Floats]:
    """Each arc's coefficients in the rows of its tail and its head. A loop has their exact sum, and then 0."""
    gain = problem.column("gain")
    leaving = np.ones(problem.arc_count)
    arriving = -leaving if gain is None else -gain.floats()
    loops = np.flatnonzero(problem.tail == problem.head)
    leaving[loops], arriving[loops] = 0 if gain is None else [float(1 - gain[arc]) for arc in loops.tolist()], 0
    return leaving, arriving


def _padded(program: Program) -> Program:
    """LP readers want a variable, a constraint, and a term in each constraint. Zeros supply any that is missing."""
    if not len(program.rows):
        program = program._replace(rows=np.ones(1, np.int32), bounds=np.zeros(1))
    if not len(program.lower):
        program = program._replace(lower=np.zeros(1), upper=np.zeros(1))
    rows = np.r_[0, program.rows]
    empty = rows[np.bincount(program.row, minlength=rows[-1] + 1)[rows] == 0]
    row, column, value = (
        np.r_[program.row, empty],
        np.r_[program.column, 0 * empty],
        np.r_[program.value, 0.0 * empty],
    )
    return program._replace(row=row, column=column, value=value)


def write_lp(program: Program, stream: IO[bytes], comments: Iterable[str] = ()) -> None:
    write_lines(stream, [*(f"\\ {line}" for line in comments), "Maximize" if program.maximize else "Minimize"])
    order = np.lexsort((program.column, program.row))
    row, value = program.row[order], program.value[order]
    is_first = np.diff(row, prepend=-1) != 0
    rank = np.cumsum(is_first) - 1
    place = np.arange(len(row)) - np.flatnonzero(is_first)[rank]
    # What stands before a term: nothing, a line break, or the end of one row and the name of the next.
    ends = ["", "\nSubject To\n", *(f" {program.sense} {format_number(bound)}\n" for bound in program.bounds.tolist())]
    if program.hessian is not None:
        ends[1] = _squares(program.hessian) + ends[1]
    starts = (f"{end} r{name}:" for end, name in zip(ends, [0, *program.rows.tolist()]))
    before = Texts(("", "\n    ", *starts)).at(np.where(is_first, rank + 2, place % _TERMS_PER_LINE == 0))
    sign = Texts((" + ", " - ")).at(value < 0)
    write_rows(stream, before, sign, np.abs(value), " x", Ids(program.column[order], 1))
    write_lines(stream, [ends[-1] + "Bounds"])
    limited = program.upper < math.inf
    both, below = np.flatnonzero(limited), np.flatnonzero(~limited & (program.lower != 0))
    write_rows(stream, " ", program.lower[both], " <= x", Ids(both, 1), " <= ", program.upper[both], "\n")
    write_rows(stream, " x", Ids(below, 1), " >= ", program.lower[below], "\n")
    if program.integer:
        write_lines(stream, ["General"])
        write_rows(stream, " x", Ids(np.arange(len(program.lower)), 1), "\n")
    write_lines(stream, ["End"])


def _squares(hessian: Floats) -> str:
    terms = (f"{format_number(float(hessian[arc]))} x{arc + 1}^2" for arc in np.flatnonzero(hessian).tolist())
    return "\n     + [ " + "\n     + ".join(terms) + " ] / 2"


def write_mps(program: Program, stream: IO[bytes], comments: Iterable[str] = ()) -> None:
    """Free MPS, lined up so that it is fixed MPS too while no number is longer than 12 characters.

    MPS has no agreed way to maximise, so such an objective is negated.
    """

    def name(indices: Any, offset: int) -> Ids:
        return Ids(indices, offset, _MPS_DIGITS)

    write_lines(stream, [*(f"* {line}" for line in comments), "NAME          netflow", "ROWS", " N  r0"])
    write_rows(stream, " E  r" if program.sense == "=" else " L  r", Ids(program.rows, 0), "\n")
    write_lines(stream, ["COLUMNS"])
    order = np.argsort(program.column, kind="stable")
    row, value = program.row[order], program.value[order]
    if program.maximize:
        value[row == 0] *= -1
    write_lines(stream, ["    MARKER    'MARKER'                 'INTORG'"] * program.integer)
    write_rows(stream, "    x", name(program.column[order], 1), "  r", name(row, 0), "  ", value, "\n")
    write_lines(stream, ["    MARKER    'MARKER'                 'INTEND'"] * program.integer)
    write_lines(stream, ["RHS"])
    given = program.bounds != 0
    write_rows(stream, "    rhs       r", name(program.rows[given], 0), "  ", program.bounds[given], "\n")
    write_lines(stream, ["BOUNDS"])
    for word, limits, default in (("LO", program.lower, 0), ("UP", program.upper, math.inf)):
        arcs = np.flatnonzero(limits != default)
        write_rows(stream, f" {word} bounds    x", name(arcs, 1), "  ", limits[arcs], "\n")
    if program.integer:
        # Some readers take an integer variable without an upper bound to be 0 or 1.
        write_rows(stream, " PL bounds    x", Ids(np.flatnonzero(program.upper == math.inf), 1), "\n")
    if program.hessian is not None:
        arcs = np.flatnonzero(program.hessian)
        write_lines(stream, ["QUADOBJ"])
        write_rows(stream, "    x", name(arcs, 1), "  x", name(arcs, 1), "  ", program.hessian[arcs], "\n")
    write_lines(stream, ["ENDATA"])
