"""Derive the table by which `auto` schedules the min-cost engines, and write it to solvers/auto/schedules.py.

Every engine solves every family, and its work is counted, so the load on the machine does not matter. A decision tree
over the network's profile is then grown, with one schedule in each leaf. The report says what the tree costs on
families that it was not grown from. Runs are cached; after a change to a kernel, give --fresh.
"""

import argparse
import contextlib
import itertools
import json
import math
import statistics
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases import CASES, instance
from benchmarks.measure import markdown_table
from netflow_cli.solvers import dispatch
from netflow_cli.solvers.auto import min_cost, schedules
from netflow_cli.solvers.auto.min_cost import ENGINES
from netflow_cli.solvers.auto.profile import Profile, Row
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.standard_form import Outcome, StandardForm
from netflow_cli.solvers.planar import outerplanar_dp

Floats = NDArray[np.float64]

CACHE = Path(__file__).parent.parent / "build" / "counted_work.json"
SCALES = (13, 15)
# A few families are also solved at a size that outgrows the caches.
LARGE = {
    18: ("netgen-sparse", "netgen-loose"),
    16: ("picture-moves", "pixel-pairs", "debts", "road", "assignment", "pipelines", "netgen-congested"),
}
# A run is given up at this many times the least work so far, and is then taken to need twice as much again.
CAP = 4
# Nanoseconds for each unit of size at which any run is given up, except that of gt, which comes last.
MOST_WORK = 12_000
# What a row may test, and the nanoseconds that it takes to compute, for each unit of the network's size.
TRAITS = {
    "is_assignment": 0,
    "is_sparse": 0,
    "has_negative_costs": 0,
    "has_super_terminal": 1,
    "has_few_terminals": 1,
    "needs_few_paths": 1,
    "is_congested": 1,
    "is_large": 0,
    "is_long": 12,
}
# No share is above 1, so a right first engine loses a factor of 2.5 at most.
DELAYS, TIME_SHARES = (100, 200, 400, 800, 1600, 3200, 6400), (0.25, 0.5, 1)
# Each network stands for this many like it. Their work differs by log-normal factors with these deviations: one
# factor for all engines, and one for each. Without them, a schedule would fit the measured networks too closely.
COPIES, COMMON_DEVIATION, OWN_DEVIATION = 100, 0.6, 0.3
# A split must lower the mean loss by this much.
LEAST_GAIN = 0.01


class _StopError(Exception):
    pass


class _Meter(Control):
    """Counts an engine's steps, and stops it after `most` of them."""

    work_per_report = 1_000_000

    def __init__(self, most: float) -> None:
        super().__init__()
        self.most, self.steps = most, 0

    def spend(self, work: int) -> None:
        self.steps += work
        if self.steps > self.most:
            raise _StopError


def network_to_solve(family: str, scale: int) -> StandardForm | None:
    """The first network that `auto` hands to the engines, after its reductions. None if it needs no engine."""
    met: list[StandardForm] = []

    def note(form: StandardForm, control: Control) -> Outcome:
        if outcome := outerplanar_dp.try_engine(form, control):
            return outcome
        met.append(form)
        raise _StopError

    problem = instance(family, scale, seed=scale)
    with mock.patch.object(min_cost, "engine", note), contextlib.suppress(_StopError):
        dispatch.solve(problem, "auto", Control())
    return met[0] if met else None


def measure(form: StandardForm) -> dict[str, Any]:
    """The profile, and for each engine its steps, whether it finished, and its seconds of processor time."""
    profile, least, runs = Profile(form, Control()), math.inf, {}
    for name, (run, step) in ENGINES.items():
        if name == "auction" and not profile.is_assignment:
            continue
        most = min(CAP * least, math.inf if name == "gt" else MOST_WORK * profile.size)
        meter, began, finished = _Meter(most / step), time.process_time(), False
        with contextlib.suppress(_StopError):
            run(profile, meter)
            least, finished = min(least, meter.steps * step), True
        runs[name] = meter.steps, finished, time.process_time() - began
    return {name: getattr(profile, name) for name in (*TRAITS, "size")} | {"runs": runs}


def measurements(wanted: list[tuple[str, int]], path: Path) -> dict[tuple[str, int], dict[str, Any]]:
    known = json.loads(path.read_text()) if path.exists() else {}
    path.parent.mkdir(exist_ok=True)
    for family, scale in wanted:
        if (key := f"{family} {scale}") not in known:
            form = network_to_solve(family, scale)
            known[key] = form and measure(form)
            path.write_text(json.dumps(known))
    return {(family, scale): found for family, scale in wanted if (found := known[f"{family} {scale}"])}


def nanoseconds(measured: dict[str, Any]) -> Floats:
    """What each engine needs, for each unit of the network's size. Infinity if it does not apply."""
    needs = dict.fromkeys(ENGINES, math.inf)
    for name, (steps, finished, _) in measured["runs"].items():
        needs[name] = steps * ENGINES[name].step / measured["size"] * (1 if finished else 2)
    return np.array(list(needs.values()))


def race_time(row: Row, needs: Floats) -> Floats:
    """The work of all engines until one has finished. The last axis of `needs` has what each would need alone."""
    terms = min_cost.schedule(row)
    delay, share = np.array(list(terms.values())).T
    finish = (delay + needs[..., [list(ENGINES).index(name) for name in terms]] / share).min(axis=-1, keepdims=True)
    return ((finish - delay).clip(0) * share).sum(axis=-1)


class Leaf(NamedTuple):
    """`members` are the numbers of its networks. They all have the `traits`, and those in `tested` were computed."""

    members: NDArray[np.intp]
    traits: tuple[str, ...] = ()
    tested: tuple[str, ...] = ()


