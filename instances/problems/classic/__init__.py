"""The four DIMACS problem types.

Columns are array-likes of int, Fraction, Decimal, float or numeric text; a single number stands for a whole column.
A cost or length of inf forbids its arc, which keeps its number.
"""

from netflow_cli.instances.problems.classic.assignment import Assignment, MatrixAssignment
from netflow_cli.instances.problems.classic.max_flow import MaxFlow
from netflow_cli.instances.problems.classic.min_cost import MatrixTransport, MinCostFlow
from netflow_cli.instances.problems.classic.shortest_paths import ShortestPaths

__all__ = ["Assignment", "MatrixAssignment", "MatrixTransport", "MaxFlow", "MinCostFlow", "ShortestPaths"]
