"""One step of an algorithm."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Route, Solution
from netflow_cli.instances.numbers.scalars import Number
from netflow_cli.instances.problems.network import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """What an algorithm has just done, and the state after it. Nodes and arcs are the problem's own, numbered from 0.

    kind: a word for the operation, such as "push" or "pivot". The first is "start", and the last "answer".
    text: the step in a sentence or two.
    flow, potential: a number for each arc and for each node, as in a Solution. The answer has None where its solution
        does, as for an infeasible problem.
    changed: the arcs whose flow differs from that of the step before.
    nodes: the nodes that the step is about, such as the one that is relabelled.
    stats: the algorithm's statistics so far.
    solution: the answer, in the last step only.

    The rest is None or empty where the method has no such thing.

    excess: for each node, its supply plus its inflow minus its outflow.
    epsilon: no residual arc, other than those in `fixed`, has a reduced cost below -epsilon.
    fixed: the arcs that the current phase leaves out.
    delta: the least amount that a path must carry in the current phase.
    tree: the arcs of the basis.
    roots: the nodes that are joined to the basis by an artificial arc.
    entering, leaving: the arcs of a pivot. They are None for an arc that is not the problem's own.
    cycle: the arcs of the cycle round which flow is sent, in order. Some may be used backwards.
    paths: the same for each path along which flow is sent.
    route: over time, the path with its rate and its departure times.
    gap: with gains, a bound on how much more the optimum is worth.
    faces: in a planar network, a row for each arc with the faces on its left and its right. A loop has -1.
    dual: the problem whose nodes are those faces.
    dual_flow, dual_potential: a number for each arc and for each node of `dual`.
    subproblem: the faces that are being split or merged, with their centroid first.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=[4], supply=[3, -3])
    >>> start, pivot, answer = nf.steps(problem, "simplex", textbook=True)
    >>> pivot.kind, pivot.entering, pivot.tree, pivot.flow.tolist(), answer.solution.value
    ('pivot', 0, (0,), [3], 12)
    """

    kind: str
    text: str
    flow: NDArray[Any] | None
    potential: NDArray[Any] | None
    changed: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()
    stats: Mapping[str, int | float] = field(default_factory=dict)
    solution: Solution | None = None
    excess: NDArray[Any] | None = None
    epsilon: Number | None = None
    fixed: tuple[int, ...] = ()
    delta: Number | None = None
    tree: tuple[int, ...] | None = None
    roots: tuple[int, ...] = ()
    entering: int | None = None
    leaving: int | None = None
    cycle: tuple[int, ...] = ()
    paths: tuple[tuple[int, ...], ...] = ()
    route: Route | None = None
    gap: Number | None = None
    faces: NDArray[Any] | None = None
    dual: Problem | None = None
    dual_flow: NDArray[Any] | None = None
    dual_potential: NDArray[Any] | None = None
    subproblem: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return f"<Step {self.kind}: {self.text}>"
