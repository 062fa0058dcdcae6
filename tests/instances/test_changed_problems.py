"""However a problem was changed, it answers or refuses as one that is built afresh from the same data."""

import copy
import math
import pickle
import random

import numpy as np
import pytest
from scipy.sparse import coo_array

import netflow_cli as nf

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NODES, ARCS, ROWS = 5, 7, 3
EXCLUDED = {"most": "partial", "partial": "most"}


def numbers(rng, count, low, high, infinite=0.0):
    """Mostly a valid column, in some container; now and then a single number, or a column that is too short."""
    scale = rng.choice([1, 1, 1, 0.5])
    values = [math.inf if rng.random() < infinite else rng.randint(low, high) * scale for _ in range(count)]
    form = rng.choices([list, np.array, nf.Rationals.of, min, lambda values: values[1:]], [6, 6, 6, 2, 1])[0]
    return form(values)


def balanced(rng):
    amounts = [rng.randint(-2, 2) for _ in range(NODES - 1)]
    return rng.choice([list, np.array, nf.Rationals.of])([*amounts, rng.choice([0, 0, 0, 1]) - sum(amounts)])


def ends(rng, nodes=range(NODES)):
    listed = [rng.choice(nodes) if rng.random() > 0.01 else rng.choice([-1, 10**8]) for _ in range(ARCS)]
    return rng.choice([listed, np.array(listed, np.int32)])


def node(rng):
    return rng.randrange(NODES + (rng.random() < 0.1))


def flag(rng):
    return rng.random() < 0.5


def matrix(rng, columns, low, high, infinite=0.0):
    entries = np.array([[rng.randint(low, high) for _ in range(columns)] for _ in range(ROWS)], float)
    entries[np.array([[rng.random() < infinite for _ in range(columns)] for _ in range(ROWS)])] = math.inf
    stored = np.nonzero([[rng.random() < 0.8 for _ in range(columns)] for _ in range(ROWS)])
    return rng.choice([entries, entries.tolist(), coo_array((entries[stored], stored), entries.shape)])


NETWORK = {"tail": ends, "head": ends, "labels": lambda rng: rng.choice([None, list("abcde"), list("abcdd")])}
CAPACITY = {"capacity": lambda rng: numbers(rng, ARCS, 0, 6, 0.1)}
COSTS = {
    "lower": lambda rng: rng.choice([0, numbers(rng, ARCS, -1, 1), [1] + [0] * (ARCS - 1)]),
    "cost": lambda rng: numbers(rng, ARCS, -2, 9, 0.1),
    "supply": balanced,
}
LIMITS = {"node_capacity": lambda rng: rng.choice([None, None, numbers(rng, NODES, 0, 5, 0.5)])}
AIMS = {"most": flag, "partial": lambda rng: rng.random() < 0.3}
GAIN = {"gain": lambda rng: rng.choice([numbers(rng, ARCS, 1, 2), numbers(rng, ARCS, 0, 9)])}
TERMINAL = lambda rng: rng.choice([node(rng), [node(rng), node(rng)]])  # noqa: E731


def on_nodes(kind):
    return lambda **data: kind(node_count=NODES, **data)


def transport(cost, supply, demand, capacity, **more):
    return nf.MinCostFlow.from_matrix(cost, supply, demand, capacity).replace(**more)


def rectangle(cost, maximize, **more):
    return nf.Assignment.from_matrix(cost, maximize).replace(**more)


def matching(columns):
    return rectangle, {"cost": lambda rng: matrix(rng, columns, -3, 9, 0.2), "maximize": flag} | AIMS


# For each sort of problem, how it is built, and how each of its arguments is drawn.
SORTS = {
    "min": (on_nodes(nf.MinCostFlow), NETWORK | CAPACITY | COSTS | LIMITS | AIMS),
    "max": (on_nodes(nf.MaxFlow), NETWORK | CAPACITY | LIMITS | {"source": TERMINAL, "sink": TERMINAL}),
    "asn": (
        on_nodes(nf.Assignment),
        {"tail": lambda rng: ends(rng, [0, 1]), "head": lambda rng: ends(rng, [2, 3, 4]), "cost": COSTS["cost"]}
        | {"left": lambda rng: rng.choice([None, [0, 1], [0], [0, 1, 9]]), "maximize": flag}
        | AIMS,
    ),
    "sp": (on_nodes(nf.ShortestPaths), NETWORK | {"length": COSTS["cost"], "source": node}),
    "gen": (
        on_nodes(nf.GeneralizedFlow),
        NETWORK
        | CAPACITY
        | GAIN
        | {"source": node, "sink": lambda rng: rng.choice([None, node(rng)])}
        | {"price": lambda rng: rng.choice([None, None, 2, -1])},
    ),
    "gmin": (on_nodes(nf.GeneralizedMinCostFlow), NETWORK | CAPACITY | COSTS | GAIN),
    "dyn": (
        on_nodes(nf.FlowOverTime),
        NETWORK
        | CAPACITY
        | {"transit": lambda rng: numbers(rng, ARCS, 0, 3), "horizon": lambda rng: rng.randint(0, 9), "wait": flag}
        | {"source": node, "sink": node, "earliest_arrival": lambda rng: rng.random() < 0.2}
        | {"changes": lambda rng: rng.choice([(), [(rng.randrange(ARCS + 1), 1, 4, rng.randint(0, 9), 1)]])},
    ),
    "transport": (
        transport,
        {
            "cost": lambda rng: matrix(rng, 2, -3, 9, 0.1),
            "supply": lambda rng: rng.sample([1, 2, 3], ROWS),
            "demand": lambda rng: rng.choice([[3, 3], [2, 4], [1, 1], [-1, 7]]),
            "capacity": lambda rng: rng.choice([None, None, 2, matrix(rng, 2, 1, 4)]),
            "lower": lambda rng: rng.choice([0, 0, [[0, 1], [0, 0], [0, 0]], matrix(rng, 2, 0, 1)]),
        }
        | AIMS,
    ),
    "square": matching(ROWS),
    "rectangle": matching(ROWS + 1),
}