class Tree:
    """The loss on a network is the square of a schedule's time over the best engine's, so outliers weigh heavily."""

    def __init__(self, measured: dict[tuple[str, int], dict[str, Any]]) -> None:
        self.families = np.array([family for family, _ in measured])
        self.has = {trait: np.array([each[trait] for each in measured.values()], bool) for trait in TRAITS}
        self.needs = np.array([nanoseconds(each) for each in measured.values()])
        rng, count = np.random.default_rng(0), len(self.needs)
        common, own = rng.normal(size=(count, COPIES, 1)), rng.normal(size=(count, COPIES, len(ENGINES)))
        # Some runs went on beyond the cap, since they came before the best. They are not to weigh more for that.
        capped = np.minimum(self.needs, 2 * CAP * self.needs.min(axis=1, keepdims=True))
        copies = capped[:, None] * np.exp(COMMON_DEVIATION * common + OWN_DEVIATION * own)
        terms = itertools.product(itertools.permutations(ENGINES, 2), DELAYS, TIME_SHARES)
        self.rows = [Row((), *pair, delay, share) for pair, delay, share in terms]
        self.has_auction = np.array(["auction" in (row.first, row.second) for row in self.rows])
        least = copies.min(axis=2)
        ratios = np.array([race_time(row, copies) / least for row in self.rows])
        self._losses = cache(lambda cost: ((ratios + cost / least) ** 2).mean(axis=2))

    def table(self, members: NDArray[np.intp]) -> list[Row]:
        return self._grow(Leaf(members), LEAST_GAIN * len(members))

    def _grow(self, leaf: Leaf, least_gain: float) -> list[Row]:
        """Split while that lowers the loss. The side that has the trait comes first, so the other need not test it."""
        least, row = self._best_row(leaf)
        least, best = least - least_gain, None
        for trait in TRAITS:
            has, tested = self.has[trait][leaf.members], (*leaf.tested, trait)
            upper = Leaf(leaf.members[has], (*leaf.traits, trait), tested)
            lower = Leaf(leaf.members[~has], leaf.traits, tested)
            if has.any() and not has.all() and (loss := self._best_row(upper)[0] + self._best_row(lower)[0]) < least:
                least, best = loss, (upper, lower)
        return [each for side in best for each in self._grow(side, least_gain)] if best else [row]

    def ratio(self, table: list[Row], member: int) -> float:
        """The table's time on a measured network over that of the best engine."""
        place = next(k for k, row in enumerate(table) if all(self.has[trait][member] for trait in row.traits))
        tested = [trait for row in table[: place + 1] for trait in row.traits]
        return float(race_time(table[place], self.needs[member]) + _cost(tested)) / self.needs[member].min()

    def _best_row(self, leaf: Leaf) -> tuple[float, Row]:
        losses = self._losses(_cost(leaf.tested))[:, leaf.members].sum(axis=1)
        if "is_assignment" not in leaf.traits:
            losses[self.has_auction] = math.inf
        return losses.min(), self.rows[losses.argmin()]._replace(traits=leaf.traits)


def _cost(traits: Iterable[str]) -> int:
    return sum(TRAITS[trait] for trait in set(traits))


def left_out_ratios(tree: Tree) -> Floats:
    """For each network, the ratio under a table that was grown without its family."""
    tables = {family: tree.table(np.flatnonzero(tree.families != family)) for family in set(tree.families)}
    return np.array([tree.ratio(tables[family], member) for member, family in enumerate(tree.families)])


def module_text(table: list[Row]) -> str:
    rows = "".join(f"    Row{tuple(row)},\n" for row in table).replace("'", '"')
    return (
        '"""Written by `python -m benchmarks.derive_schedules`. Run that again rather than edit this file."""\n\n'
        f"from netflow_cli.solvers.auto.profile import Row\n\nTABLE = (\n{rows})\n"
    )


def report(measured: dict[tuple[str, int], dict[str, Any]], tree: Tree, table: list[Row]) -> str:
    fitted, left_out = [tree.ratio(table, member) for member in range(len(measured))], left_out_ratios(tree)
    lines = [(*key, *map(float, needs), *ratios) for key, needs, *ratios in zip(measured, tree.needs, fitted, left_out)]
    text = [markdown_table(("Family", "Scale", *ENGINES, "Ratio", "Ratio if left out"), lines), ""]
    for name, ratios in (("all families", fitted), ("families left out", left_out)):
        text.append(f"Work over the best engine's, on {name}: mean {np.mean(ratios):.2f}, worst {max(ratios):.2f}.")
    for name, engine in ENGINES.items():
        runs = [each["runs"][name] for each in measured.values() if name in each["runs"]]
        step = statistics.median([1e9 * seconds / max(1, steps) for steps, _, seconds in runs] or [math.nan])
        text.append(f"A step of {name} took {step:.1f} ns, and is taken as {engine.step}.")
    return "\n".join(text)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.derive_schedules", description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="forget the cached runs")
    parser.add_argument("--dry-run", action="store_true", help="print the table, and do not write it")
    options = parser.parse_args(arguments)
    if options.fresh:
        CACHE.unlink(missing_ok=True)
    wanted = [(family, scale) for scale in SCALES for family, case in CASES.items() if case.kind in ("min", "asn")]
    measured = measurements(wanted + [(family, scale) for scale, some in LARGE.items() for family in some], CACHE)
    tree = Tree(measured)
    table = tree.table(np.arange(len(measured)))
    print(report(measured, tree, table), module_text(table), sep="\n\n")
    if not options.dry_run:
        Path(schedules.__file__).write_text(module_text(table))


if __name__ == "__main__":
    main()
