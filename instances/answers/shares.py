"""For --fair: the groups of demands that get the same share, and the bottleneck that limits each group."""

from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, format_number, ratio
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.instances.problems.network import Problem

# A message names at most this many customers, suppliers, arcs or nodes in one list.
_NAMED = 4


class ShareGroup(NamedTuple):
    """Nodes with a demand (`customers`) that each get the same fraction `share` of it.

    They cannot get more for three reasons. The `suppliers` in their group have sent everything. The `arcs` that enter
    the group from groups with a larger share are full. So are the capacities of the `limited` nodes on the way. All
    four lists hold numbers of nodes or arcs.
    """

    share: Exact
    customers: list[int]
    suppliers: list[int]
    arcs: list[int]
    limited: list[int]


def share_groups(problem: Problem, solution: Solution) -> list[ShareGroup]:
    """The groups whose demands are not met in full, the smallest share first."""
    if solution.shares is None or not isinstance(problem, MinCostFlow):
        return []
    nodes = [node for node, _ in solution.limit_shares]
    at_limits = Rationals.of([share for _, share in solution.limit_shares])
    shares, ranks = _ranked(Rationals.concatenate(Rationals.of(solution.shares), at_limits))
    own, outer = ranks[: problem.node_count], ranks[: problem.node_count].copy()
    outer[nodes] = ranks[problem.node_count :]
    supplying = problem.supplying
    at_entrance, at_exit = np.where(supplying, own, outer), np.where(supplying, outer, own)
    is_bottleneck = (at_entrance[problem.head] < at_exit[problem.tail]) & ~problem.cost.infinite_mask()
    lists = (
        _by_rank(own, problem.supply.signs() < 0, len(shares)),
        _by_rank(own, supplying, len(shares)),
        _by_rank(at_entrance[problem.head], is_bottleneck, len(shares)),
        _by_rank(at_exit, at_exit < at_entrance, len(shares)),
    )
    return [group for group in map(ShareGroup, shares, *lists) if group.share < 1 and group.customers]


def share_in_words(problem: Problem, group: ShareGroup) -> str:
    percent = f"{float(100 * group.share):.3g}%"
    exact = format_number(group.share)
    share = percent if percent == f"{format_number(100 * group.share)}%" or len(exact) > 15 else f"{exact} ({percent})"
    verb = "gets {} of its demand" if len(group.customers) == 1 else "get {} of their demands"
    return f"{_named(problem, group.customers)} {verb.format(share)}: {bottleneck_in_words(problem, group)}"


def bottleneck_in_words(problem: Problem, group: ShareGroup) -> str:
    causes = []
    if group.suppliers:
        text = "the supply of {} is used up" if len(group.suppliers) == 1 else "the supplies of {} are used up"
        causes.append(text.format(_named(problem, group.suppliers)))
    if group.arcs:
        arcs = _listed([problem.arc_name(arc) for arc in group.arcs[:_NAMED]], len(group.arcs))
        causes.append(f"{arcs} {'is' if len(group.arcs) == 1 else 'are'} full")
    if group.limited:
        text = "the capacity of {} is reached" if len(group.limited) == 1 else "the capacities of {} are reached"
        causes.append(text.format(_named(problem, group.limited)))
    return ", and ".join(causes) or "no further supply can get there"


def _named(problem: Problem, nodes: list[int]) -> str:
    labels = _listed([str(problem.labels[node]) for node in nodes[:_NAMED]], len(nodes))
    return f"{'node' if len(nodes) == 1 else 'nodes'} {labels}"


def _listed(names: list[str], count: int) -> str:
    *others, last = [*names, f"{count - len(names):,} more"] if count > len(names) else names
    return f"{', '.join(others)} and {last}" if others else last


def _ranked(column: Rationals) -> tuple[list[Exact], Integers]:
    """The distinct entries in rising order, and each entry's place among them."""
    terms = list(zip(column.numerator.tolist(), column.denominators().tolist()))
    values = {pair: ratio(*pair) for pair in set(terms)}
    distinct = sorted(set(values.values()))
    place = {value: rank for rank, value in enumerate(distinct)}
    rank_of = {pair: place[value] for pair, value in values.items()}
    return distinct, np.array([rank_of[pair] for pair in terms], np.int64)


def _by_rank(ranks: Integers, chosen: Mask, count: int) -> list[list[int]]:
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(ranks[rows], kind="stable")]
    return [part.tolist() for part in np.split(rows, np.searchsorted(ranks[rows], np.arange(1, count)))]
