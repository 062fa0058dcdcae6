"""The parts of an explanation: sets of nodes and walks, short enough for one line."""

from collections.abc import Sequence

from netflow_cli.instances.problems.network import Problem

# The proof lists every node or arc; a message shows enough to find the place.
_SHOWN = 8
# The message for an infeasible problem ends with one of these, if that question would have an answer.
ASK_SPARE = "; --spare meets every demand, and leaves the rest of the supply"
ASK_MOST = "; --most delivers as much as possible"


def name_nodes(problem: Problem, nodes: Sequence[int]) -> str:
    return name_list("node", problem.labels, nodes)


def name_list(noun: str, labels: Sequence[object], places: Sequence[int]) -> str:
    names = [str(labels[place]) for place in places[:_SHOWN]]
    if len(places) == 1:
        return f"{noun} {names[0]}"
    last = names.pop() if len(places) <= _SHOWN else f"{len(places) - _SHOWN:,} more"
    return f"{noun}s {', '.join(names)} and {last}"


def name_walk(problem: Problem, arcs: Sequence[int]) -> str:
    """The nodes along consecutive arcs."""
    return name_stops(problem, [problem.tail[arcs[0]], *problem.head[list(arcs)]])


def name_stops(problem: Problem, nodes: Sequence[int]) -> str:
    if len(nodes) <= _SHOWN + 2:
        return " -> ".join(str(problem.labels[node]) for node in nodes)
    return f"{name_stops(problem, nodes[:_SHOWN])} -> ... -> {problem.labels[nodes[-1]]} ({len(nodes) - 1:,} arcs)"
