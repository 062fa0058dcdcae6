"""Whether a network is planar, outerplanar or (s,t)-planar, and if not, why not."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine, Outcome, solve_with
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar.embedding import Embedding, Obstruction, embed, outerplanar_obstruction
from netflow_cli.solvers.planar.kernels.peeling import Peeling

_Shape = Literal["planar", "outerplanar"]

# Describing a problem and listing its algorithms ask the same questions, and each answer takes an embedding.
# The answers are kept by a digest of the arcs, since a problem can change.
_OBSTRUCTIONS: dict[tuple[_Shape, int, bytes], Obstruction | None] = {}
_MOST_KEPT = 16


class Graph(NamedTuple):
    """A network without its capacities and costs. `name` is what an error message calls it."""

    node_count: int
    tail: Indices
    head: Indices
    labels: Sequence[Any]
    name: str = "the network"

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem.node_count, problem.tail, problem.head, problem.labels)

    @classmethod
    def with_return_arc(cls, problem: Problem) -> Self:
        """The graph of a problem with one source and one sink, after a first arc from the sink to the source."""
        (source,), (sink,) = problem.terminals["source"], problem.terminals["sink"]
        tail, head = np.insert(problem.tail, 0, sink), np.insert(problem.head, 0, source)
        ends = f"{problem.labels[sink]} -> {problem.labels[source]}"
        return cls(problem.node_count, tail, head, problem.labels, f"with a return arc {ends}, the network")

    def embedding(self, control: Control) -> Embedding:
        """Raises NotApplicableError if the graph is not planar."""
        result = embed(self.node_count, self.tail, self.head, control)
        if isinstance(result, Obstruction):
            raise NotApplicableError(self.refusal("planar", result))
        return result

    def peeling(self, control: Control) -> Peeling:
        """Raises NotApplicableError if the graph is not outerplanar."""
        peeling = Peeling(self.node_count, self.tail, self.head, control)
        if not peeling.recognise():
            obstruction = outerplanar_obstruction(self.node_count, self.tail, self.head, control)
            raise NotApplicableError(self.refusal("outerplanar", obstruction))
        return peeling

    def refusal(self, shape: _Shape, obstruction: Obstruction) -> str:
        return f"{self.name} is not {shape}: {obstruction.describe(self.labels)}"


def solve_drawn(
    draw: Callable[[Graph, Control], Any], engine: Engine, problem: MinCostFlow, control: Control, **options: Any
) -> Solution:
    """Solve with an engine whose first argument is the result of `draw`. Each run needs a new such drawing."""
    unused = [draw(Graph.of(problem), control)]

    def drawn(form: StandardForm, control: Control, **options: Any) -> Outcome:
        graph = Graph(form.node_count, form.tail, form.head, problem.labels)
        return engine(unused.pop() if unused and form.has_own_arcs else draw(graph, control), form, control, **options)

    return solve_with(drawn, problem, control, **options)


def describe(problem: Problem, control: Control) -> dict[str, bool]:
    """The keys are planar, outerplanar, and st_planar if the problem has one source and one sink."""
    outerplanar = Peeling(problem.node_count, problem.tail, problem.head, control).recognise()
    has_ends = all(len(problem.terminals.get(role, ())) == 1 for role in ("source", "sink"))
    st_planar = has_ends and st_planar_obstacle(problem, control) is None
    planar = outerplanar or st_planar or planar_obstacle(problem, control) is None
    return {"planar": planar, "outerplanar": outerplanar, **({"st_planar": st_planar} if has_ends else {})}


def planar_obstacle(problem: Problem, control: Control) -> str | None:
    return _reason(Graph.of(problem), "planar", control)


def outerplanar_obstacle(problem: Problem, control: Control) -> str | None:
    return _reason(Graph.of(problem), "outerplanar", control)


def st_planar_obstacle(problem: Problem, control: Control) -> str | None:
    return _reason(Graph.with_return_arc(problem), "planar", control)


def _reason(graph: Graph, shape: _Shape, control: Control) -> str | None:
    from hashlib import blake2b

    key = shape, graph.node_count, blake2b(np.concatenate((graph.tail, graph.head)).data).digest()
    try:
        obstruction = _OBSTRUCTIONS[key]
    except KeyError:
        if len(_OBSTRUCTIONS) >= _MOST_KEPT:
            _OBSTRUCTIONS.clear()
        obstruction = _OBSTRUCTIONS[key] = _obstruction(graph, shape, control)
    return None if obstruction is None else graph.refusal(shape, obstruction)


def _obstruction(graph: Graph, shape: _Shape, control: Control) -> Obstruction | None:
    network = graph.node_count, graph.tail, graph.head, control
    if shape == "outerplanar":
        return None if Peeling(*network).recognise() else outerplanar_obstruction(*network)
    result = embed(*network)
    return result if isinstance(result, Obstruction) else None
