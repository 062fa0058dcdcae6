"""Read a solution that `glpsol -w` wrote, for a DIMACS file or for our linear program.

glpsol works in doubles and prints 15 digits, so its last digits are noise. A flow that is that near a whole multiple of
the problem's unit is read as the multiple, and the duals are left for `verify` to find exactly.
"""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.instances.problems.node_splitting import NodeSplitting
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.parsers.solutions.records import FLOW, MismatchError
from netflow_cli.parsers.text.rows import InputField, Rows
from netflow_cli.parsers.text.scanning import Scan
from netflow_cli.parsers.text.source import Source

_STATE, _DUAL = InputField("state", "STATE", "ignored"), InputField("dual", "DUAL", "ignored")
_NUMBER = InputField("number", "NUMBER", "whole")
# The fields of a row or column line, for the simplex, the interior-point method, and branch and bound.
_FIELDS = {"bas": (_NUMBER, _STATE, FLOW, _DUAL), "ipt": (_NUMBER, FLOW, _DUAL), "mip": (_NUMBER, FLOW)}
# The relative error that is put down to rounding. It is about a thousand units of the 15th digit.
_NOISE = Fraction(1, 10**12)


def is_glpk(head: bytes) -> bool:
    return bool(re.match(rb"(?:c[^\r\n]*+[\r\n]++)*+s (bas|ipt|mip) \d+ \d+ ", head))


def read(source: Source, problem: Problem) -> Solution:
    if isinstance(problem, FlowOverTime):
        raise InputError(f"{source.name}: a solution by glpsol fits the time expansion; verify it against that")
    # This tells what glpsol solved. An LP file gives no problem name, our MPS file gives "netflow", and a DIMACS file
    # gives its own name.
    from_program = re.match(rb"c Problem: *(netflow)?[\r\n]", source.head)
    scan = Scan(source)
    lines = iter(scan)
    words = next(lines)
    fields, count = _FIELDS[words[1]], scan.number(words[3], _NUMBER)
    value, states = scan.number(words[-1], InputField("value", "VALUE")), "".join(words[4:-1])
    limits = problem.column("node_capacity")
    needed = problem.arc_count + (0 if limits is None else int(np.count_nonzero(~limits.infinite_mask())))
    has_slack_arcs = from_program and problem.supplies_are_limits
    if count < needed or (count > max(needed, 1) and not has_slack_arcs):
        raise MismatchError(f"{source.name}: it has {count} columns, but the problem needs {needed}")
    scan.expect("i", fields, problem.node_count)
    columns = scan.expect("j", fields, problem.arc_count)
    for words in lines:
        if words != ["e", "o", "f"]:
            scan.store(words)
    if states.startswith("n") or states == "fn":
        return Solution("unbounded" if states == "fn" else "infeasible", algorithm="glpsol")
    if states.startswith("u"):
        raise MismatchError(f"{source.name}: glpsol gives no verdict in it, as when its presolver stops the run")
    amounts = _amounts(source, columns, count)
    if isinstance(problem, MinCostFlow | MaxFlow) and not from_program:
        amounts = amounts.take(_columns_of_arcs(problem))
    return _optimum(problem, value, amounts.take(slice(problem.arc_count)))


def _columns_of_arcs(problem: MinCostFlow | MaxFlow) -> Any:
    """The column of each arc of a DIMACS file. glpsol sorts arcs by tail, and reverses those of the same tail."""
    network = problem if problem.node_capacity is None else NodeSplitting(problem).split  # type: ignore[type-var]
    return np.argsort(np.lexsort((-np.arange(network.arc_count), network.tail)))


def _amounts(source: Source, columns: Rows, count: Any) -> Rationals:
    if len(columns) != count or not np.array_equal(np.asarray(columns.column(0)), np.arange(1, count + 1)):
        raise InputError(f"{source.name}: expected the lines 'j 1' to 'j {count}' in order; the file may be cut short")
    return columns.column(columns.fields.index(FLOW))


def _optimum(problem: Problem, value: Any, flows: Rationals) -> Solution:
    """The solution, with the value of the flow in place of the stated one if the two agree.

    They may differ by rounding, or by the sign, since an MPS file negates an objective that is maximized.
    """
    if isinstance(problem, GeneralizedFlow | GeneralizedMinCostFlow):
        return Solution("optimal", abs(value) if problem.maximizes else value, flows, algorithm="glpsol")
    flows = _without_noise(problem, flows)
    if (worth := problem.unit_costs) is None:
        assert isinstance(problem, MaxFlow)
        worth = Rationals(problem.supplying[problem.tail].astype(np.int64) - problem.supplying[problem.head])
    actual = flows.dot(worth)
    size = magnitudes(flows).dot(magnitudes(worth.with_infinite(None)))
    # A whole number of up to 15 digits is printed in full.
    noise = 0 if flows.is_integer_array and worth.is_integer_array and size < 10**15 else _NOISE * size
    signs = (1, -1) if problem.maximizes else (1,)
    fits = any(abs(value - sign * actual) <= noise for sign in signs)
    return Solution("optimal", actual if fits else value, flows, algorithm="glpsol")


def _without_noise(problem: Problem, flows: Rationals) -> Rationals:
    if flows.is_integer_array:
        return flows
    names = ("lower", "capacity", "supply", "node_capacity")
    scale = common_denominator(*(column for name in names if (column := problem.column(name)) is not None))
    amounts = flows.tolist()
    noise = _NOISE * max(map(abs, amounts))
    nearest = (Fraction(round(amount * scale), scale) for amount in amounts)
    return Rationals.of([near if abs(near - amount) <= noise else amount for amount, near in zip(amounts, nearest)])
