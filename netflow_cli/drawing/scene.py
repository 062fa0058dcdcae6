"""What a picture shows, in no particular format, and the colours that every format uses."""

from typing import Literal, NamedTuple

Role = Literal["sender", "receiver", "plain"]
State = Literal["plain", "idle", "flowing", "full", "cut", "ray", "forbidden"]
Ring = Literal["leftover", "at limit", "limit in cut", "acting"]
Mark = Literal["tree", "moved", "entering", "leaving"]

INK, FAINT_INK, HALO = "#1f2933", "#616e7c", "#e4d7f7"
# Blue, orange and purple stay apart for colour-blind readers.
ARC_COLOURS: dict[State, str] = {
    "plain": "#7b8794",
    "idle": "#b8c2cc",
    "flowing": "#2f7fc1",
    "full": "#e8871e",
    "cut": "#6b2fb3",
    "ray": "#c81e4a",
    "forbidden": "#d9909c",
}
RINGS: dict[Ring, str] = {
    "leftover": "#f5d327",
    "at limit": ARC_COLOURS["full"],
    "limit in cut": ARC_COLOURS["cut"],
    "acting": "#f5d327",
}
# In a step of a run, a band of this colour lies under an arc.
MARKS: dict[Mark, str] = {"tree": "#ddd0f5", "moved": "#fdf0a0", "entering": "#9fe6bd", "leaving": "#fbb4c0"}
# Graphviz's weight for an arc with flow; others have 1. A heavier arc is kept shorter and straighter.
FLOW_WEIGHT = 8
# Outline and fill.
NODE_COLOURS: dict[Role, tuple[str, str]] = {
    "sender": ("#1b7f5c", "#d5f2e4"),
    "receiver": ("#b3364d", "#fde0e4"),
    "plain": ("#52606d", "#ffffff"),
}


class Node(NamedTuple):
    """A node. `notes` are the lines under its name, and `level` is its potential, scaled to lie from 0 to 1."""

    name: str
    role: Role
    notes: tuple[str, ...]
    in_set: bool
    level: float | None
    ring: Ring | None = None


class Arc(NamedTuple):
    """An arc. `share` is its flow as a fraction of the largest flow, and sets its width."""

    tail: int
    head: int
    notes: tuple[str, ...]
    state: State
    share: float
    mark: Mark | None = None

    @property
    def leads(self) -> bool:
        """Whether the layout should follow this arc's direction, and keep it short."""
        return self.share > 0 or self.state == "ray"

    @property
    def is_faint(self) -> bool:
        return self.state in ("plain", "idle", "forbidden")

    @property
    def width(self) -> float:
        """In points."""
        if self.is_faint:
            return 1.1
        return (2.4 if self.state in ("cut", "ray") else 1.5) + 4.5 * self.share


class Scene(NamedTuple):
    """Everything that a picture shows.

    `meanings` has the legend's words for each state, role and ring, and for "set". `key` explains the notes on nodes
    and arcs. `levels` are the least and the greatest potential.
    """

    title: str
    remark: str
    nodes: list[Node]
    arcs: list[Arc]
    meanings: dict[str, str]
    key: str
    levels: tuple[str, str] | None

    @property
    def looks(self) -> set[str | None]:
        """The roles, rings, states and marks that occur."""
        of_nodes = {look for node in self.nodes for look in (node.role, node.ring)}
        return {*of_nodes, *(look for arc in self.arcs for look in (arc.state, arc.mark))}
