"""The stages of the planar methods. Each works on a dual problem, whose nodes are the faces of a drawing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import counted, format_number
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.solvers.base.wording import name_list
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar.embedding import Embedding
from netflow_cli.solvers.steps.min_cost import MinCostNarrator
from netflow_cli.solvers.steps.narrator import Narrator, Stats, divided

# A sentence describes this many faces.
_FACES_NAMED = 12
# The outer face of an outerplanar network.
_APEX = 0


class Hassin(Narrator[MaxFlow]):
    def log_dual(self, embedding: Embedding, *_: Any) -> None:
        self.recorder.log("dual built", {"faces": embedding.face_count})

    def log_distances(self, _level: Integers, stats: dict[str, int]) -> None:
        self.recorder.log("distances found", stats)

    def on_dual(
        self, embedding: Embedding, scale: int, dual: tuple[int, Indices, Indices, Integers, int], goal: int
    ) -> None:
        count, tail, head, length, start = dual
        self.scale, self.goal = scale, goal
        self.flow, self.sides = np.zeros(self.problem.arc_count, np.int64), np.zeros(self.problem.node_count, np.int64)
        network = ShortestPaths(
            tail=tail, head=head, length=Rationals(length, scale), source=start, labels=range(1, count + 1)
        )
        self.parts: dict[str, Any] = {"faces": _faces(embedding)[1:], "dual": network, "stats": {"faces": count}}
        ends = self.route([self.problem.sink, self.problem.source])
        self.begin_empty(f"Start with no flow. The network stays planar with a return arc {ends}.")
        text = (
            f"{_describe_faces(self, self.parts['faces'], count)} The return arc separates face {start + 1} from face "
            f"{goal + 1}. Each arc gives a dual arc from the face on its right to the face on its left, as long as its "
            "capacity, and a dual arc of length 0 back."
        )
        self._say("dual", text)

    def on_distances(self, level: Integers, stats: dict[str, int]) -> None:
        self.parts |= {"dual_potential": divided(level, self.scale), "stats": stats}
        distances = self.parts["dual_potential"]
        text = (
            f"Dijkstra's method finds the distance of each face from face {self.parts['dual'].source + 1}, cut off at "
            f"that of face {self.goal + 1}: {_by_face(distances)}. A shortest path to face {self.goal + 1} crosses a "
            "minimum cut."
        )
        self._say("dual-potentials", text)

    def on_flow(self, flow: Integers, source_side: Mask) -> None:
        self.flow, self.sides = flow, (~source_side).astype(np.int64)
        near = np.flatnonzero(source_side).tolist()
        text = "Each arc carries the distance on its left minus the distance on its right, if that is positive."
        if ((self.problem.tail == self.problem.source) & (self.problem.head == self.problem.sink)).any():
            text += " An arc straight from the source to the sink is saturated."
        self._say("flow", f"{text} The source's side of the cut is {self.nodes(near)}.", nodes=near)

    def _say(self, kind: str, text: str, **parts: Any) -> None:
        self.recorder.record(kind, text, divided(self.flow, self.scale), self.sides, **self.parts, **parts)


class _OnFaces(MinCostNarrator):
    """A narrator for a method on the dual, whose amounts are the network's costs and whose costs are its amounts.

    `parts` holds the fields of `Step` that describe the dual. They are passed with each step.
    """

    parts: dict[str, Any]

    def on_flow(self, flow: Integers, potential: Integers) -> None:
        self.read(flow, potential)
        text = (
            "Each arc carries its base flow, plus the potential of the face on its right, minus that of the face on "
            "its left. The dual flow across an arc is its reduced cost, which gives the potentials of the nodes."
        )
        self.say("flow", text, **self.parts)

    def set_dual(
        self, tail: Any, head: Any, cost: Integers, supply: Integers, capacity: Rationals | None = None
    ) -> None:
        self.parts["dual"] = MinCostFlow(
            tail=tail,
            head=head,
            cost=Rationals(cost, self.flow_scale),
            capacity=capacity,
            supply=Rationals(supply, self.cost_scale),
            labels=range(1, len(supply) + 1),
        )

    def describe_dual(self) -> str:
        dual = self.parts["dual"]
        return (
            f"{_describe_faces(self, self.parts['faces'], dual.node_count)} The dual is a min-cost problem on the "
            f"faces, with {counted(dual.arc_count, 'arc')}. Its supplies come from the costs round each face: "
            f"{_by_face(np.asarray(dual.supply))}. Its costs say how far each base flow can rise and fall."
        )

    def say_levels(self, text: str, level: Integers) -> None:
        self.parts["dual_potential"] = divided(level, self.flow_scale)
        potentials = _by_face(self.parts["dual_potential"])
        self.say("dual-potentials", f"{text} The potentials of the faces are {potentials}.", **self.parts)


class PlanarDual(_OnFaces):
    def log_start(self, _form: StandardForm, stats: Stats, _embedding: Embedding) -> None:
        self.stats = stats

    def log_base_flow(self, _flow: Integers) -> None:
        self.log("base flow found")

    def log_dual(self, _dual: StandardForm) -> None:
        self.log("dual built")

    def log_dual_solved(self, *_: Any) -> None:
        self.log("dual solved")

    def on_start(self, form: StandardForm, stats: Stats, embedding: Embedding) -> None:
        self.begin(form, stats)
        self.parts = {"faces": _faces(embedding)}
        self.read(self.flow, self.price)
        self.say("start", "Start with no flow, and a drawing of the network in the plane.", **self.parts)

    def on_base_flow(self, flow: Integers) -> None:
        self.read(flow, self.price)
        text = "Find a feasible flow, the base flow. Any other flow differs from it by amounts sent round the faces."
        self.say("base-flow", text, **self.parts)

    def on_dual(self, dual: StandardForm) -> None:
        unlimited = np.asarray(dual.uncapacitated, bool)
        capacity = Rationals(np.where(unlimited, 0, dual.capacity), self.cost_scale, unlimited)
        self.set_dual(dual.tail, dual.head, dual.cost, dual.supply, capacity)
        self.say("dual", self.describe_dual(), **self.parts)

    def on_dual_solved(self, algorithm: str, crossing: Integers, level: Integers) -> None:
        self.parts["dual_flow"] = divided(crossing, self.cost_scale)
        self.say_levels(f"Solve the dual with {algorithm}.", level)


class Outerplanar(_OnFaces):
    """Link 2h joins face h to its parent, and link 2h + 1 to the outer face. Each link is two opposite dual arcs."""

    def log_start(self, _form: StandardForm, stats: Stats, _tree: Any, _solver: Any) -> None:
        self.stats = stats
        self.log("tree of faces built", "faces")

    def log_levels(self) -> None:
        self.log("dual solved")

    def on_start(self, form: StandardForm, stats: Stats, tree: Any, solver: Any) -> None:
        self.begin(form, stats)
        self.tree, self.solver, self.augmentations = tree, solver, 0
        self.in_apex = {_APEX}
        solver.report_to(self, operations=True)
        flow, faces = tree.base_flow()
        self.parts = {"faces": faces}
        self.read(self.flow, self.price)
        self.say("start", "Start with no flow, and a drawing with every node on the outer face.", **self.parts)
        self.read(flow, self.price)
        text = "Meet the supplies along a spanning forest, whatever the bounds. This is the base flow."
        self.say("base-flow", text, **self.parts)
        self._build_dual()
        text = "Face 1 is the outer face, the apex. Without it the dual is a forest."
        self.say("dual", f"{self.describe_dual()} {text}", **self.parts)

    def on_split(self, centroid: int) -> None:
        faces = self._connected(centroid)
        self.in_apex.add(centroid)
        text = f"Split: face {centroid + 1} is alone in its subproblem, so there is nothing to divide."
        if len(faces) > 1:
            parts = [
                _name_faces(self._connected(face)) for face in self.neighbours[centroid] if face not in self.in_apex
            ]
            text = (
                f"Split {_name_faces(faces)} at their centroid, face {centroid + 1}. Count it as part of the apex, and "
                f"solve what is left separately: {_listed(parts, len(parts), '; ')}."
            )
        self.say("split", text, subproblem=tuple(faces), **self.parts)

    def on_merge(self, centroid: int) -> None:
        self.in_apex.remove(centroid)
        faces, net = self._connected(centroid), self.solver.link_flows()[self.links]
        self.parts["dual_flow"] = divided(np.r_[np.maximum(net, 0), np.maximum(-net, 0)], self.cost_scale)
        paths = self.stats()["augmentations"] - self.augmentations
        self.augmentations += int(paths)
        way = f"along {counted(int(paths), 'shortest path')} to or from the apex" if paths else "with no need of a path"
        text = (
            f"Merge: take face {centroid + 1} out of the apex, saturate the dual arcs of negative cost between the "
            f"two, and balance it {way}. The subproblem of {_name_faces(faces)} is solved."
        )
        self.say("merge", text, subproblem=tuple(faces), **self.parts)

    def on_levels(self) -> None:
        self.say_levels(
            "The dual flow is optimal, and one sweep over the forest finds its potentials.", self.tree.levels()
        )

    def _build_dual(self) -> None:
        supply, rows = [0], []
        self.neighbours: list[list[int]] = [[] for _ in range(self.tree.count)]
        for face in range(1, self.tree.count):
            parent, cost, window, box = self.tree.describe(face)
            supply.append(cost)
            if window is not None:
                rows.append((2 * face, parent, face, *window))
                self.neighbours[parent].append(face)
                self.neighbours[face].append(parent)
            if box is not None:
                rows.append((2 * face + 1, _APEX, face, *box))
        supply[_APEX] = -sum(supply)
        self.links, tail, head, low, high = map(integers.compact, np.array(rows, object).reshape(-1, 5).T)
        self.set_dual(np.r_[tail, head], np.r_[head, tail], np.r_[high, -low], np.array(supply, object))

    def _connected(self, first: int) -> list[int]:
        """The faces that the forest joins to this one, without passing the apex."""
        faces, seen = [first], {first}
        for face in faces:
            fresh = [other for other in self.neighbours[face] if other not in seen and other not in self.in_apex]
            faces += fresh
            seen.update(fresh)
        return faces


def _faces(embedding: Embedding) -> NDArray[Any]:
    """The faces on the left and the right of each arc. Arcs between the same two nodes are drawn as one edge."""
    dart, left = embedding.arc_dart, np.append(embedding.left, -1)
    return np.column_stack((left[dart], left[np.where(dart < 0, dart, dart ^ 1)]))


def _name_faces(faces: Sequence[int]) -> str:
    return name_list("face", [face + 1 for face in sorted(faces)], range(len(faces)))


def _describe_faces(narrator: Narrator[Any], faces: NDArray[Any], count: int) -> str:
    named = []
    for face in range(min(count, _FACES_NAMED)):
        arcs = (faces == face).any(axis=1)
        if len(nodes := np.union1d(narrator.problem.tail[arcs], narrator.problem.head[arcs])):
            named.append(f"face {face + 1} has {narrator.nodes(nodes.tolist())}")
    return f"The drawing has {counted(count, 'face')}{': ' * bool(named)}{_listed(named, count, '; ')}."


def _by_face(values: NDArray[Any]) -> str:
    named = [f"{format_number(value)} at face {face + 1}" for face, value in enumerate(values[:_FACES_NAMED].tolist())]
    return _listed(named, len(values), ", ") or "none"


def _listed(first: list[str], count: int, separator: str) -> str:
    return separator.join(first[:_FACES_NAMED] + ["and so on"] * (count > _FACES_NAMED))
