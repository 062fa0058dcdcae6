"""The Python calls: read, write, solve, steps, verify and explain."""

import os
import reprlib
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from netflow_cli import parsers
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.answers.start import Start, matched
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.arguments import truth
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.questions import QUESTIONS
from netflow_cli.labelled import LabelledSolution
from netflow_cli.parsers.text.destination import suffix_of
from netflow_cli.parsers.text.source import Readable
from netflow_cli.solvers import dispatch, registry
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.certificates.rejection import RejectedError

if TYPE_CHECKING:
    from netflow_cli.instances.answers.explanation import Explanation
    from netflow_cli.solvers.steps.step import Step


def read(
    source: Any,
    *,
    nodes: Any = None,
    lenient: bool = False,
    columns: Mapping[str, Any] | None = None,
    sheets: Sequence[str] = (),
    step: Any = None,
    metric: str | None = None,
) -> Problem:
    """Read a problem, in any format that the command line reads.

    source: a path, an open file, or a data frame of pandas, polars or Arrow.
    nodes: the table of nodes that goes with a table of arcs, in any of the same forms.
    lenient: accept a file that states the wrong number of arcs, and ignore extra columns.
    columns: which heading of a table holds which data, such as {"cost": "Preis"}. Usual headings need no entry.
    sheets: the names of the sheets to read from a workbook.
    step: the length of one time step, such as "5s". The travel times of a table are rounded up to whole steps.
    metric: a metric of `MinCostFlow.from_points`. The source is then a table of sites with coordinates, without arcs.

    Nodes are numbered from 0, and `problem.labels` holds the ids that they have in the file. For a table,
    `problem.origin.account` says how each column was understood.

    Raises InputError, which names the line at fault, if the file is wrong or could be understood in several ways.

    >>> import io
    >>> import netflow_cli as nf
    >>> problem = nf.read(io.StringIO("from,to,cost,capacity\\nMill,Shop,3,8\\n"),
    ...                   nodes=io.StringIO("node,supply\\nMill,5\\nShop,-5\\n"))
    >>> list(problem.labels), nf.solve(problem).value
    (['Mill', 'Shop'], 15)
    """
    for name, value in (("source", source), ("nodes", "" if nodes is None else nodes)):
        fits = _is_readable(value) or parsers.is_frame(value)
        _require(fits, f"{name} must be a path or an open file, or a data frame", value)
    _require(columns is None or isinstance(columns, Mapping), "columns must be a dict of headings by role", columns)
    names = [sheets] if isinstance(sheets, str) else sheets
    _require(
        isinstance(names, Sequence) and all(isinstance(each, str) for each in names), "sheets must list names", sheets
    )
    if metric is not None:
        _require(
            nodes is None and step is None, "with a metric, give the sites alone", step if nodes is None else nodes
        )
        return parsers.read_sites(source, metric, columns=columns, sheets=names)
    return parsers.read(
        source, nodes=nodes, lenient=lenient, columns=columns, sheets=names, step="" if step is None else str(step)
    )


def write(what: Problem | Solution, path: str | os.PathLike[str]) -> None:
    """Write a problem or a solution to a file.

    what: a problem, or a solution that `solve` returned.
    path: the name of the file. It picks the format: .json, .csv or .xlsx, and DIMACS for any other ending. A further
        ending .gz, .bz2, .xz or .zst compresses the file.

    >>> import tempfile
    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=[3], capacity=[8], supply=[5, -5])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nf.write(problem, f"{folder}/network.min")
    ...     nf.read(f"{folder}/network.min")
    <MinCostFlow: 2 nodes, 1 arcs>
    """
    _require(isinstance(path, str | os.PathLike), "path must be the name of a file", path)
    if isinstance(what, LabelledSolution):
        problem, solution, widening = _asked(what.problem, {}), what.as_edited(), None
        if suffix_of(path) == "xlsx":
            from netflow_cli.plans import worth_widening

            widening = worth_widening(problem, solution)
        parsers.write(path, problem, solution, widening=widening)
    else:
        _require(isinstance(what, Problem), "expected a problem, or a solution that solve gave", what)
        parsers.write(path, _asked(cast(Problem, what), {}))


