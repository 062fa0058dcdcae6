"""Each step of push-relabel leaves a preflow with valid labels, and the steps add up."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import netflow_cli as nf
from tests.support.mincost import WIDE_FACTOR
from tests.support.steps import followed, of_kind, outflow


def assert_push_relabel(problem):
    steps, capacity = followed(problem, "push-relabel"), np.array(problem.capacity.tolist(), object)
    tail, head, source = problem.tail, problem.head, problem.source
    for step in steps[:-1]:
        assert (step.flow >= 0).all() and (step.flow <= capacity).all()
        assert (step.excess == -outflow(problem, step.flow)).all() and (np.delete(step.excess, source) >= 0).all()
        label = step.potential
        assert (label[source], label[problem.sink]) == (problem.node_count, 0)
        for origin, target, room in ((tail, head, step.flow < capacity), (head, tail, step.flow > 0)):
            assert step.kind == "early-push" or (label[origin] <= label[target] + 1)[room & (target != source)].all()
    for before, step in pairwise(steps[:-1]):
        assert (step.potential >= before.potential).all()
        assert "push" not in step.kind or before.excess[step.nodes[0]] > 0
    assert not np.delete(steps[-2].excess, [source, problem.sink]).any()
    assert steps[-2].excess[problem.sink] == steps[-1].solution.value
    assert list(of_kind(steps, "cut")[0].nodes) == np.flatnonzero(steps[-1].potential == 0).tolist()
    count, stats = lambda *kinds: sum(step.kind in kinds for step in steps), steps[-1].stats
    assert (count("push", "early-push"), count("relabel", "gap")) == (stats["pushes"], stats["relabels"])
    assert (count("gap"), count("global-relabel")) == (stats["gaps"], stats["global_relabels"])
    return {step.kind for step in steps}


@pytest.mark.parametrize("unit", [1, Fraction(1, 4), WIDE_FACTOR])
def test_push_relabel_keeps_a_preflow_with_valid_labels(unit):
    kinds = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        tail, head = rng.integers(0, 4 + seed // 3, (2, 10 + seed))
        tail, head = np.r_[tail, head[:5]], np.r_[head, tail[:5]]
        capacity = [unit * int(each) for each in rng.integers(0, 20, len(tail)) * (1 + 2 * (tail == 0))]
        # A wide arc from the source to the sink makes every cut large, so no capacity is lowered.
        tail, head, capacity = np.r_[tail, 0], np.r_[head, 1], [*capacity, 60 * unit]
        kinds |= assert_push_relabel(nf.MaxFlow(tail=tail, head=head, capacity=capacity, source=0, sink=1))
    assert kinds >= {"push", "relabel", "gap", "global-relabel", "cut"}


def test_a_node_that_rises_often_fills_its_arcs_early():
    """Node 2 has a thin arc to each node of a wide chain, so each of its relabels would serve just one."""
    chain = np.arange(3, 43)
    tail, head = np.r_[0, [2] * 40, chain], np.r_[2, chain, 1, chain[:-1]]
    capacity = np.r_[38, [1] * 40, [99] * 40]
    assert "early-push" in assert_push_relabel(nf.MaxFlow(tail=tail, head=head, capacity=capacity, source=0, sink=1))


def test_the_trace_of_a_large_network_has_a_line_for_each_global_relabel(capsys):
    tail, head = np.random.default_rng(0).integers(0, 100, (2, 600))
    solution = nf.solve(nf.MaxFlow(tail=tail, head=head, capacity=3, source=0, sink=1), "push-relabel", trace=True)
    assert len(capsys.readouterr().err.splitlines()) == solution.stats["global_relabels"] + 2


def test_the_start_names_a_capacity_that_is_lowered():
    problem = nf.MaxFlow(tail=[0, 2], head=[2, 1], capacity=[np.inf, 3], source=0, sink=1)
    start = followed(problem, "push-relabel")[0]
    assert start.flow.tolist() == [4, 3] and "arc 1 (0 -> 2) is lowered" in start.text


def test_sums_beyond_64_bits_are_refused(capsys):
    problem = nf.MaxFlow(tail=[0, 0, 0, 2], head=[2, 2, 2, 1], capacity=[2**62] * 3 + [np.inf], source=0, sink=1)
    with pytest.raises(nf.InputError, match="long numbers"):
        next(nf.steps(problem, "push-relabel"))
    assert nf.solve(problem, "push-relabel", trace=True).value == 3 * 2**62
    assert "long numbers" in capsys.readouterr().err