def attempt(action):
    try:
        return action()
    except nf.InputError:
        return None


def answer(problem):
    solution = nf.solve(problem, exact=True, check=True)
    return solution.status, solution.value


def assigned(problem, name, value):
    setattr(problem, name, value)
    return problem


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("sort", SORTS)
def test_any_sequence_of_changes(sort, seed):
    rng, (build, draws) = random.Random(seed), SORTS[sort]
    problem = None
    while problem is None:
        data = {name: draw(rng) for name, draw in draws.items()}
        problem = attempt(lambda: build(**data))  # noqa: B023
    questions = [name for name in problem.answers if name in draws]
    for _ in range(25):
        way = rng.choice(["replace", "assign", "ask"] if questions else ["replace", "assign"])
        names = rng.sample(questions if way == "ask" else sorted(draws), rng.randint(1, 2) if way == "replace" else 1)
        change = {name: draws[name](rng) for name in names}
        if way == "ask" and change[names[0]] is None:
            continue
        withdrawn = {EXCLUDED[name]: False for name in names if way == "ask" and name in EXCLUDED and change[name]}
        earlier, expected = copy.copy(problem), answer(problem)
        ways = {
            "replace": lambda: problem.replace(**change),  # noqa: B023
            "assign": lambda: assigned(problem, names[0], change[names[0]]),  # noqa: B023
            "ask": lambda: problem.asking(**change),  # noqa: B023
        }
        changed, afresh = attempt(ways[way]), attempt(lambda: build(**data | change | withdrawn))  # noqa: B023
        assert (changed is None) == (afresh is None), (way, change)
        assert answer(earlier) == expected
        if changed is None:
            assert answer(problem) == expected
        else:
            assert answer(changed) == answer(afresh), (way, change)
            problem, data = changed, data | change | withdrawn


def triangle(**changes):
    columns = {"tail": [0, 0, 1], "head": [1, 2, 2], "cost": [1, 5, 1], "capacity": [2, 9, 9], "supply": [3, 0, -3]}
    return nf.MinCostFlow(**columns | changes)


@pytest.mark.parametrize("problem", [triangle(), nf.Assignment.from_matrix([[1, 2]])])
def test_an_attribute_that_does_not_exist_cannot_be_assigned(problem):
    for name in ("costs", "demand", "gain", "arc_count"):
        with pytest.raises(AttributeError):
            setattr(problem, name, 1)
    assert answer(pickle.loads(pickle.dumps(problem))) == answer(copy.deepcopy(problem)) == answer(problem)


@pytest.mark.parametrize(
    ("name", "values", "entry"),
    [
        ("tail", np.array([0, 0, 1], np.int32), 10**8),
        ("head", np.array([1, 2, 2], np.int32), -1),
        ("capacity", np.array([2, 9, 9]), -5),
        ("lower", np.array([0, 0, 0]), 50),
        ("cost", np.array([1, 5, math.pi]), math.nan),
        ("cost", np.array([1, 5, math.pi]), math.inf),
        ("supply", np.array([math.pi, 0, -math.pi]), -math.inf),
    ],
)
def test_an_array_that_was_spoilt_in_place_is_refused(tmp_path, name, values, entry):
    problem = triangle(**{name: values})
    plan = nf.solve(problem)
    values[2] = entry
    for call in (
        nf.solve,
        nf.explain,
        lambda problem: nf.verify(problem, plan),
        lambda it: nf.write(it, tmp_path / "a"),
    ):
        with pytest.raises(nf.InputError):
            call(problem)


@pytest.mark.parametrize("algo", ["auto", "gt"])
def test_a_matrix_that_was_changed_in_place_is_solved_as_it_now_is(algo):
    cost = np.array([[1.0, 9], [3, 4]])
    problem = nf.Assignment.from_matrix(cost)
    assert nf.solve(problem, algo).value == 5
    cost[0, 0] = math.inf
    assert nf.solve(problem, algo, check=True).value == 12
    cost[1, 1] = math.nan
    with pytest.raises(nf.InputError, match="NaN"):
        nf.solve(problem, algo)


def test_a_column_by_arc_follows_its_cells_or_is_asked_for_again():
    diagonal = coo_array(([1, 1], ([0, 1], [0, 1])))
    dense = nf.MinCostFlow.from_matrix(np.ones((2, 2)), [2, 2], [2, 2]).replace(capacity=[2, 7, 8, 3])
    assert dense.replace(cost=diagonal).capacity.tolist() == [2, 3]
    with pytest.raises(nf.InputError, match="give capacity too"):
        dense.replace(cost=diagonal).replace(cost=np.ones((2, 2)))
    with pytest.raises(nf.InputError, match=r"lower\[0, 1\] is positive"):
        dense.replace(lower=[0, 1, 0, 0]).replace(cost=diagonal)


@pytest.mark.parametrize(
    "column", [(np.ones(3, int), 0), (np.ones(3, int), np.array([1, -1, 1])), (np.ones((3, 1), int),)]
)
def test_a_malformed_column_is_refused(column):
    with pytest.raises(nf.InputError, match="cost"):
        triangle(cost=nf.Rationals(*column))
