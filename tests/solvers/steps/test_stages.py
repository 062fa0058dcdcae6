"""The algorithms that are shown by stages: each stage leaves what its method promises, in the user's numbers."""

import math
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from tests.support.mincost import random_problem, scaled
from tests.support.over_time import random_network
from tests.support.planar import ring_arcs
from tests.support.steps import followed, of_kind, outflow


def planar_problems(sides):
    for seed in range(40):
        problem = random_problem(seed, arcs=ring_arcs(seed, sides, 9))
        yield scaled(problem, Fraction(1, 4), Fraction(2, 3)) if seed % 2 else problem


def assert_dual_is_solved(problem, steps):
    """The dual's answer is optimal, and it saves just what the base flow costs too much."""
    (base,), (solved,), (last,) = (of_kind(steps, kind) for kind in ("base-flow", "dual-potentials", "flow"))
    assert outflow(problem, base.flow).tolist() == problem.supply.tolist()
    flow = np.zeros(0, int) if solved.dual_flow is None else solved.dual_flow
    value = sum(cost * amount for cost, amount in zip(solved.dual.cost, flow.tolist()))
    nf.verify(solved.dual, nf.Solution("optimal", value, nf.Rationals.of(flow), nf.Rationals.of(solved.dual_potential)))
    level, (left, right) = np.append(solved.dual_potential, 0), solved.faces.T
    change = last.flow - base.flow
    for ends in {frozenset(pair) for pair in zip(problem.tail, problem.head) if pair[0] != pair[1]}:
        arcs = [arc for arc in range(problem.arc_count) if {problem.tail[arc], problem.head[arc]} == ends]
        if len(arcs) == 1:
            assert change[arcs[0]] == level[right[arcs[0]]] - level[left[arcs[0]]]
    assert last.flow.tolist() == steps[-1].flow.tolist()


@pytest.mark.parametrize("inner", [None, "simplex"])
def test_the_planar_dual_and_its_potentials(inner):
    options, solved = {"inner": inner} if inner else {}, 0
    for problem in planar_problems(2):
        steps = followed(problem, "planar-dual", **options)
        if steps[-1].solution.status == "optimal":
            assert_dual_is_solved(problem, steps)
            assert not of_kind(steps, "pivot")
            solved += 1
    assert solved > 15


def test_each_merge_balances_its_subproblem():
    merges = 0
    for problem in planar_problems(1):
        steps = followed(problem, "outerplanar")
        if steps[-1].solution.status != "optimal":
            continue
        assert_dual_is_solved(problem, steps)
        waiting, depth = [], 0
        for step in steps:
            if step.kind == "split":
                assert not waiting or 2 * len(step.subproblem) <= len(waiting[-1])
                waiting.append(step.subproblem)
                depth = max(depth, len(waiting))
            elif step.kind == "merge":
                assert step.subproblem == waiting.pop()
                sent = outflow(step.dual, step.dual_flow)
                assert all(sent[face] == step.dual.supply[face] for face in step.subproblem)
                merges += 1
        stats = steps[-1].stats
        assert (len(of_kind(steps, "merge")), depth) == (stats["faces"] - 1, stats["recursion_depth"])
    assert merges > 50


def planar_max_flows():
    for seed in range(30):
        tail, head = np.array([(0, 1), *ring_arcs(seed, 1, 9)]).T
        capacity = np.random.default_rng(seed).integers(0, 30, len(tail)) / 4
        problem = nf.MaxFlow(
            tail=tail[1:], head=head[1:], capacity=capacity[1:], source=0, sink=1, node_count=max(*tail, *head) + 1
        )
        if problem.arc_count:
            yield problem


def test_hassins_distances_give_the_flow():
    for problem in planar_max_flows():
        steps = followed(problem, "hassin")
        assert [step.kind for step in steps] == ["start", "dual", "dual-potentials", "flow", "answer"]
        dual, level = steps[2].dual, steps[2].dual_potential
        assert (level[dual.head] - level[dual.tail] <= np.asarray(dual.length)).all() and level[dual.source] == 0
        direct = problem.capacity.take((problem.tail == 0) & (problem.head == 1)).total()
        assert level.max() + direct == steps[-1].solution.value
        assert steps[3].flow.tolist() == steps[4].flow.tolist()


