"""Rewrite a problem as a plain min-cost problem: one without questions, node capacities or forbidden arcs.

Other programs need this form, and so do the searches of the residual network.
"""

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow
from netflow_cli.instances.problems.forbidden import closed
from netflow_cli.instances.problems.node_splitting import NodeSplitting
from netflow_cli.instances.problems.rounding import is_rounding_error
from netflow_cli.solvers.reductions.limits import Rest, SlackNodes, Solve, least_rest
from netflow_cli.solvers.reductions.to_min_cost import as_min_cost


def plain_problem(given: MinCostFlow | Assignment, auto: Solve) -> MinCostFlow:
    """The plain problem, when no flow is known yet. It has the same optimal value, negated for --maximize."""
    if isinstance(given, MinCostFlow) and given.fair:
        given = _with_fair_demands(given, auto)
    network = _with_split_nodes(given)[0]
    if network.partial:
        return SlackNodes(network).plain
    if network.spare and (spare := network.supply.total()) > 0:
        return SlackNodes(network, Rest(spare, 0, [])).plain
    network = network.replace(spare=False) if network.spare else network
    if not network.most and (network.supply.is_integer_array or not network.supply.total()):
        return network
    rest = least_rest(network, auto)
    if not isinstance(rest, Rest):
        return SlackNodes(network).plain if network.most else network
    if network.most or (isinstance(given, MinCostFlow) and is_rounding_error(given.supply, rest.shortfall)):
        return SlackNodes(network, rest).plain
    return network


def _with_fair_demands(given: MinCostFlow, auto: Solve) -> MinCostFlow:
    """The problem in which each demand is its fair share, and must be met."""
    leftovers = auto(given.replace(cost=Rationals.zeros(given.arc_count).with_infinite(given.forbidden))).leftovers
    if leftovers is None:
        return given.asking(most=True)
    supply = Rationals.where(given.supplying, given.supply, given.supply.plus(leftovers))
    return given.replace(supply=supply, fair=False, spare=True)


def _with_split_nodes(given: MinCostFlow | Assignment) -> tuple[MinCostFlow, NodeSplitting[MinCostFlow] | None]:
    allowed = closed(given)
    network = as_min_cost(allowed) if isinstance(allowed, Assignment) else allowed
    splitting = None if network.node_capacity is None else NodeSplitting(network)
    return network if splitting is None else splitting.split, splitting


class Plain:
    """A problem and a feasible flow, both in plain form.

    `problem` has the given nodes first, then the twins of split nodes, and then the slack nodes. A forbidden arc
    becomes a loop of cost 0. An assignment that is maximized has its costs negated. Under --most, the supplies of the
    slack nodes fix the amount delivered at that of the given flow.
    """

    def __init__(self, given: MinCostFlow | Assignment, flows: Rationals) -> None:
        self._negated = isinstance(given, Assignment) and given.maximize
        network, self._splitting = _with_split_nodes(given)
        if self._splitting is not None:
            flows = self._splitting.flows(flows)
        self._slack = None
        if network.supplies_are_limits or not network.supply.is_integer_array:
            leftovers = magnitudes(
                network.supply.minus(flows.net_outflow(network.node_count, network.tail, network.head))
            )
            unsent, unmet = (leftovers.take(side).total() for side in (network.supplying, ~network.supplying))
            if network.supplies_are_limits or leftovers.any():
                self._slack = SlackNodes(network, None if network.partial else Rest(unsent, unmet, []))
                network, flows = self._slack.plain, Rationals.concatenate(flows, leftovers.take(self._slack.nodes))
        self.problem, self.flows = network, flows

    def duals(self, potentials: Rationals) -> tuple[Rationals, Rationals | None]:
        """The given problem's potentials and tolls, from potentials that fit `flows`."""
        solution = Solution("optimal", potentials=potentials)
        if self._slack is not None:
            solution = self._slack.solution(solution)
        if self._splitting is not None:
            solution = self._splitting.joined(solution)
        own = Rationals.of(solution.potentials)
        return -own if self._negated else own, solution.tolls