def solve(
    problem: Problem,
    algo: str = "auto",
    *,
    time_limit: float | None = None,
    exact: bool = False,
    decompose: bool = False,
    threads: int = 1,
    start: Solution | Readable | None = None,
    check: bool = False,
    **options: Any,
) -> LabelledSolution:
    """Solve a problem, and return a `Solution`.

    problem: any `Problem`, such as one that `read` returned.
    algo: the name of an algorithm, as `netflow algos` lists them.
    time_limit: the most seconds to spend.
    exact: for a problem with gains, return fractions in place of floats. Other linear problems are always exact.
    decompose: also split the flow into paths and cycles, which the solution lists in `elements`.
    threads: the most cores to use.
    start: a solution of a similar problem, or the path or open file of one. Starting from it can save time, and does
        not change the optimal value.
    check: prove the answer before returning it, as `netflow solve` does. A wrong answer raises InternalError.
    options: the options of the algorithm, such as `alpha=8`, and the questions of the problem, such as `most=True`.
        Each has the name of its flag, with underscores for dashes.

    The solution's `status` is "optimal", "infeasible", "unbounded", or "unknown" if the time limit was reached.

    Raises InputError for a bad argument, and NotApplicableError if the algorithm cannot solve this problem.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[1, 3], capacity=2, supply=[3, -3])
    >>> solution = nf.solve(problem)
    >>> solution.status, solution.value, solution.flow.tolist()
    ('optimal', 5, [2, 1])
    """
    _require(isinstance(algo, str), "algo must be the name of an algorithm", algo)
    is_count = isinstance(threads, (int, np.integer)) and threads >= 1
    _require(is_count, "threads must be a whole number, 1 or more", threads)
    problem = _asked(problem, options)
    control = Control(_seconds(time_limit), threads=int(threads), exact=bool(exact), trace=_show)
    options.update(decompose=decompose, check=truth(check, "check"))
    is_set_aside = isinstance(start, Solution) or (start is not None and problem.is_of_points)
    if is_set_aside and registry.takes_in_place(registry.find(algo), problem):
        # A start can only be used once the arcs are listed, and listing them takes longer than solving the matrix.
        solution = dispatch.solve(problem, algo, control, **options)
        solution.stats = {"start_used": 0, **solution.stats}
        return LabelledSolution.of(problem, solution)
    if start is not None:
        problem.require_room_for_arcs()
        dispatch.check_start(algo, problem)
        options["start"] = _laid_onto(problem, start)
    return LabelledSolution.of(problem, dispatch.solve(problem, algo, control, **options))


def steps(problem: Problem, algo: str, *, exact: bool = False, **options: Any) -> "Generator[Step, None, None]":
    """Run an algorithm, and yield each of its steps. The first is the start, and the last is the answer.

    The algorithm waits between steps, so leaving the loop ends the run. `Step` says what a step holds.

    problem: as for `solve`.
    algo: the name of an algorithm that has the option --trace.
    exact, options: as for `solve`.

    Raises InputError for an algorithm, a question or numbers whose steps cannot be shown.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[1, 3], capacity=2, supply=[3, -3])
    >>> [step.flow.tolist() for step in nf.steps(problem, "simplex", textbook=True)]
    [[0, 0], [2, 0], [2, 1], [2, 1]]
    """
    from netflow_cli.solvers.steps.narrators import check_has_steps
    from netflow_cli.solvers.steps.on_demand import on_demand
    from netflow_cli.solvers.steps.recorder import Recorder

    _require(isinstance(algo, str), "algo must be the name of an algorithm", algo)
    # The copy keeps its columns if the caller assigns others between two steps.
    problem, algorithm = _asked(problem, options).replace(), registry.find(algo)
    for name in sorted(options.keys() & {"check", "decompose", "start", "threads", "time_limit", "trace"}):
        raise InputError(f"{name} is an argument of solve, and steps does not take it")
    check_has_steps(algo)
    dispatch.check_options(algorithm, options)
    control, recorder = Control(exact=bool(exact)), Recorder(problem)

    def run(give: "Callable[[Step], None]") -> None:
        recorder.give = lambda step: give(_labelled(problem, step))
        dispatch.solve(problem, algo, control, recorder=recorder, **options)

    return on_demand(run, control)


def _labelled(problem: Problem, step: "Step") -> "Step":
    return step if step.solution is None else replace(step, solution=LabelledSolution.of(problem, step.solution))


def _laid_onto(problem: Problem, start: Solution | Readable) -> Start:
    if not isinstance(start, Solution):
        from netflow_cli.parsers.solutions.start_reader import read_start

        _require(_is_readable(start), "start must be a Solution, a path or an open file", start)
        return read_start(start, problem)
    start = start.as_edited()
    if start.flows is None:
        return Start(Rationals.zeros(problem.arc_count))
    flows = Rationals.of(start.flows, "flow")
    potentials = None if start.potentials is None else Rationals.of(start.potentials, "potential")
    earlier = _asked(start.problem, {}) if isinstance(start, LabelledSolution) else problem
    fits = len(flows) == earlier.arc_count and (potentials is None or len(potentials) == earlier.node_count)
    _require(fits, "start must have a flow for each arc of its problem, and a potential for each node or none", start)
    if earlier.labels == problem.labels:
        if np.array_equal(earlier.tail, problem.tail) and np.array_equal(earlier.head, problem.head):
            return Start(flows, potentials)
        nodes = np.arange(problem.node_count, dtype=np.int32)
    else:
        node_of = {label: node for node, label in enumerate(problem.labels)}
        nodes = np.array([node_of.get(label, -1) for label in earlier.labels], np.int32)
    return matched(problem, nodes[earlier.tail], nodes[earlier.head], flows, nodes, potentials)


