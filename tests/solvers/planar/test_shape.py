import itertools
import random
import re

import networkx as nx
import numpy as np
import pytest

from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.generators import generate
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.solvers import registry
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.planar import embedding, shape
from tests.support.mincost import run
from tests.support.planar import chords, network, ring_arcs

K4 = list(itertools.combinations(range(4), 2))
K5 = list(itertools.combinations(range(5), 2))
K23 = list(itertools.product((0, 1), (2, 3, 4)))
K33 = list(itertools.product((0, 2, 4), (1, 3, 5)))


def subdivided(edges):
    return [arc for middle, (a, b) in enumerate(edges, 10) for arc in ((a, middle), (b, middle))]


def sparse_graph(seed):
    rng = random.Random(seed)
    nodes = rng.randint(2, 12)
    return nodes, [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(rng.randint(0, 3 * nodes))]


def test_description_agrees_with_networkx():
    seen = set()
    for seed in range(400):
        nodes, arcs = sparse_graph(seed)
        graph = network(arcs, nodes)
        problem = MaxFlow(tail=graph.tail, head=graph.head, capacity=1, source=0, sink=1, node_count=nodes)
        description = shape.describe(problem, Control())
        assert description == {
            "planar": nx.is_planar(nx.Graph(arcs)),
            "outerplanar": nx.is_planar(nx.Graph(arcs + [("apex", node) for node in range(nodes)])),
            "st_planar": nx.is_planar(nx.Graph([*arcs, (0, 1)])),
        }
        assert (shape.outerplanar_obstacle(problem, Control()) is None) == description["outerplanar"]
        seen.add(tuple(description.values()))
    assert len(seen) == 4


@pytest.mark.parametrize("nodes", [0, 1, 5])
def test_a_network_without_arcs_is_outerplanar(nodes):
    problem = network([], nodes)
    assert shape.describe(problem, Control()) == {"planar": True, "outerplanar": True}
    assert [run(problem, algo).value for algo in ("planar-dual", "outerplanar", "outerplanar-dp")] == [0, 0, 0]


@pytest.mark.parametrize("seed", range(30))
def test_faces_satisfy_eulers_formula(seed):
    arcs = ring_arcs(seed, sides=2)
    faces = shape.Graph.of(network(arcs)).embedding(Control())
    check_faces(faces, nx.Graph(arcs))
    # Each face is a closed walk: its darts leave every node as often as they enter it.
    darts = np.arange(len(faces.left))
    assert sorted(zip(faces.left, faces.origin)) == sorted(zip(faces.left, faces.origin[darts ^ 1]))


@pytest.mark.parametrize(
    ("arcs", "algo", "reason"),
    [
        (K5, "planar-dual", "not planar: it contains a subdivision of K5 on nodes 0, 1, 2, 3, 4"),
        (subdivided(K5), "planar-dual", "K5 on nodes 0, 1, 2, 3, 4"),
        (subdivided(K33), "planar-dual", "K3,3 between nodes 0, 2, 4 and nodes 1, 3, 5"),
        (K4, "outerplanar", "not outerplanar: it contains a subdivision of K4 on nodes 0, 1, 2, 3"),
        (K23, "outerplanar-dp", "K2,3 between nodes 0, 1 and nodes 2, 3, 4"),
        ([(100 * a, 100 * b) for a, b in K5 * 2], "planar-dual", "K5 on nodes 0, 100, 200, 300, 400"),
    ],
)
def test_a_refusal_names_the_obstruction(arcs, algo, reason):
    problem = network(arcs)
    with pytest.raises(NotApplicableError, match=re.escape(reason)):
        run(problem, algo)
    assert reason in registry.obstacle(registry.find(algo), problem, Control())


@pytest.mark.parametrize("nodes", [60, 1000, 100_000])
def test_a_dense_graph_is_refused_from_its_first_arcs(nodes):
    problem = network(list(itertools.combinations(range(60), 2)), nodes)
    assert shape.describe(problem, Control()) == {"planar": False, "outerplanar": False}
    assert re.search("K5|K3,3", shape.planar_obstacle(problem, Control()))
    assert re.search("K4|K2,3", shape.outerplanar_obstacle(problem, Control()))


def nearly_planar_graph(seed):
    """A thinned triangulation or outerplanar graph, with a few further edges, in a random order."""
    rng = random.Random(seed)
    nodes = rng.randint(5, 40)
    arcs = chords(rng, nodes) + chords(rng, nodes) * rng.randint(0, 1)
    arcs = rng.sample(arcs, round(len(arcs) * rng.uniform(0.5, 1)))
    arcs += [rng.sample(range(nodes), 2) for _ in range(rng.randint(0, 3))]
    rng.shuffle(arcs)
    name = rng.sample(range(nodes), nodes)
    return nodes, [(name[a], name[b]) for a, b in arcs]


def check_faces(faces, graph):
    graph = nx.Graph(edge for edge in graph.edges if edge[0] != edge[1])
    assert len(graph) - graph.number_of_edges() + faces.face_count == 2 * nx.number_connected_components(graph)


def check_obstruction(obstruction, graph, names):
    """Each node that it names has disjoint paths to all that it must be joined to, which avoid the others."""
    assert obstruction.name in names
    first, last = map(set, (obstruction.groups[0], obstruction.groups[-1]))
    for node in first:
        others = last - {node}
        rest = nx.Graph(graph.subgraph(set(graph) - (first - last - {node})))
        rest.add_edges_from((other, "end") for other in others)
        assert nx.node_connectivity(rest, node, "end") == len(others)


@pytest.mark.parametrize("make", [sparse_graph, nearly_planar_graph])
def test_each_graph_gets_a_plane_embedding_or_an_obstruction(make):
    seen = set()
    for seed in range(150):
        nodes, arcs = make(seed)
        problem, graph = network(arcs, nodes), nx.Graph(arcs)
        result = embedding.embed(nodes, problem.tail, problem.head, Control())
        if isinstance(result, embedding.Embedding):
            check_faces(result, graph)
        else:
            check_obstruction(result, graph, ("K5", "K3,3"))
            seen.add(result.name)
        if not nx.is_planar(nx.Graph(arcs + [("apex", node) for node in range(nodes)])):
            result = embedding.outerplanar_obstruction(nodes, problem.tail, problem.head, Control())
            check_obstruction(result, graph, ("K4", "K2,3"))
            seen.add(result.name)
    assert seen >= {"K3,3", "K4", "K2,3"}


def test_an_embedding_can_be_interrupted():
    class Impatient(Control):
        work_per_report = 100

        def spend(self, work):
            raise TimeLimitReachedError

    problem = generate("planar", seed=1, nodes=400)
    origin = embedding.embed(problem.node_count, problem.tail, problem.head, Control()).origin
    with pytest.raises(TimeLimitReachedError):
        embedding.Embedder(problem.node_count, origin, Impatient()).embed()


def test_a_problem_whose_arcs_change_is_judged_anew():
    tail, head = np.triu_indices(5, 1)
    problem = MinCostFlow(tail=tail, head=head, cost=1)
    assert "K5" in shape.planar_obstacle(problem, Control())
    problem.head = tail
    assert shape.planar_obstacle(problem, Control()) is None
