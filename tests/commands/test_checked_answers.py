"""`solve` proves an answer before it gives it, so an engine that lies gets nothing printed."""

import numpy as np
import pytest

import netflow_cli as nf
from netflow_cli.solvers import registry
from netflow_cli.solvers.mincost import simplex
from tests.support.text import netflow

PROBLEMS = {
    "min": "p min 3 3\nn 1 3\nn 3 -3\na 1 2 0 2 1\na 1 3 0 9 5\na 2 3 0 9 1\n",
    "long": "p min 3 3\nn 1 3\nn 3 -3\na 1 2 0 2 0.12345678901234567\na 1 3 0 9 5e40\na 2 3 0 9 1\n",
    "max": "p max 3 3\nn 1 s\nn 3 t\na 1 2 2\na 1 3 4\na 2 3 9\n",
    "asn": "p asn 4 4\nn 1\nn 2\na 1 3 1\na 1 4 9\na 2 3 3\na 2 4 4\n",
    "sp": "p sp 3 3\nn 1\na 1 2 1\na 1 3 5\na 2 3 1\n",
}


def honest(form, control):
    return simplex.engine(form, control)


def dearest(form, control):
    return simplex.engine(form._replace(cost=-form.cost), control)


def a_unit_more(form, control):
    outcome = honest(form, control)
    return outcome._replace(flow=outcome.flow + (np.arange(form.arc_count) == 0))


def no_duals(form, control):
    return honest(form, control)._replace(potential=np.zeros(form.node_count, np.int64))


def infeasible(form, control):
    return nf.Outcome({})


def false_cut(form, control):
    return nf.Outcome({}, cut=np.arange(form.node_count) == 0)


def too_short(form, control):
    outcome = honest(form, control)
    return outcome._replace(flow=outcome.flow[1:])


@pytest.fixture
def install(monkeypatch):
    def as_algorithm(run, **declared):
        monkeypatch.setitem(registry.BUILT_IN, "mine", nf.Algorithm("mine", ("min",), run, **declared))

    return as_algorithm


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize("engine", [dearest, a_unit_more, no_duals, infeasible, false_cut, too_short])
def test_a_lie_is_not_printed(install, tmp_path, engine, kind):
    install(nf.solver(engine))
    result = netflow("solve", "--algo", "mine", stdin=PROBLEMS[kind])
    if result.exit_code == 0:
        # A reduction may repair a lie. Then the answer is the right one.
        assert kind != "min"
        assert netflow("solve", "--no-stats", stdin=PROBLEMS[kind]).stdout.split("\n")[1] in result.stdout
        return
    assert (result.exit_code, result.stdout) == (1, "") and "internal error" in result.stderr
    netflow("solve", "--algo", "mine", "-o", tmp_path / "plan.sol", stdin=PROBLEMS[kind])
    assert not list(tmp_path.iterdir())


def test_the_check_can_be_left_out(install):
    install(nf.solver(dearest))
    unchecked = netflow("solve", "--algo", "mine", "--no-check", stdin=PROBLEMS["min"])
    assert "s 15\n" in unchecked.stdout and "check_seconds" not in unchecked.stdout
    assert "c stat check_seconds" in netflow("solve", stdin=PROBLEMS["min"]).stdout


def test_python_checks_when_asked(install):
    install(nf.solver(dearest))
    problem = nf.MinCostFlow(tail=[0, 0], head=[1, 1], cost=[1, 5], capacity=3, supply=[3, -3])
    assert nf.solve(problem, "mine").value == 15
    with pytest.raises(nf.InternalError, match="failed its check"):
        nf.solve(problem, "mine", check=True)


@pytest.mark.parametrize(("flows", "value", "code"), [([2, 1, 2], 9, 0), ([0, 3, 0], 15, 1)])
def test_an_answer_without_duals_is_judged_by_its_flow(install, flows, value, code):
    install(lambda problem, control: nf.Solution("optimal", value, nf.Rationals.of(flows)))
    assert netflow("solve", "--algo", "mine", stdin=PROBLEMS["min"]).exit_code == code


def test_a_plug_in_can_take_a_start(install):
    problem = nf.generate("netgen", nodes=200)
    dearer = problem.replace(cost=np.asarray(problem.cost) + (np.arange(problem.arc_count) < 5) * 50)
    install(nf.solver(honest))
    with pytest.raises(nf.NotApplicableError, match="cannot use a start"):
        nf.solve(dearer, "mine", start=nf.solve(problem))
    install(nf.solver(honest), run_from=nf.solver(honest))
    again = nf.solve(dearer, "mine", start=nf.solve(problem), check=True)
    assert (again.value, again.stats["start_used"]) == (nf.solve(dearer).value, 1)


def test_a_plug_in_can_take_an_inner_solver(install):
    install(lambda problem, control, find_inner: find_inner("ssp").solve(problem, control), takes_inner=True)
    assert "s 9\n" in netflow("solve", "--algo", "mine", stdin=PROBLEMS["min"]).stdout
