import copy
import math
import random
from fractions import Fraction

import networkx as nx
import pytest

import netflow_cli as nf

LABELS = ["mill", ("row", 2), 7, frozenset({1}), 2.5, 0, "7", "shop"]


def random_graph(kind, seed):
    rng = random.Random(seed)
    graph = kind()
    graph.add_nodes_from(LABELS)
    nx.add_cycle(graph, LABELS, weight=50, capacity=99)
    for _ in range(25):
        data = {"weight": rng.randint(0, 9), "capacity": rng.randint(0, 9)}
        edge = rng.sample(LABELS, 2)
        if graph.is_multigraph() or not graph.has_edge(*edge):
            graph.add_edge(*edge, **{name: value for name, value in data.items() if rng.random() < 0.9})
    nx.set_node_attributes(graph, {"mill": -12, 7: 5, "shop": 7}, "demand")
    return graph


def keys(nested):
    return {key: keys(value) for key, value in nested.items()} if isinstance(nested, dict) else None


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
def test_min_cost_flow_agrees_with_networkx(kind):
    for seed in range(15):
        graph = random_graph(kind, seed)
        kept = copy.deepcopy(graph)
        solution = nf.solve(nf.from_networkx(graph))
        assert nx.utils.graphs_equal(graph, kept)
        value, theirs = nx.network_simplex(graph)
        assert solution.value == value
        assert keys(solution.flow_by_label) == keys(theirs)
        net, cost = dict.fromkeys(graph, 0), 0
        for tail, head, *key, data in graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})):
            flow = solution.flow_by_label[tail][head][key[0]] if key else solution.flow_by_label[tail][head]
            assert 0 <= flow <= data.get("capacity", math.inf)
            net[head] += flow
            net[tail] -= flow
            cost += flow * data.get("weight", 0)
        assert (net, cost) == (dict(graph.nodes(data="demand", default=0)), value)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_maximum_flow_and_distances_agree_with_networkx(kind):
    for seed in range(15):
        graph = random_graph(kind, seed)
        distances = nf.solve(nf.from_networkx(graph, source=0)).potential_by_label
        assert distances == nx.single_source_dijkstra_path_length(graph, 0)
        solution = nf.solve(nf.from_networkx(graph, source="mill", sink=0))
        if solution.status == "unbounded":
            with pytest.raises(nx.NetworkXUnbounded):
                nx.maximum_flow_value(graph, "mill", 0)
        else:
            assert solution.value == nx.maximum_flow_value(graph, "mill", 0)


def test_other_attribute_names_and_exact_decimals():
    graph = nx.MultiDiGraph()
    graph.add_edge("a", "b", key="road", price=0.1, most=0.2)
    graph.add_edge("a", "b", key="rail", price=0.7, least=0.15)
    nx.set_node_attributes(graph, {"a": -0.3, "b": 0.3}, "need")
    solution = nf.solve(nf.from_networkx(graph, demand="need", capacity="most", weight="price", lower="least"))
    assert solution.value == Fraction("0.12")
    assert solution.flow_by_label == {"a": {"b": {"road": Fraction("0.15"), "rail": Fraction("0.15")}}, "b": {}}


def test_an_empty_graph():
    assert nf.solve(nf.from_networkx(nx.DiGraph())).flow_by_label == {}


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        ({"weight": "dear"}, {}, "the weight of edge 'a' -> 'b': 'dear' is not a number"),
        ({"weight": None}, {}, "edge 'a' -> 'b'"),
        ({"weight": (1, 2)}, {}, "edge 'a' -> 'b'"),
        ({"weight": -math.inf}, {}, "the weight of edge 'a' -> 'b' cannot be -inf"),
        ({"capacity": math.nan}, {}, "the capacity of edge"),
        ({"capacity": -1}, {}, r"\(a -> b\) has capacity -1"),
        ({}, {"source": "c"}, "the source must be a node of the graph, not 'c'"),
        ({}, {"sink": "b"}, "the source must be"),
        ({}, {"source": "a", "lower": "least"}, "lower bounds go only with"),
    ],
)
def test_faults_are_named_by_label(data, arguments, message):
    with pytest.raises(nf.InputError, match=message):
        nf.from_networkx(nx.DiGraph([("a", "b", data)]), **arguments)


def test_a_graph_is_not_a_problem():
    with pytest.raises(nf.InputError, match="from_networkx"):
        nf.solve(nx.DiGraph())


def test_an_attribute_that_is_nowhere_is_not_defaulted_in_silence():
    with pytest.warns(UserWarning, match="'cots'"):
        nf.from_networkx(nx.path_graph(3), weight="cots")
    with pytest.raises(nf.InputError, match="not a function"):
        nf.from_networkx(nx.path_graph(3), source=0, weight=lambda *_: 5)


