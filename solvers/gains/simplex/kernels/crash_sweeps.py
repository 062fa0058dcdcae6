"""A rough optimal flow and prices, by the method of multipliers, from which the simplex builds its first basis.

A sweep visits the arcs in turn. It gives each the flow that minimises the arc's cost plus the term price * imbalance +
penalty_weight * imbalance^2 / 2 at both its ends. After each sweep, each price changes by penalty_weight * imbalance.

If the gains are close to the ratios of the prices `par` (see program.py), scaling all prices together hardly changes
any reduced cost, so finding the right scale would take thousands of sweeps. Therefore the total imbalance of the
network, valued at `par`, has a penalty term of its own, which moves all prices at once.

Arcs that a large reduced cost holds at a bound are left out of the sweeps until the next selection. Nothing is proved
here: a poor estimate only costs more pivots.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel

# The common scale of the prices moves by this share of a Newton step. With a full step it oscillates for long.
LEVEL_DAMPING = cython.declare(cython.double, 0.5)

ActiveArc = cython.struct(
    tail=cython.int,
    head=cython.int,
    gain=cython.double,
    cost=cython.double,
    step=cython.double,
    flow=cython.double,
    lower=cython.double,
    upper=cython.double,
)
# An arc's update uses the multiplier at each of its ends: price + penalty_weight * imbalance + lift * par.
NodeTerm = cython.struct(multiplier=cython.double, penalty_weight=cython.double)


@cython.final
@cython.cclass
class Estimator(Kernel):
    node_count: cython.int
    arc_count: cython.int
    tail: cython.p_int
    head: cython.p_int
    gain: cython.p_double
    cost: cython.p_double
    lower: cython.p_double
    upper: cython.p_double
    supply: cython.p_double
    flow: cython.p_double
    price: cython.p_double
    terms: cython.pointer[NodeTerm]
    degree: cython.p_int
    par: cython.p_double
    par_per_weight: cython.p_double
    level_weight: cython.double
    lift: cython.double
    active: cython.pointer[ActiveArc]
    place: cython.p_int
    active_count: cython.int

    def __init__(self, program: Any, flow: Any, price: Any, control: Any) -> None:
        """The flow and the prices are improved in place."""
        Kernel.__init__(self, control)
        self.node_count, self.arc_count = len(price), len(flow)
        self.tail = cython.cast(cython.p_int, self.address(program.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(program.head, np.int32))
        self.gain = cython.cast(cython.p_double, self.address(program.gain, np.float64))
        self.cost = cython.cast(cython.p_double, self.address(program.cost, np.float64))
        self.lower = cython.cast(cython.p_double, self.address(program.lower, np.float64))
        self.upper = cython.cast(cython.p_double, self.address(program.upper, np.float64))
        self.supply = cython.cast(cython.p_double, self.address(program.supply, np.float64))
        self.flow = cython.cast(cython.p_double, self.address(flow, np.float64))
        self.price = cython.cast(cython.p_double, self.address(price, np.float64))
        self.terms = cython.cast(cython.pointer[NodeTerm], self.allocate(self.node_count, cython.sizeof(NodeTerm)))
        # A loop ties the price of its node to its own cost, so that price does not follow the common scale.
        par = program.par.copy()
        par[program.tail[program.tail == program.head]] = 0
        self.par = cython.cast(cython.p_double, self.address(par, np.float64))
        self.par_per_weight = cython.cast(cython.p_double, self.allocate(self.node_count, cython.sizeof(cython.double)))
        self.degree = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self.active = cython.cast(cython.pointer[ActiveArc], self.allocate(self.arc_count, cython.sizeof(ActiveArc)))
        self.place = cython.cast(cython.p_int, self.allocate(self.arc_count + 1, cython.sizeof(cython.int)))

    def improve(self, sweeps: cython.int, penalty_weight: cython.double, margin: cython.double) -> None:
        """Sweep the arcs but those that a reduced cost above `margin` holds at a bound."""
        i: cython.int
        with cython.nogil:
            self.select(margin)
            self.lay_out(penalty_weight)
            while sweeps > 0 and not self.stopped(self.active_count + self.node_count):
                self.sweep()
                sweeps -= 1
            for i in range(self.active_count):
                self.flow[self.place[self.shuffled(i)]] = self.active[i].flow
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def select(self, margin: cython.double) -> cython.void:
        """List the active arcs, count those at each node, and leave each node's imbalance in its multiplier."""
        i: cython.int
        count: cython.int = 0
        for i in range(self.node_count):
            self.terms[i].multiplier = -self.supply[i]
            self.degree[i] = 0
        for i in range(self.arc_count):
            tail: cython.int = self.tail[i]
            head: cython.int = self.head[i]
            flow: cython.double = self.flow[i]
            self.terms[tail].multiplier += flow
            self.terms[head].multiplier -= flow * self.gain[i]
            reduced: cython.double = self.cost[i] + self.price[tail] - self.gain[i] * self.price[head]
            held_down: cython.int = cython.cast(cython.int, reduced > margin) & (flow <= self.lower[i])
            held_up: cython.int = cython.cast(cython.int, reduced < -margin) & (flow >= self.upper[i])
            is_active: cython.int = 1 - (held_down | held_up)
            self.place[count] = i
            count += is_active
            self.degree[tail] += is_active
            self.degree[head] += is_active
        self.active_count = count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shuffled(self, i: cython.int) -> cython.int:
        """Files list a node's arcs together. Interleaving 8 blocks of arcs lets the processor overlap their updates."""
        stretch: cython.int = self.active_count // 8
        return i % 8 * stretch + i // 8 if i < 8 * stretch else i

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lay_out(self, penalty_weight: cython.double) -> cython.void:
        i: cython.int
        for i in range(self.node_count):
            term: cython.pointer[NodeTerm] = self.terms + i
            # A node's penalty weight is divided by its degree, so that each of its arcs corrects only its share of the
            # imbalance.
            term.penalty_weight = penalty_weight / max(1, self.degree[i])
            term.multiplier = self.price[i] + term.penalty_weight * term.multiplier
            self.par_per_weight[i] = self.par[i] / term.penalty_weight
        response: cython.double = 0
        for i in range(self.active_count):
            arc: cython.int = self.place[self.shuffled(i)]
            tail: cython.int = self.tail[arc]
            head: cython.int = self.head[arc]
            gain: cython.double = self.gain[arc]
            curvature: cython.double = self.terms[tail].penalty_weight + gain * gain * self.terms[head].penalty_weight
            self.active[i] = ActiveArc(
                tail, head, gain, self.cost[arc], 1 / curvature, self.flow[arc], self.lower[arc], self.upper[arc]
            )
            response += (self.par[tail] - gain * self.par[head]) ** 2 / curvature
        self.level_weight = LEVEL_DAMPING / response if response > 0 else 0
        self.lift = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sweep(self) -> cython.void:
        terms: cython.pointer[NodeTerm] = self.terms
        price: cython.p_double = self.price
        i: cython.int
        for i in range(self.active_count):
            arc: cython.pointer[ActiveArc] = self.active + i
            tail: cython.pointer[NodeTerm] = terms + arc.tail
            head: cython.pointer[NodeTerm] = terms + arc.head
            flow: cython.double = arc.flow - arc.step * (arc.cost + tail.multiplier - arc.gain * head.multiplier)
            flow = min(arc.upper, max(arc.lower, flow))
            change: cython.double = flow - arc.flow
            arc.flow = flow
            tail.multiplier += change * tail.penalty_weight
            head.multiplier -= change * arc.gain * head.penalty_weight
        old_lift: cython.double = self.lift
        lift: cython.double = 0
        for i in range(self.node_count):
            lift += self.par_per_weight[i] * (terms[i].multiplier - price[i] - old_lift * self.par[i])
        lift *= self.level_weight
        self.lift = lift
        for i in range(self.node_count):
            rise: cython.double = terms[i].multiplier - price[i] + (lift - old_lift) * self.par[i]
            price[i] += rise
            terms[i].multiplier = price[i] + rise
