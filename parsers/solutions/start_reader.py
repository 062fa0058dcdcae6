"""Read a solution to a problem that may have changed since: what no longer fits is left out."""

import numpy as np

from netflow_cli.instances.answers.start import Start, matched
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.network import Problem
from netflow_cli.parsers.solutions import glpk
from netflow_cli.parsers.solutions.solution_reader import Lines, in_lines
from netflow_cli.parsers.text.rows import Rows
from netflow_cli.parsers.text.source import Readable, opened


def read_start(source: Readable, problem: Problem) -> Start:
    with opened(source, archives=True) as text:
        if text.archive:
            from netflow_cli.parsers.solutions.plan_reader import read_plan_as_start

            return read_plan_as_start(text.name, text.archive, problem)
        if glpk.is_glpk(text.head):  # it names nothing, so it fits only the same network
            answer = glpk.read(text, problem)
            flows = Rationals.zeros(problem.arc_count) if answer.flows is None else Rationals.of(answer.flows)
            return Start(flows, None if answer.potentials is None else Rationals.of(answer.potentials))
        lines = _Tolerant(in_lines(text, problem), problem)
    arcs, potentials = lines.rows["flows"], lines.rows["potentials"]
    ends, nodes = (lines.known(arcs, 0), lines.known(arcs, 1)), lines.known(potentials, 0)
    return matched(problem, *ends, arcs.column(2), nodes, potentials.column(1) if potentials else None)


class _Tolerant(Lines):
    def _stranger(self, name: str) -> int:
        return self.problem.node_count

    def _arc(self, word: str) -> int:
        """Ignore an arc number. Only proofs and decompositions have them, and a start uses neither."""
        return 0

    def known(self, rows: Rows, index: int) -> Indices:
        nodes = rows.nodes(index) - self.first
        return np.where((nodes >= 0) & (nodes < self.problem.node_count), nodes, -1)
