"""Every family is feasible, has the structure that it claims, and never changes."""

import hashlib
import itertools
import random

import networkx as nx
import numpy as np
import pytest

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.generators import FAMILIES, generate
from netflow_cli.instances.generators.stream import Stream
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.maxflow.routing import route
from tests.support.families import VARIANTS
from tests.support.mincost import highs, run
from tests.support.text import content


def undirected(problem):
    return nx.Graph(zip(problem.tail.tolist(), problem.head.tolist()))


def is_feasible(problem):
    if problem.kind != "min":
        return run(problem, "auto").status == "optimal"
    supply = np.asarray(problem.supply)
    routing = route(problem.tail, problem.head, np.asarray(problem.capacity), supply, Control())
    return supply.sum() == 0 and not np.any(routing.unrouted)


@pytest.mark.parametrize(("family", "choices"), VARIANTS)
def test_any_parameters_give_a_feasible_instance_or_a_refusal(family, choices):
    rng, built = random.Random(family), 0
    numbers = [option for option in FAMILIES[family].options if option.kind == "integer" and option.name != "nodes"]
    for seed in range(25):
        given = {
            option.name: rng.choice((max(option.least, -5), 1, 2, 3, 7, 100))
            for option in rng.sample(numbers, min(len(numbers), seed % 4))
        }
        try:
            problem = generate(family, seed, nodes=rng.choice((4, 5, 9, 17, 60)), **choices, **given)
        except InputError:
            continue
        built += 1
        assert is_feasible(problem), (seed, given)
        assert not (problem.tail == problem.head).any()
    assert built >= 10


@pytest.mark.parametrize("family", [name for name in FAMILIES if generate(name, nodes=4).kind == "min"])
def test_an_independent_solver_finds_an_optimum(family):
    assert isinstance(highs(generate(family, nodes=40)), float)


def test_crowded_roads_are_widened():
    assert is_feasible(generate("road", nodes=400, depots=200, diagonals=0))


# Published studies name an instance by its seed, so these may never change.
DIGESTS = {
    "netgen": "03ad6f2dc2ef",
    "grid": "2e54269559ef",
    "torus": "5c6813ff0a0e",
    "road": "d9c4b028b799",
    "congestion": "01a7bf956783",
    "unwrap": "146d86391b10",
    "planar": "143e024669d5",
    "outerplanar": "5bb8e58049d7",
    "transport": "058d5613c4fe",
    "tracking": "b63222efb21c",
    "scheduling": "9bbe2074e353",
    "assignment": "5a8087ee4bc3",
    "frames": "7eb4a87c7df4",
    "gains": "84ed52ab7bf5",
    "over-time": "105ff48b1eef",
}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_gives_the_same_instance_for_good(family):
    def digest(seed):
        problems = [generate(family, seed, nodes=50, **choices) for name, choices in VARIANTS if name == family]
        columns = ("tail", "head", "supply", "capacity", "cost", "gain", "transit")
        facts = [[list(map(str, data.get(name, ()))) for name in columns] for data in map(content, problems)]
        facts += [each.quadratic.tolist() for each in problems if each.column("quadratic") is not None]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]

    assert digest(7) == DIGESTS[family]
    assert digest(8) != DIGESTS[family]


def test_draws_cover_their_range_and_no_more():
    stream = Stream(0)
    assert set(stream.between(-2, 3, 500).tolist()) == set(range(-2, 4))
    nodes = np.arange(500) % 5
    pairs = set(zip(nodes.tolist(), stream.others(nodes, 1, 3).tolist()))
    assert pairs == {(u, v) for u, v in itertools.product(range(5), (1, 2, 3)) if u != v}


def test_netgen_follows_each_parameter():
    problem = generate(
        "netgen",
        nodes=200,
        sources=10,
        sinks=30,
        arcs=5000,
        min_cost=-7,
        max_cost=12,
        supply=9000,
        transshipment_sources=3,
        transshipment_sinks=4,
        high_cost=0,
        capacitated=60,
        min_capacity=20,
        max_capacity=50,
    )
    supply, cost, capacity = map(np.asarray, (problem.supply, problem.cost, problem.capacity))
    assert (problem.node_count, problem.arc_count, supply[supply > 0].sum()) == (200, 5000, 9000)
    assert np.flatnonzero(supply > 0).tolist() == list(range(10))
    assert np.flatnonzero(supply < 0).tolist() == list(range(170, 200))
    assert (problem.head.min(), problem.tail.max()) == (7, 173)
    assert (cost.min(), cost.max(), capacity.min()) == (-7, 12, 20)
    assert np.mean(capacity == 9000) == pytest.approx(0.4, abs=0.03)
    assert np.mean(cost == 12) == pytest.approx(1 / 20, abs=0.015)


@pytest.mark.parametrize(("preset", "arcs"), [("sparse", 2048), ("loose", 2048), ("dense", 4096), ("bkv", 2560)])
def test_netgen_presets(preset, arcs):
    assert generate("netgen", preset=preset, nodes=256).arc_count == arcs


@pytest.mark.parametrize(
    ("family", "shape"), [("road", None), ("unwrap", None), ("planar", "mesh"), ("planar", "stacked")]
)
def test_planar_families_are_planar(family, shape):
    graph = undirected(generate(family, nodes=100, **({"shape": shape} if shape else {})))
    assert len(graph) == 100 and nx.is_connected(graph) and nx.is_planar(graph)


@pytest.mark.parametrize(("family", "parameters"), [("grid", {"problem": "max"}), ("over-time", {})])
def test_grids_have_source_and_sink_on_one_face(family, parameters):
    problem = generate(family, nodes=50, **parameters)
    assert nx.is_planar(nx.Graph([*undirected(problem).edges, (problem.source, problem.sink)]))


@pytest.mark.parametrize(
    ("shape", "edges", "degree"), [("random", 97, None), ("fan", 97, 49), ("zigzag", 97, 4), ("cycle", 50, 2)]
)
def test_outerplanar_shapes(shape, edges, degree):
    graph = undirected(generate("outerplanar", nodes=50, shape=shape))
    assert graph.number_of_edges() == edges
    assert degree in (None, max(dict(graph.degree).values()))
    assert nx.is_planar(nx.Graph([*graph.edges, *(("apex", node) for node in graph)]))


@pytest.mark.parametrize(("shape", "length"), [("square", 32), ("long", 64), ("wide", 16), ("cube", 10)])
def test_grid_shapes(shape, length):
    problem = generate("grid", nodes=1024, shape=shape)
    assert nx.shortest_path_length(undirected(problem), 0, problem.node_count - 1) == length + 1


def test_a_dense_assignment_has_every_pair_once():
    assert undirected(generate("assignment", nodes=20, degree=99)).number_of_edges() == 100


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("tours", {}, "did you mean torus"),
        ("grid", {"arcs": 5}, "no parameter 'arcs'"),
        ("grid", {"nodes": 2.5}, "--nodes must be an integer"),
        ("grid", {"seed": -1}, "--seed must be at least 0"),
        ("netgen", {"arcs": 10}, "--arcs must be at least 992"),
        ("netgen", {"sources": 1000}, "exceed 1024 nodes"),
        ("transport", {"nodes": 10**6}, "at most 536,870,912"),
    ],
)
def test_refusals(family, parameters, message):
    with pytest.raises(InputError, match=message):
        generate(family, **parameters)
