"""Seeded problems with quadratic costs, and their answers by HiGHS."""

import math
import random

import highspy
import numpy as np
from scipy import sparse

from tests.support.questions import highs, random_min_cost


def random_quadratic(seed):
    """With lower bounds, forbidden arcs, negative cycles and limits at nodes, under each question in turn."""
    rng, problem = random.Random(seed), random_min_cost(seed)
    if seed % 6 == 5:
        supply = np.asarray(problem.supply)
        problem = problem.replace(supply=np.where(supply > 0, 3 * supply, supply // 2), spare=True)
    return problem.replace(quadratic=[1] + [rng.choice((0, 0, 1, 2, 30)) for _ in range(problem.arc_count - 1)])


def in_unit_pieces(problem, most=60):
    """The linear problem with an arc for each unit of a quadratic arc, and the cost that it leaves out."""
    rows, constant = [], 0
    columns = problem.lower, problem.capacity, problem.cost, problem.quadratic
    for tail, head, low, capacity, cost, quadratic in zip(problem.tail, problem.head, *columns):
        if quadratic == 0 or cost == math.inf:
            rows.append((tail, head, low, capacity, cost))
            continue
        constant += cost * low + quadratic * low**2
        rows.append((tail, head, low, low, 0))
        rows += [(tail, head, 0, 1, cost + quadratic * (2 * x + 1)) for x in range(low, min(capacity, most))]
    columns = dict(zip(("tail", "head", "lower", "capacity", "cost"), map(list, zip(*rows))))
    return problem.replace(**columns, quadratic=None), constant


def quiet_highs():
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("qp_regularization_value", 1e-9)
    solver.setOptionValue("qp_iteration_limit", 10_000)
    return solver


def by_highs(problem):
    """The optimum of a problem that has one, or None if HiGHS gives up."""
    nodes, count = np.arange(problem.node_count)[:, None], problem.arc_count
    leaving, entering = (nodes == problem.tail) * 1.0, (nodes == problem.head) * 1.0
    supply, cost, net = problem.supply.floats(), problem.cost.floats(), leaving - entering
    low = np.minimum(supply, 0) if problem.supplies_are_limits else supply
    rows = [(net, low, np.maximum(supply, 0) if problem.may_leave_demand else supply)]
    if problem.node_capacity is not None:
        rows += [(side, 0 * supply - math.inf, problem.node_capacity.floats()) for side in (leaving, entering)]
    if problem.most:
        amount = highs(problem.replace(cost=np.where(np.isinf(cost), cost, 0), quadratic=None))[1]
        rows.append((net[supply > 0].sum(0)[None], [amount], [amount]))
    matrix, row_low, row_high = (np.concatenate(parts) for parts in zip(*rows))
    matrix, solver, arcs = sparse.csr_matrix(matrix), quiet_highs(), np.arange(count)
    solver.addVars(count, problem.lower.floats(), np.where(np.isinf(cost), 0, problem.capacity.floats()))
    solver.changeColsCost(count, arcs, np.where(np.isinf(cost), 0, cost))
    solver.addRows(len(row_low), row_low, row_high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    solver.passHessian(count, count, 1, np.arange(count + 1), arcs, 2 * problem.quadratic.floats())
    solver.run()
    return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
