"""Kaplan and Nussbaum's divide and conquer for the transshipment problem on a fat tree with an apex.

The nodes are the faces, the apex is the outer face, and face h supplies its cost. Link 2h joins h's parent to h, and
link 2h + 1 joins the apex to h. A link with range [a, b] is two dual arcs: one forward at cost b, and one backward at
cost -a. Since a <= b, it is enough to store its net flow. Contracting a face into the apex can create a negative cycle,
so every arc gets a finite capacity, `ample`, which is more than any optimum needs.

To solve a subtree, contract its centroid into the apex and solve the parts. Then separate the centroid again, and
saturate the arcs of negative reduced cost between it and the apex. Finally send the centroid's excess to the apex, or
cover its deficit from there, along cheapest residual paths. The residual graph never has a negative cycle.

Those paths lie in the active tree. This is the subtree rooted at the centroid, with a leaf for each link to the apex,
and with only the cheapest residual arc of each link. A link-cut tree holds its capacities, and an Euler tree the costs
of its leaves. Each augmentation but the last saturates an arc, so k faces take O(k log k) time, and the whole problem
O(m log^2 m).

The paper takes an arc that reaches the capacity `ample` as proof of a negative cycle. That is wrong, because cycles of
cost 0 can be saturated too. So a sweep over the tree tests for a negative cycle first. The same sweep finds the levels,
which are the potentials of the final flow.
"""

from typing import Any

import cython
from cython.cimports.netflow_cli.solvers.base.structures.watched import WatchedKernel
from cython.cimports.netflow_cli.solvers.base.structures.widths import Price
from cython.cimports.netflow_cli.solvers.planar.kernels.euler_tree import EulerTree
from cython.cimports.netflow_cli.solvers.planar.kernels.face_tree import Face, FaceTree, Range
from cython.cimports.netflow_cli.solvers.planar.kernels.link_cut import LinkCutTree

# `end` follows the face's subtree in preorder. `size` counts the faces of that subtree that are connected with it in
# the present subproblem; it is 0 while the face is merged into the apex.
Member = cython.struct(parent=cython.int, end=cython.int, size=cython.int, merged=cython.bint)
# A link that is still to enter the active tree, below `parent`. It leads to `face`, or to the apex if that is 0.
# `sign` is 1 if that is the link's own direction, otherwise -1. `cost` is that of the path so far.
Visit = cython.struct(link=cython.int, sign=cython.int, face=cython.int, parent=cython.int, cost=Price)
# A link in the active tree, above the leaves start:stop. Flow travels along it if `sign` is 1, and otherwise against
# it. Once its arc is saturated, the link's next arc costs `surcharge` more; a negative value means that there is no
# next arc. `sent` is the flow that has left the tree below the link.
Branch = cython.struct(
    link=cython.int,
    sign=cython.int,
    parent=cython.int,
    start=cython.int,
    stop=cython.int,
    surcharge=Price,
    sent=Price,
)
Leaf = cython.struct(branch=cython.int, cost=Price)