@pytest.mark.parametrize("algo", ["planar-dual", "outerplanar"])
def test_a_planar_method_after_a_reduction(algo):
    for problem in planar_max_flows():
        assert all(len(step.faces) == problem.arc_count for step in followed(problem, algo) if step.faces is not None)


@pytest.mark.parametrize("question", [{}, {"quickest": 7}, {"wait": True}])
def test_the_repeated_paths_add_up_to_the_answer(question):
    paths = 0
    for seed in range(40):
        problem = random_network(seed, unit=Fraction(1, 1 + seed % 3))
        steps = followed(problem, "repeated", **question)
        solution, routes = steps[-1].solution, of_kind(steps, "path")
        if solution.status != "optimal" or not routes:
            continue
        assert [step.route for step in routes] == list(solution.routes) and len(routes) == solution.stats["routes"]
        assert routes[-1].flow.tolist() == solution.flow.tolist()
        assert len(of_kind(steps, "static-flow")) == solution.stats["min_cost_flows"]
        for step in of_kind(steps, "static-flow"):
            assert (step.flow <= np.asarray(problem.capacity)).all()
            assert not np.delete(outflow(problem, step.flow), [problem.source, problem.sink]).any()
        paths += len(routes)
    assert paths > 20


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("form", [{}, {"sink": 1}, {"sink": 1, "price": Fraction(3, 2)}])
def test_fat_path_never_has_a_deficit(form, exact):
    kinds = set()
    for seed in range(12):
        rng = np.random.default_rng(seed)
        tail, head = rng.integers(0, 9, (2, 35))
        capacity = [math.inf if rng.random() < 0.1 * (seed % 2) else int(each) for each in rng.integers(1, 40, 35)]
        gain = [Fraction(int(each), 10) for each in rng.integers(4, 16, 35)]
        problem = nf.GeneralizedFlow(tail=tail, head=head, capacity=capacity, gain=gain, source=0, node_count=9, **form)
        steps = followed(problem, "fat-path", exact=exact)
        for step in steps[:-1]:
            slack = 1e-9 * (1 + step.flow.max()) if step.flow.dtype == float else 0
            assert (np.delete(step.excess, list(problem.terminal_prices)) >= -slack).all()
            if steps[-1].solution.status == "optimal" and len(of_kind(steps, "start")) == 1:
                assert (step.flow >= -slack).all() and (step.flow <= np.array(capacity, object) + slack).all()
                if step.kind == "cancel-cycles" and math.inf not in capacity:
                    worth = np.array(gain) * step.potential[head] - step.potential[tail]
                    assert (worth[step.flow < np.array(capacity) - slack] <= slack).all()
        stats = steps[-1].stats
        assert len(of_kind(steps, "cancel-cycles")) == stats["phases"] + stats.get("exact_phases", 0)
        assert all(stats[name] == count for name, count in steps[-2].stats.items())
        kinds |= {step.kind for step in steps}
    assert kinds == {"start", "cancel-cycles", "maximum-flow", "augment", "answer"}


def test_an_earliest_arrival_flow_is_refused():
    with pytest.raises(nf.InputError, match="--earliest-arrival"):
        nf.steps(random_network(0), "repeated", earliest_arrival=True)


@pytest.mark.parametrize("algo", ["hassin", "planar-dual", "outerplanar", "fat-path", "repeated"])
def test_the_trace_of_a_large_network_has_a_line_for_each_stage(algo, capsys):
    ring = {"tail": np.arange(300), "head": (np.arange(300) + 1) % 300, "capacity": 5}
    if algo == "fat-path":
        problem = nf.GeneralizedFlow(**ring, gain=[2] + [1] * 299, source=0)
    elif algo == "repeated":
        problem = nf.FlowOverTime(**ring, transit=1, source=0, sink=9, horizon=20)
    else:
        problem = nf.MaxFlow(**ring, source=0, sink=9)
    assert nf.solve(problem, algo, trace=True).value == nf.solve(problem, algo).value
    _, *lines, last = capsys.readouterr().err.splitlines()
    assert lines and all(" s  " in line for line in lines) and "optimal" in last
