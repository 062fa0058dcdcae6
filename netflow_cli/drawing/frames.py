"""Turn the steps of a run into frames: the same nodes and arcs in each, with that step's numbers and marks."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from netflow_cli.drawing.kinds import view_of
from netflow_cli.drawing.scene import Arc, Mark, Node, Scene, State
from netflow_cli.drawing.text import legible, short
from netflow_cli.instances.problems.network import Problem
from netflow_cli.solvers.steps.step import Step

_NAME_LENGTH, _SENTENCE_LENGTH = 24, 1200
# A frame lists at most this many changed flows, and as many changed potentials.
_LISTED_CHANGES = 8
_ARROW = "\N{RIGHTWARDS ARROW}"
_MEANINGS = {
    "flowing": "flow",
    "full": "full",
    "idle": "no flow",
    "forbidden": "forbidden",
    "tree": "in the tree",
    "moved": "path, cycle or changed flow",
    "entering": "entering arc",
    "leaving": "leaving arc",
    "acting": "this step's node",
}
_short = lru_cache(4096, typed=True)(short)


class Frame(NamedTuple):
    """The picture of one step.

    The scene's `remark` is the sentence that describes the step. `changes` lists the flows and potentials that it
    changed, and `facts` the state of the algorithm, such as epsilon.
    """

    scene: Scene
    changes: list[str]
    facts: list[str]


def frames_of(problem: Problem, steps: Sequence[Step], title: str, is_cut: bool) -> list[Frame]:
    """A frame for each step. With `is_cut`, the run was too long: it breaks off, and the last frame is the answer."""
    describer, last = _Describer(problem, steps), len(steps) - 1
    frames = []
    for index, step in enumerate(steps):
        place, text = f"step {index} of {last}", step.text
        if is_cut:
            place = f"step {index} of more than {last}" if index < last else "the answer"
        if is_cut and index == last:
            text = f"The run is too long to show, so it is cut after step {last - 1}. {text}"
        scene = describer.scene(step, f"{title}: {place}", legible(text, _SENTENCE_LENGTH))
        frames.append(Frame(scene, describer.changes(steps[max(index - 1, 0)], step), _facts(step)))
    return frames


class _Describer:
    def __init__(self, problem: Problem, steps: Sequence[Step]) -> None:
        self.problem, self.view = problem, view_of(problem)
        self.names = [legible(label, _NAME_LENGTH) for label in problem.labels]
        self.ends = list(zip(problem.tail.tolist(), problem.head.tolist()))
        self.roles = [self.view.role(node) for node in range(problem.node_count)]
        self.data = [self.view.arc_notes(arc, ["{}"]) for arc in range(problem.arc_count)]
        self.largest = max((abs(step.flow).max(initial=0) for step in steps if step.flow is not None), default=0)
        self.capacity = problem.column("capacity") if self.view.marks_full_arcs else None
        # Reduced costs are shown only if they equal cost + p(tail) - p(head). That does not hold with gains, or if the
        # algorithm negates the costs to maximize.
        costs = problem.unit_costs if problem.column("gain") is None and not problem.maximizes else None
        self.costs = None if costs is None else costs.tolist()
        self.forbidden = np.zeros(problem.arc_count, bool) if problem.forbidden is None else problem.forbidden
        sender, receiver = self.view.sides if self.view.supply is None else ("supply", "demand")
        self.meanings = {"sender": sender, "receiver": receiver, **_MEANINGS}
        self.key = self._key(steps)

    def _key(self, steps: Sequence[Step]) -> str:
        flow = self.view.key(True) if self.view.marks_full_arcs else f"flow, {self.view.key(True)}"
        parts = [f"The numbers are those after the step.  Arcs: #number, {flow}."]
        if any(step.potential is not None for step in steps):
            parts.append("p: the node's potential, or its label.")
            parts += ["rc: the reduced cost, cost + p(tail) - p(head)."] * (self.costs is not None)
        parts += ["root: the node hangs from the root by an artificial arc."] * any(step.roots for step in steps)
        return "  ".join(parts)

    def scene(self, step: Step, title: str, sentence: str) -> Scene:
        flows, potentials, excesses = map(_listed, (step.flow, step.potential, step.excess))
        marks = _marks(step)
        nodes = [self._node(node, step, potentials, excesses) for node in range(len(self.names))]
        arcs = [self._arc(arc, step, flows, potentials, marks.get(arc)) for arc in range(len(self.ends))]
        return Scene(title, sentence, nodes, arcs, self.meanings, self.key, None)

    def _node(self, node: int, step: Step, potentials: list[Any], excesses: list[Any]) -> Node:
        role, notes = self.roles[node]
        if potentials:
            notes += (f"p = {_short(potentials[node])}",)
        state = ["root"] * (node in step.roots)
        if excesses and excesses[node]:
            state.append(f"{'excess' if excesses[node] > 0 else 'deficit'} {_short(abs(excesses[node]))}")
        if state:
            notes += (", ".join(state),)
        return Node(self.names[node], role, notes, False, None, "acting" if node in step.nodes else None)

    def _arc(self, arc: int, step: Step, flows: list[Any], potentials: list[Any], mark: Mark | None) -> Arc:
        tail, head = self.ends[arc]
        if self.forbidden[arc]:
            return Arc(tail, head, (f"#{arc + 1}", "forbidden"), "forbidden", 0)
        flow = flows[arc] if flows else 0
        first, *data = self.data[arc] if "{}" in self.data[arc][0] else ("{}", *self.data[arc])
        notes = [f"#{arc + 1}:  {first.format(_short(flow) if flows else '?')}", *data]
        if self.costs is not None and potentials and np.inf not in (potentials[tail], potentials[head]):
            notes.append(f"rc {_short(self.costs[arc] + potentials[tail] - potentials[head])}")
        if step.faces is not None and step.faces[arc][0] >= 0:
            notes.append("faces {} | {}".format(*step.faces[arc] + 1))
        notes += ["fixed"] * (arc in step.fixed)
        state: State = "plain" if not flows else "idle" if not flow else "flowing"
        if flow and self.capacity is not None and flow >= self.capacity[arc]:
            state = "full"
        share = self.view.widest * float(abs(flow) / self.largest) if flow else 0
        return Arc(tail, head, tuple(notes), state, share, mark)

    def changes(self, before: Step, after: Step) -> list[str]:
        """The flows and the potentials that differ, each with its old and its new value."""
        names = self.names
        arcs = [f"arc {arc} ({names[tail]} {_ARROW} {names[head]})" for arc, (tail, head) in enumerate(self.ends, 1)]
        return [
            *_differences(before.flow, after.flow, "flow on ", arcs, "flows"),
            *_differences(before.potential, after.potential, "", [f"p({name})" for name in self.names], "potentials"),
        ]


def _listed(values: Any) -> list[Any]:
    return [] if values is None else values.tolist()


def _marks(step: Step) -> dict[int, Mark]:
    """The mark of each arc. Entering and leaving take precedence over moved, and moved over tree."""
    marks: dict[int, Mark] = dict.fromkeys(step.tree or (), "tree")
    marks |= dict.fromkeys((*step.changed, *step.cycle, *(arc for path in step.paths for arc in path)), "moved")
    pivot: tuple[tuple[int | None, Mark], ...] = (step.leaving, "leaving"), (step.entering, "entering")
    return marks | {arc: mark for arc, mark in pivot if arc is not None}


def _differences(before: Any, after: Any, prefix: str, names: list[str], things: str) -> list[str]:
    if before is None or after is None:
        return []
    rows, old, new = np.flatnonzero(before != after).tolist(), before.tolist(), after.tolist()
    lines = [f"{prefix}{names[row]}: from {_short(old[row])} to {_short(new[row])}" for row in rows[:_LISTED_CHANGES]]
    return lines + [f"and {len(rows) - _LISTED_CHANGES:,} more {things}"] * (len(rows) > _LISTED_CHANGES)


def _facts(step: Step) -> list[str]:
    bounds = {"\N{GREEK SMALL LETTER EPSILON}": step.epsilon, "\N{GREEK CAPITAL LETTER DELTA}": step.delta}
    facts = [f"{name} = {_short(value)}" for name, value in (bounds | {"gap": step.gap}).items() if value is not None]
    if step.subproblem:
        facts.append(f"faces in this part: {', '.join(str(face + 1) for face in step.subproblem)}")
    if step.dual_potential is not None:
        faces = enumerate(step.dual_potential.tolist(), 1)
        facts.append("potentials of the faces: " + ", ".join(f"{face}: {_short(value)}" for face, value in faces))
    counts = (name for name, count in step.stats.items() if count and not name.endswith("_seconds"))
    return facts + [f"{name.replace('_', ' ')}: {_short(step.stats[name])}" for name in counts]