@pytest.mark.parametrize(
    ("edge", "node", "arguments", "doubt"),
    [
        ({"cost": 3}, {}, {}, "weight='cost'"),
        ({"cost": 3, "weight": 1}, {}, {}, "weight='cost'"),
        ({"cost_per_unit": 3}, {}, {}, "weight='cost_per_unit'"),
        ({"ub": 3}, {}, {}, "capacity='ub'"),
        ({}, {"balance": 2}, {}, "negative 'demand'"),
        ({"lower": 1}, {}, {}, "lower='lower'"),
        ({"Capacity": 1}, {}, {}, "capacity='Capacity'"),
        ({"gain": 0.5}, {}, {}, "gain='gain'"),
        ({}, {"supply": 2}, {}, "negative 'demand'"),
        ({}, {"capacity": 2}, {}, "node_capacity='capacity'"),
        ({"length": 3}, {}, {"source": "s"}, "weight='length'"),
        ({"weight": 3}, {}, {"source": "s", "sink": "t"}, "capacity='weight'"),
        ({"capacity": 3, "lower": 1}, {}, {"source": "s", "sink": "t"}, "only a minimum-cost flow"),
        ({"capacity": 3, "weight": 1}, {}, {"source": "s", "sink": "t", "weight": "weight"}, "cheapest=True"),
    ],
)
def test_data_that_looks_meant_is_not_dropped_in_silence(edge, node, arguments, doubt):
    graph = nx.DiGraph([("s", "t", edge)])
    graph.nodes["s"].update(node)
    with pytest.warns(UserWarning, match=doubt):
        nf.from_networkx(graph, **arguments)


@pytest.mark.parametrize(
    ("owners", "name", "arguments"),
    [
        ("edges", "demand", {}),
        ("edges", "demand", {"source": "s", "sink": "t"}),
        ("edges", "supply", {}),
        ("edges", "node_capacity", {}),
        ("nodes", "weight", {}),
        ("nodes", "weight", {"source": "s"}),
        ("nodes", "cost", {}),
        ("nodes", "toll", {"weight": "toll"}),
        ("nodes", "capacity", {"source": "s", "sink": "t"}),
        ("nodes", "lower", {}),
        ("nodes", "gain", {}),
    ],
)
def test_an_attribute_on_the_wrong_sort_of_element_is_named_once(owners, name, arguments):
    graph = nx.DiGraph([("s", "t", {"capacity": 3, "weight": 1, "toll": 2})])
    (graph.edges["s", "t"] if owners == "edges" else graph.nodes["s"])[name] = 2
    with pytest.warns(UserWarning, match=f"the {owners}' attribute '{name}' is not used") as caught:
        nf.from_networkx(graph, **arguments)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_an_edge_s_demand_may_be_its_lower_bound():
    graph = nx.DiGraph([("s", "t", {"demand": 2, "weight": 3}), ("t", "s", {})])
    assert nf.solve(nf.from_networkx(graph, lower="demand")).value == 6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("arguments", [{}, {"source": "s"}, {"source": "s", "sink": "t"}, {"weight": "toll"}])
def test_ordinary_graphs_raise_no_doubt(arguments):
    graph = nx.DiGraph([("s", "t", {"capacity": 3, "weight": 1, "toll": 2, "length": 9, "name": "A1"})])
    assert nf.solve(nf.from_networkx(graph, **arguments)).status == "optimal"


def weighted(graph, seed):
    for place, (*_, data) in enumerate(graph.edges(data=True)):
        data.update(capacity=1 + (seed + 7 * place) % 9, weight=(seed + 5 * place) % 4)
    return graph


@pytest.mark.parametrize("cheapest", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_an_undirected_edge_carries_flow_one_way(seed, cheapest):
    graph = weighted(nx.gnm_random_graph(12, 30, seed=seed), seed)
    problem = nf.from_networkx(graph, source=0, sink=1, cheapest=cheapest)
    solution = nf.solve(problem, "gt", decompose=True)
    nf.verify(problem, solution)
    assert not [edge for edge in graph.edges if all(solution.flow_by_label[u][v] for u, v in (edge, edge[::-1]))]


@pytest.mark.parametrize("seed", range(10))
def test_the_cheapest_maximum_flow_agrees_with_networkx(seed):
    graph = weighted(nx.gnm_random_graph(10, 35, seed=seed, directed=True), seed)
    for _, head, data in graph.out_edges(0, data=True):
        if head != 1:
            del data["capacity"]
    solution = nf.solve(nf.from_networkx(graph, source=0, sink=1, cheapest=True))
    assert solution.value == nx.cost_of_flow(graph, nx.max_flow_min_cost(graph, 0, 1))
    assert solution.stats["delivered"] == nx.maximum_flow_value(graph, 0, 1)


def test_gains_and_limits_at_nodes():
    graph = nx.DiGraph([("s", "m", {"capacity": 8, "rate": 0.5}), ("m", "t", {"capacity": 9})])
    assert nf.solve(nf.from_networkx(graph, source="s", sink="t", gain="rate")).value == 4
    graph.nodes["m"]["room"] = 3
    assert nf.solve(nf.from_networkx(graph, source=["s"], sink="t", node_capacity="room")).value == 3


def test_a_cheapest_maximum_flow_can_be_explained_and_widened():
    graph = nx.DiGraph([("s", "t", {"capacity": 3, "weight": 2})])
    problem = nf.from_networkx(graph, source="s", sink="t", cheapest=True)
    assert nf.explain(problem).arcs[0].raises
    assert nf.solve(problem.replace(capacity=100)).stats["delivered"] == 100
