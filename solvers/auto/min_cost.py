"""Schedule the engines that race for a min-cost problem.

Outerplanar networks have their own method, and need no race. For any other, the first row of schedules.py that fits the
network's profile names an engine to start with, and a second one. The other engines follow later. So does a maximum
flow, which settles an infeasible problem far sooner than they do. Cost scaling is in every race, so the whole is
polynomial.

Delays and budgets are in nanoseconds for each unit of `Profile.size`.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from netflow_cli.solvers.auto.profile import Profile, Row
from netflow_cli.solvers.auto.race import Scheduled, race
from netflow_cli.solvers.auto.schedules import TABLE
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost import auction, simplex
from netflow_cli.solvers.mincost.engine import Outcome, run_engine, solver
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.planar import outerplanar_dp

# With fewer arcs, the simplex is done before a race could be set up, or before the network could be profiled. The
# first limit is low, because the simplex alone has no polynomial bound.
_FEWEST_ARCS, _FEWEST_PROFILED_ARCS = 100, 2000
# The engines that a row does not name only bound the loss, so they start after most solves have ended.
_LATE_DELAY, _LATE_TIME_SHARE = 6400, 0.5
# The maximum flow waits until most feasible problems are solved, except where the simplex has a sparse network, on
# which it is slow to find that there is no flow. It mostly needs less than half of its budget.
_FEASIBILITY_DELAY, _SPARSE_FEASIBILITY_DELAY, _FEASIBILITY_BUDGET = 600, 200, 250


def _simplex(profile: Profile, control: Control) -> Outcome:
    return simplex.engine(profile.form, control)


def _auction(profile: Profile, control: Control) -> Outcome | None:
    return auction.engine(profile.form, control) if profile.is_assignment else None


def _cost_scaling(profile: Profile, control: Control) -> Outcome:
    from netflow_cli.solvers.mincost import goldberg_tarjan

    return goldberg_tarjan.engine(profile.form, control)


def _shortest_paths(profile: Profile, control: Control) -> Outcome:
    from netflow_cli.solvers.mincost import successive_paths

    return successive_paths.engine(profile.form, control, capacity_scaling=not profile.needs_few_paths)


def _overloaded_cut(form: StandardForm, control: Control) -> Outcome | None:
    from netflow_cli.solvers.maxflow.routing import route

    routing = route(form.tail, form.head, form.capacity, form.supply, control)
    return Outcome(routing.stats, cut=routing.cut) if routing.unrouted else None


class _Engine(NamedTuple):
    """`step` is the nanoseconds that a step of its counted work takes. The derivation of the table measures them."""

    run: Callable[[Profile, Control], Outcome | None]
    step: float


ENGINES = {
    "auction": _Engine(_auction, 1.3),
    "simplex": _Engine(_simplex, 1.9),
    "ssp": _Engine(_shortest_paths, 1.1),
    "gt": _Engine(_cost_scaling, 1.4),
}
_MAX_FLOW_STEP = 4


def engine(form: StandardForm, control: Control) -> Outcome:
    if not form.fits_kernels():
        return run_engine(engine, form, control)
    if outcome := outerplanar_dp.try_engine(form, control):
        return outcome
    if form.arc_count < _FEWEST_ARCS:
        return simplex.engine(form, control)._replace(algorithm="simplex")
    name, outcome, started = race(_portfolio(Profile(form, control)), control)
    return outcome._replace(algorithm=name, stats=outcome.stats | ({"entrants": started} if started > 1 else {}))


solve = solver(engine)


def schedule(row: Row) -> dict[str, tuple[float, float]]:
    """The delay and the time share of each engine, in the order of their starts."""
    named = {row.first: (0.0, 1.0), row.second: (row.delay, row.time_share)}
    late = _LATE_DELAY, _LATE_TIME_SHARE
    return named | {name: late for name in ENGINES if name not in named and name != "auction"}


def _portfolio(profile: Profile) -> list[Scheduled[Outcome]]:
    rows = TABLE if profile.form.arc_count >= _FEWEST_PROFILED_ARCS else TABLE[-1:]
    row = next(row for row in rows if all(getattr(profile, trait) for trait in row.traits))
    size = profile.size
    portfolio = [
        Scheduled(name, partial(ENGINES[name].run, profile), ENGINES[name].step, delay * size, time_share)
        for name, (delay, time_share) in schedule(row).items()
    ]
    # Cost scaling finds an overloaded set of nodes by itself, and as soon as a maximum flow does.
    if profile.form.total_supply and row.first != "gt":
        run = partial(_overloaded_cut, profile.form)
        delay = _SPARSE_FEASIBILITY_DELAY if row.first == "simplex" and profile.is_sparse else _FEASIBILITY_DELAY
        portfolio.append(Scheduled("push-relabel", run, _MAX_FLOW_STEP, delay * size, 1, _FEASIBILITY_BUDGET * size))
    return portfolio
