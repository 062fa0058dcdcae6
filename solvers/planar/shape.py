"""Whether a network is planar, outerplanar or (s,t)-planar, and if not, why not."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.engine import Engine, Outcome, solve_with
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar.embedding import Embedding, Obstruction, embed, outerplanar_obstruction
from netflow_cli.solvers.planar.kernels.peeling import Peeling

# Describing a problem and listing its algorithms ask the same questions, and each answer takes an embedding.
_REASONS: WeakKeyDictionary[Problem, dict[str, str | None]] = WeakKeyDictionary()


class Graph(NamedTuple):
    """A network's arcs without their numbers, and how a refusal speaks of it."""

    node_count: int
    tail: Indices
    head: Indices
    labels: Sequence[Any]
    name: str = "the network"

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(problem.node_count, problem.tail, problem.head, problem.labels)

    @classmethod
    def with_return_arc(cls, problem: Any) -> Self:
        """The graph of a problem with a source and a sink, after a first arc from the sink to the source."""
        tail, head = np.insert(problem.tail, 0, problem.sink), np.insert(problem.head, 0, problem.source)
        ends = f"{problem.labels[problem.sink]} -> {problem.labels[problem.source]}"
        return cls(problem.node_count, tail, head, problem.labels, f"with a return arc {ends}, the network")

    def embedding(self, control: Control) -> Embedding:
        """Raises NotApplicableError if the graph is not planar."""
        result = embed(self.node_count, self.tail, self.head, control)
        if isinstance(result, Obstruction):
            raise NotApplicableError(f"{self.name} is not planar: {result.describe(self.labels)}")
        return result

    def peeling(self, control: Control) -> Peeling:
        """Raises NotApplicableError if the graph is not outerplanar."""
        peeling = Peeling(self.node_count, self.tail, self.head, control)
        if not peeling.recognise():
            obstruction = outerplanar_obstruction(self.node_count, self.tail, self.head, control)
            raise NotApplicableError(f"{self.name} is not outerplanar: {obstruction.describe(self.labels)}")
        return peeling


def solve_drawn(
    draw: Callable[[Graph, Control], Any], engine: Engine, problem: MinCostFlow, control: Control
) -> Solution:
    """Solve by an engine whose first argument is a drawing of its network. An engine uses its drawing up."""
    unused = [draw(Graph.of(problem), control)]

    def drawn(form: StandardForm, control: Control) -> Outcome:
        graph = Graph(form.node_count, form.tail, form.head, problem.labels)
        return engine(unused.pop() if unused and form.tail is problem.tail else draw(graph, control), form, control)

    return solve_with(drawn, problem, control)


def describe(problem: Problem, control: Control) -> dict[str, bool]:
    """The keys are planar, outerplanar, and st_planar if the problem has one source and one sink."""
    outerplanar = Peeling(problem.node_count, problem.tail, problem.head, control).recognise()
    has_ends = getattr(problem, "source", None) is not None and getattr(problem, "sink", None) is not None
    has_ends = has_ends and (not isinstance(problem, MaxFlow) or len(problem.sources) + len(problem.sinks) == 2)
    st_planar = has_ends and st_planar_obstacle(problem, control) is None
    planar = outerplanar or st_planar or _reason(problem, Graph.of(problem), Graph.embedding, control) is None
    return {"planar": planar, "outerplanar": outerplanar, **({"st_planar": st_planar} if has_ends else {})}


def planar_obstacle(problem: Problem, control: Control) -> str | None:
    return _reason(problem, Graph.of(problem), Graph.embedding, control)


def outerplanar_obstacle(problem: Problem, control: Control) -> str | None:
    return _reason(problem, Graph.of(problem), Graph.peeling, control)


def st_planar_obstacle(problem: Problem, control: Control) -> str | None:
    return _reason(problem, Graph.with_return_arc(problem), Graph.embedding, control)


def _reason(problem: Problem, graph: Graph, test: Callable[[Graph, Control], object], control: Control) -> str | None:
    reasons, question = _REASONS.setdefault(problem, {}), f"{test.__name__} of {graph.name}"
    if question not in reasons:
        try:
            test(graph, control)
            reasons[question] = None
        except NotApplicableError as refusal:
            reasons[question] = str(refusal)
    return reasons[question]