@cython.final
@cython.cclass
class LevelSolver(WatchedKernel):
    tree: FaceTree
    faces: cython.pointer[Face]
    members: cython.pointer[Member]
    flow: cython.pointer[Price]
    ample: Price
    reach: cython.pointer[Range]

    capacities: LinkCutTree
    costs: EulerTree
    visits: cython.pointer[Visit]
    waiting: cython.int
    branches: cython.pointer[Branch]
    branch_count: cython.int
    leaves: cython.pointer[Leaf]

    depth: cython.int
    augmentations: cython.longlong
    active_links: cython.longlong

    def __init__(self, tree: FaceTree, control: Any) -> None:
        WatchedKernel.__init__(self, control)
        links: cython.int = 2 * tree.count
        self.tree, self.faces = tree, tree.faces
        self.members = cython.cast(cython.pointer[Member], self.allocate(tree.count, cython.sizeof(Member)))
        self.flow = cython.cast(cython.pointer[Price], self.allocate(links, cython.sizeof(Price)))
        self.reach = cython.cast(cython.pointer[Range], self.allocate(tree.count, cython.sizeof(Range)))
        self.capacities, self.costs = LinkCutTree(links, control), EulerTree(links, control)
        self.visits = cython.cast(cython.pointer[Visit], self.allocate(links, cython.sizeof(Visit)))
        self.branches = cython.cast(cython.pointer[Branch], self.allocate(links, cython.sizeof(Branch)))
        self.leaves = cython.cast(cython.pointer[Leaf], self.allocate(links, cython.sizeof(Leaf)))

    def run(self) -> bool:
        """Fill in the tree's levels. False if no levels are feasible."""
        feasible: cython.bint
        with cython.nogil:
            feasible = self._sweep()
            if feasible:
                self._solve_forest()
                feasible = self._sweep()
        self.raise_if_stopped()
        return feasible

    def link_flows(self) -> Any:
        return self.export(self.flow, 2 * self.tree.count, cython.sizeof(Price))

    def stats(self) -> dict[str, int]:
        return {
            "recursion_depth": self.depth,
            "augmentations": self.augmentations,
            "active_links": self.active_links,
            "tree_operations": self.capacities.operations + self.costs.operations,
            "rotations": self.capacities.rotations,
        }

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sweep(self) -> cython.bint:
        """Find levels that fit the present flow. False if there are none: the residual graph has a negative cycle."""
        h: cython.int
        allowed: Range
        for h in range(1, self.tree.count):
            if h % 1024 == 0 and self.stopped(4096):
                return False
            self.reach[h] = self._residual_range(2 * h + 1)
        for h in range(self.tree.count - 1, 0, -1):
            if self.reach[h].low > self.reach[h].high:
                return False
            above: cython.pointer[Range] = self.reach + self.faces[h].parent
            allowed = self._residual_range(2 * h)
            above.low = max(above.low, self.reach[h].low - allowed.high)
            above.high = min(above.high, self.reach[h].high - allowed.low)
        for h in range(1, self.tree.count):
            self.tree.level[h] = self.reach[h].low
            if self.faces[h].parent:
                lowest: Price = self.tree.level[self.faces[h].parent] + self._residual_range(2 * h).low
                self.tree.level[h] = max(self.reach[h].low, lowest)
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _range(self, link: cython.int) -> Range:
        return self.faces[link >> 1].box if link & 1 else self.faces[link >> 1].window

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _residual_range(self, link: cython.int) -> Range:
        """The range for the difference in level across a link. Flow on the link narrows it to one end."""
        whole: Range = self._range(link)
        return Range(whole.high if self.flow[link] > 0 else whole.low, whole.low if self.flow[link] < 0 else whole.high)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _solve_forest(self) -> cython.void:
        h: cython.int
        self.ample = 1
        for h in range(self.tree.count - 1, 0, -1):
            if h % 1024 == 0 and self.stopped(2048):
                return
            self.ample += max(self.faces[h].cost, -self.faces[h].cost)
            member: cython.pointer[Member] = self.members + h
            member.parent = self.faces[h].parent
            member.size += 1
            member.end = h + member.size
            self.members[member.parent].size += member.size
        h = 1
        while h < self.tree.count:
            self._solve(h, 1)
            h = self.members[h].end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _solve(self, top: cython.int, depth: cython.int) -> cython.void:
        """Solve the subproblem whose first face is `top`. Each call halves it, so they nest at most 30 deep."""
        if self.halted:
            return
        self.depth = max(self.depth, depth)
        centroid: cython.int = self._take_centroid(top)
        self.members[centroid].merged = True
        if self.tells_operations:
            self.tell(b"split", centroid)
        if centroid != top:
            self._solve(top, depth + 1)
        child: cython.int = centroid + 1
        while child < self.members[centroid].end:
            if not self.members[child].merged:
                self._solve(child, depth + 1)
            child = self.members[child].end
        self.members[centroid].merged = False
        self._balance(centroid)
        if self.tells_operations:
            self.tell(b"merge", centroid)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_centroid(self, top: cython.int) -> cython.int:
        """Walk down while a child has over half of the faces, and take the subtree reached out of the sizes."""
        half: cython.int = self.members[top].size // 2
        centroid: cython.int = top
        child: cython.int = top + 1
        while child < self.members[centroid].end:
            if self.members[child].size > half:
                centroid, child = child, child + 1
            else:
                child = self.members[child].end
        taken: cython.int = self.members[centroid].size
        self.members[centroid].size = 0
        face: cython.int = centroid
        while face != top:
            face = self.members[face].parent
            self.members[face].size -= taken
        return centroid

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _balance(self, centroid: cython.int) -> cython.void:
        self.waiting = 0
        self._visit_links(centroid, 0, 0, 0)
        excess: Price = self.faces[centroid].cost
        i: cython.int
        for i in range(self.waiting):
            link: cython.int = self.visits[i].link
            if not self.visits[i].face:
                limits: Range = self._range(link)
                self.flow[link] = self.ample * ((limits.high < 0) - (limits.low > 0))
            excess -= self.visits[i].sign * self.flow[link]
        if excess and not self.stopped(self.waiting):
            self._grow_active_tree(1 if excess > 0 else -1)
            self._augment(max(excess, -excess))
            self._store_flow()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _visit_links(self, face: cython.int, entry: cython.int, branch: cython.int, cost: Price) -> cython.void:
        """Put the face's links, all but the one by which it was entered, among the waiting visits."""
        member: Member = self.members[face]
        if member.parent and entry != 2 * face:
            beyond: cython.int = 0 if self.members[member.parent].merged else member.parent
            self.visits[self.waiting] = Visit(2 * face, -1, beyond, branch, cost)
            self.waiting += 1
        child: cython.int = face + 1
        while child < member.end:
            self.visits[self.waiting] = Visit(2 * child, 1, 0 if self.members[child].merged else child, branch, cost)
            self.waiting += entry != 2 * child
            child = self.members[child].end
        self.visits[self.waiting] = Visit(2 * face + 1, -1, 0, branch, cost)
        self.waiting += self.faces[face].box.high != self.tree.unlimited

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _grow_active_tree(self, outward: cython.int) -> cython.void:
        """Number the branches in preorder, from 1. Flow travels from the centroid if `outward` is 1, to it if -1."""
        count: cython.int = 0
        leaf_count: cython.int = 0
        while self.waiting:
            if count % 1024 == 1023 and self.stopped(4096):
                break
            self.waiting -= 1
            visit: Visit = self.visits[self.waiting]
            sign: cython.int = visit.sign * outward
            carried: Price = sign * self.flow[visit.link]
            if carried == self.ample:
                continue
            limits: Range = self._range(visit.link)
            # Undoing flow in the other direction is the cheaper arc.
            undoing: cython.bint = carried < 0
            cost: Price = visit.cost + sign * (limits.low if undoing == (sign > 0) else limits.high)
            surcharge: Price = limits.high - limits.low if undoing else -1
            count += 1
            self.capacities.link(count, visit.parent, -carried if undoing else self.ample - carried)
            self.branches[count] = Branch(visit.link, sign, visit.parent, leaf_count, leaf_count, surcharge, 0)
            if visit.face:
                self._visit_links(visit.face, visit.link, count, cost)
            else:
                self.leaves[leaf_count] = Leaf(count, cost)
                leaf_count += 1
                self.branches[count].stop = leaf_count
        self.branch_count = count
        self.active_links += count
        i: cython.int
        for i in range(count, 0, -1):
            above: cython.pointer[Branch] = self.branches + self.branches[i].parent
            above.stop = max(above.stop, self.branches[i].stop)
        self.costs.reset(leaf_count)
        for i in range(leaf_count):
            self.costs.put(i, self.leaves[i].cost)
        self.costs.build()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _augment(self, excess: Price) -> cython.void:
        """A path is always left: the subproblem has a link to the apex, and every capacity exceeds all supplies."""
        work: cython.int = self.branch_count
        while not self.stopped(work):
            work = 64
            leaf: cython.int = self.leaves[self.costs.cheapest()].branch
            amount: Price = min(excess, self.capacities.least(leaf))
            self.augmentations += amount > 0
            self.branches[leaf].sent += amount
            excess -= amount
            if not excess:
                return
            # One push can fill several arcs. The others come up in their turn, with nothing to push.
            self.capacities.add(leaf, -amount)
            full: cython.int = self.capacities.narrowest(leaf)
            branch: cython.pointer[Branch] = self.branches + full
            if branch.surcharge < 0:
                self.capacities.cut(full)
                self.costs.remove(branch.start, branch.stop)
            else:
                self.capacities.assign(full, self.ample)
                self.costs.add(branch.start, branch.stop, branch.surcharge)
                branch.surcharge = -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _store_flow(self) -> cython.void:
        self.branches[0].sent = 0
        i: cython.int
        for i in range(self.branch_count, 0, -1):
            branch: cython.pointer[Branch] = self.branches + i
            if branch.sent:
                self.flow[branch.link] += branch.sign * branch.sent
                self.branches[branch.parent].sent += branch.sent
