"""What holds for the steps of every algorithm."""

import numpy as np

import netflow_cli as nf


def followed(problem, algo, **options):
    """All steps, once they are seen to run from a start to the answer and the counts of a run that nobody watches."""
    steps, solution = list(nf.steps(problem, algo, **options)), nf.solve(problem, algo, **options)
    *run, last = steps
    assert (steps[0].kind, last.kind, last.solution.status) == ("start", "answer", solution.status)
    assert np.array_equal(last.flow, solution.flow) and np.array_equal(last.potential, solution.potential)
    assert counts(last.stats) == counts(solution.stats)
    for before, step in zip(run, steps[1:]):
        assert step.text.endswith((".", ".)")) and before.solution is None
        assert (len(before.flow), len(before.potential)) == (problem.arc_count, problem.node_count)
        assert step.flow is None or list(step.changed) == np.flatnonzero(step.flow != before.flow).tolist()
    return steps


def counts(stats):
    return {name: count for name, count in stats.items() if not name.endswith("seconds")}


def of_kind(steps, kind):
    return [step for step in steps if step.kind == kind]


def outflow(problem, flow):
    net = np.zeros(problem.node_count, object)
    np.add.at(net, problem.tail, flow)
    np.subtract.at(net, problem.head, flow)
    return net
