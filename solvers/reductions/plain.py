"""A problem as one plain min-cost problem, for other programs and for searches of the residual network."""

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.gates import Gates
from netflow_cli.instances.problems.rounding import is_rounding_error
from netflow_cli.solvers.reductions.limits import Hubs, Rest, Solve, least_rest
from netflow_cli.solvers.reductions.to_min_cost import as_min_cost


def plain_problem(given: MinCostFlow | Assignment, auto: Solve) -> MinCostFlow:
    """The problem as `Plain` has it, when no flow is known. Its optimum is the given one's, negated for --maximize."""
    if isinstance(given, MinCostFlow) and given.fair:
        given = _with_fair_demands(given, auto)
    network = _with_gates(given)[0]
    if network.partial:
        return Hubs(network).plain
    if network.spare and (spare := network.supply.total()) > 0:
        return Hubs(network, Rest(spare, 0, [])).plain
    network = network.replace(spare=False) if network.spare else network
    if not network.most and (network.supply.is_integer_array or not network.supply.total()):
        return network
    rest = least_rest(network, auto)
    if not isinstance(rest, Rest):
        return Hubs(network).plain if network.most else network
    if network.most or (isinstance(given, MinCostFlow) and is_rounding_error(given.supply, rest.shortfall)):
        return Hubs(network, rest).plain
    return network


def _with_fair_demands(given: MinCostFlow, auto: Solve) -> MinCostFlow:
    """The problem in which each demand is its fair share, and must be met."""
    leftovers = auto(given.replace(cost=Rationals.zeros(given.arc_count).with_infinite(given.forbidden))).leftovers
    if leftovers is None:
        return given.asking(most=True)
    supply = Rationals.where(given.supplying, given.supply, given.supply.plus(leftovers))
    return given.replace(supply=supply, fair=False, spare=True)


def _with_gates(given: MinCostFlow | Assignment) -> tuple[MinCostFlow, Gates[MinCostFlow] | None]:
    allowed = closed(given)
    network = as_min_cost(allowed) if isinstance(allowed, Assignment) else allowed
    gates = None if network.node_capacity is None else Gates(network)
    return network if gates is None else gates.split, gates


class Plain:
    """A problem and a feasible flow, made plain. `problem` has the given nodes and arcs, then gates, then hubs.

    A forbidden arc is a loop of cost 0, and an assignment that maximises has its costs negated. Under --most the hubs
    hold the amount at what the flow delivers.
    """

    def __init__(self, given: MinCostFlow | Assignment, flows: Rationals) -> None:
        self._negated = isinstance(given, Assignment) and given.maximize
        network, self._gates = _with_gates(given)
        if self._gates is not None:
            flows = self._gates.flows(flows)
        self._hubs = None
        if network.supplies_are_limits or not network.supply.is_integer_array:
            leftovers = magnitudes(
                network.supply.minus(flows.net_outflow(network.node_count, network.tail, network.head))
            )
            unsent, unmet = (leftovers.take(side).total() for side in (network.supplying, ~network.supplying))
            if network.supplies_are_limits or leftovers.any():
                self._hubs = Hubs(network, None if network.partial else Rest(unsent, unmet, []))
                network, flows = self._hubs.plain, Rationals.concatenate(flows, leftovers.take(self._hubs.nodes))
        self.problem, self.flows = network, flows

    def duals(self, potentials: Rationals) -> tuple[Rationals, Rationals | None]:
        """The given problem's potentials and tolls, from potentials that fit `flows`."""
        solution = Solution("optimal", potentials=potentials)
        if self._hubs is not None:
            solution = self._hubs.solution(solution)
        if self._gates is not None:
            solution = self._gates.joined(solution)
        own = Rationals.of(solution.potentials)
        return -own if self._negated else own, solution.tolls
