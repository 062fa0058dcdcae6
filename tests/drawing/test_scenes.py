"""What a scene says of each verdict."""

import math
from fractions import Fraction

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.drawing.describe import describe
from netflow_cli.drawing.text import short
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from tests.support.mincost import run
from tests.support.text import UNBOUNDED, read

DEPOT = MinCostFlow(tail=[0, 1, 0], head=[1, 2, 2], cost=[1, 1, math.inf], supply=[9, 0, -6], node_capacity={1: 4})


def scene_of(problem):
    problem = read(problem) if isinstance(problem, str) else problem
    return describe(problem, run(problem, "auto"), "it", np.arange(problem.node_count), np.arange(problem.arc_count))


def states(scene):
    return [arc.state for arc in scene.arcs]


def test_width_and_colour_follow_the_flow():
    scene = scene_of("p min 2 3\nn 1 6\nn 2 -6\na 1 2 0 4 1\na 1 2 1 9 2\na 1 2 0 9 3\n")
    assert scene.title == "it: least cost 8"
    assert states(scene) == ["full", "flowing", "idle"]
    assert [arc.share for arc in scene.arcs] == [1, 0.5, 0]
    assert scene.arcs[1].notes == ("2 / [1, 9]", "cost 2")
    assert [(node.role, node.level) for node in scene.nodes] == [("sender", 0), ("receiver", 1)]


def test_a_maximum_flow_shows_its_cut():
    scene = scene_of("p max 4 4\nn 1 s\nn 4 t\na 1 2 9\na 2 3 2\na 3 4 9\na 3 1 9\n")
    assert states(scene) == ["flowing", "cut", "flowing", "idle"]
    assert [node.in_set for node in scene.nodes] == [True, True, False, False]


@pytest.mark.parametrize("algo", ["simplex", "gt"])
def test_the_bottleneck_of_an_infeasible_set_points_the_right_way(algo):
    problem = read("p min 3 3\nn 1 5\nn 3 -5\na 1 2 0 9 1\na 2 3 0 2 1\na 3 2 0 9 1\n")
    scene = describe(problem, run(problem, algo), "it", np.arange(3), np.arange(3))
    assert scene.title == "it: infeasible" and scene.remark
    assert states(scene) == ["plain", "cut", "plain"]


def test_an_unbounded_problem_shows_its_cycle():
    assert states(scene_of(UNBOUNDED)) == ["ray", "ray"]


def test_a_flow_over_time_shows_the_arcs_that_its_cut_crosses():
    assert states(scene_of("p dyn 3 2 10\nn 1 s\nn 3 t\na 1 2 9 1\na 2 3 2 1\n")) == ["flowing", "cut"]


@pytest.mark.parametrize(
    ("value", "text"),
    [(Fraction(2, 3), "2/3"), (0.1 + 0.2, "0.3"), (123456789, "≈1.235e+8"), (10**400, "≈1.000e+400"), (math.inf, "∞")],
)
def test_long_numbers_are_rounded_and_marked(value, text):
    assert short(value) == text


def test_what_stays_unsent_a_full_node_and_a_forbidden_arc_are_marked():
    scene = scene_of(DEPOT.asking(most=True))
    assert (scene.title, scene.remark) == ("it: least cost 8, with 4 delivered", "In all, 5 unsent and 2 unmet.")
    assert [node.ring for node in scene.nodes] == ["leftover", "at limit", "leftover"]
    assert [node.notes[-2] for node in scene.nodes] == ["5 unsent", "through 4 / 4", "2 unmet"]
    assert states(scene) == ["flowing", "flowing", "forbidden"]


def test_a_node_can_be_the_whole_bottleneck():
    short_of_room = DEPOT.replace(supply=[6, 0, -6])
    two_sources = MaxFlow(tail=[0, 3, 1], head=[1, 1, 2], capacity=9, source=[0, 3], sink=2, node_capacity={1: 4})
    for scene in map(scene_of, (short_of_room, two_sources)):
        assert scene.nodes[1].ring == "limit in cut" and "cut" not in states(scene)
    assert [node.role for node in scene.nodes] == ["sender", "plain", "receiver", "sender"]


def test_earliest_arrival_without_a_horizon_names_the_time_of_the_last_arrival():
    problem = nf.FlowOverTime(tail=[0], head=[1], capacity=1, transit=2, supply=[3, -3], earliest_arrival=True)
    scene = describe(problem, nf.solve(problem), "exit", np.arange(2), np.arange(1))
    assert scene.title == "exit: 3 delivered by time 4 at the earliest"