def verify(problem: Problem, solution: Solution | Readable, **questions: Any) -> str:
    """Prove in exact arithmetic that a solution is right, and return the verdict in words.

    problem: the problem that the solution answers.
    solution: a Solution, or the path or open file of one. It may come from another solver. If it has no potentials or
        other proof, netflow searches for them.
    questions: the questions that the solution answers, such as `most=True`, as for `solve`.

    Raises RejectedError, which names the first arc or node at fault, if the solution is wrong.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[1, 3], capacity=2, supply=[3, -3])
    >>> print(nf.verify(problem, nf.solve(problem)))
    optimal with value 5, proved by the solution's duals
    """
    from netflow_cli.solvers.analysis import verification

    problem = _asked_only(problem, questions)
    with _naming_other_questions(problem, solution):
        return verification.verify(problem, _claimed(solution, problem), Control())


def explain(
    problem: Problem,
    solution: Solution | Readable | None = None,
    *,
    arcs: Iterable[int] | Literal["all"] | None = None,
    time_limit: float | None = None,
    **questions: Any,
) -> "Explanation":
    """Say which arcs limit an answer, and how far the costs can change before the flow does.

    problem: a problem without gains or quadratic costs.
    solution: the solution to explain, as for `verify`. By default netflow solves the problem first.
    arcs: the numbers of the arcs to report on, or "all". By default netflow chooses those that matter most.
    time_limit: the most seconds to spend. At the limit the result holds the arcs that were finished, and its `complete`
        is False.
    questions: as for `verify`.

    The result has the `status`, the `value`, a `summary` in words, and lists of named tuples for `arcs` and `nodes`. If
    the problem is infeasible, `missing` is the amount that cannot be delivered. An arc's `worth` is what one more unit
    of its capacity would save. The flow stays optimal while the arc's cost lies between `cost_low` and `cost_high`.

    Raises InputError for a problem that cannot be explained, and RejectedError for a wrong solution.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[1, 3], capacity=2, supply=[3, -3])
    >>> (cheap,) = nf.explain(problem, arcs=[0]).arcs
    >>> cheap.worth, cheap.cost_high
    (2, 3)
    """
    from netflow_cli.solvers.analysis.explain import answers

    problem = _asked_only(problem, questions)
    answers.check_explainable(problem)
    claimed = None if solution is None else _claimed(solution, problem)
    with _naming_other_questions(problem, solution):
        return answers.explain(problem, claimed, _picked(arcs, problem), Control(_seconds(time_limit)))


@contextmanager
def _naming_other_questions(problem: Problem, solution: object) -> Iterator[None]:
    """A keyword of `solve` holds for that call only, so it is easily left out of the next."""
    try:
        yield
    except RejectedError as error:
        theirs, ours = solution.problem.answers if isinstance(solution, LabelledSolution) else {}, problem.answers
        if left_out := [
            f"{name}={value}" for name, value in theirs.items() if value and value != ours.get(name, value)
        ]:
            hint = f"the solution answers another question; to check that one, add {', '.join(left_out)}"
            raise RejectedError(f"{error}; {hint}") from None
        raise


def _picked(arcs: Any, problem: Problem) -> Indices | None:
    if arcs is None:
        return None
    listed = range(problem.arc_count) if isinstance(arcs, str) and arcs == "all" else arcs
    listed = list(listed) if isinstance(listed, Iterable) else [listed]
    fits = all(
        isinstance(arc, Integral) and type(arc) is not bool and 0 <= int(arc) < problem.arc_count for arc in listed
    )
    _require(fits, f'arcs must be "all", or list arc numbers from 0 to {problem.arc_count - 1}', arcs)
    return np.array(listed, np.int32)


def _claimed(solution: Solution | Readable, problem: Problem) -> Solution:
    if not isinstance(solution, Solution):
        from netflow_cli.parsers.solutions.solution_reader import MismatchError, read_solution

        _require(_is_readable(solution), "solution must be a Solution, a path or an open file", solution)
        try:
            solution = read_solution(solution, problem)
        except MismatchError as error:
            raise RejectedError(str(error)) from None
    return solution.as_edited()


def _seconds(time_limit: float | None) -> float | None:
    if time_limit is None:
        return None
    in_range = isinstance(time_limit, Real) and time_limit >= 0
    _require(in_range, "time_limit must be a number of seconds, 0 or more", time_limit)
    return min(time_limit, sys.float_info.max)


def _asked(problem: Problem, options: dict[str, Any]) -> Problem:
    """Check the problem again, and return it with the questions in `options` set. This removes them from `options`."""
    if not isinstance(problem, Problem):
        maker = "from_networkx(graph)" if hasattr(problem, "adjacency") else "read(path) or MinCostFlow(...)"
        raise InputError(f"expected a problem, not a {type(problem).__name__}; make one with {maker}")
    problem.validate()
    answers = {name: options.pop(name) for name in list(options) if name in QUESTIONS}
    return problem.asking(**answers) if answers else problem


def _asked_only(problem: Problem, questions: dict[str, Any]) -> Problem:
    """As `_asked`, where anything but a question is refused."""
    asked = _asked(problem, questions)
    return asked.asking(**questions) if questions else asked


def _is_readable(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


def _require(holds: bool, rule: str, value: object) -> None:
    if not holds:
        raise InputError(f"{rule}, not {reprlib.repr(value)}")


def _show(line: str) -> None:
    print(line, file=sys.stderr)
