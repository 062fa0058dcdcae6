import _thread
import threading
import time

import pytest

from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.generators import generate
from netflow_cli.solvers.auto.race import Scheduled, race
from netflow_cli.solvers.base.control import Control, TimeLimitReachedError
from netflow_cli.solvers.mincost import goldberg_tarjan, simplex
from netflow_cli.solvers.mincost.standard_form import standardize

MILLISECOND = 10**6
ENDLESS = 10**9
CORES = pytest.mark.parametrize("threads", [1, 2, 3])


def runner(name, milliseconds, log=None, then=None, **terms):
    def run(control):
        for _ in range(milliseconds):
            control.check()
            control.spend(MILLISECOND)
            if log is not None:
                log.append(name)
        return then() if then else name

    return Scheduled(name, run, **terms)


def raising(error):
    def then():
        raise error

    return then


@pytest.fixture(autouse=True)
def no_thread_is_left():
    before = threading.active_count()
    yield
    assert threading.active_count() == before


@CORES
@pytest.mark.parametrize(
    ("lengths", "winner", "started"),
    [((40, 1, 1), "a", 1), ((90, 50, 1), "a", 2), ((ENDLESS, 60, 9), "b", 3), ((ENDLESS, ENDLESS, 300), "c", 3)],
)
def test_the_earliest_finish_in_counted_work_wins(lengths, winner, started, threads):
    a, b, c = lengths
    portfolio = [
        runner("a", a),
        runner("b", b, delay=50 * MILLISECOND),
        runner("c", c, delay=100 * MILLISECOND, time_share=0.5),
    ]
    assert race(portfolio, Control(threads=threads)) == (winner, winner, started)


@CORES
def test_a_slow_machine_does_not_change_the_winner(threads):
    portfolio = [runner("a", 50, then=lambda: time.sleep(0.02) or "a"), runner("b", 51)]
    assert race(portfolio, Control(threads=threads)).name == "a"


def test_the_loser_works_little_longer_than_the_winner():
    log = []
    race([runner("a", ENDLESS, log), runner("b", 1000, log, delay=100 * MILLISECOND)], Control())
    assert log[:100] == ["a"] * 100
    assert 1100 <= log.count("a") <= 1200


@CORES
@pytest.mark.parametrize("then", [lambda: None, raising(NotApplicableError("no")), raising(MemoryError())])
def test_an_engine_may_withdraw(then, threads):
    control = Control(threads=threads)
    assert race([runner("a", 5, then=then), runner("b", 50, delay=1e12)], control).name == "b"
    assert race([runner("a", 50), runner("b", 5, then=then)], control).name == "a"


def test_if_all_refuse_the_first_says_why():
    with pytest.raises(NotApplicableError, match="a"):
        race([runner(name, 9, then=raising(NotApplicableError(name))) for name in "ab"], Control())


@CORES
@pytest.mark.parametrize("place", [0, 1])
def test_a_fault_ends_the_race(place, threads):
    portfolio = [runner("a", ENDLESS), runner("b", ENDLESS)]
    portfolio.insert(place, runner("faulty", 30, then=raising(ZeroDivisionError())))
    with pytest.raises(ZeroDivisionError):
        race(portfolio, Control(threads=threads))


@CORES
def test_the_time_limit_and_ctrl_c_end_the_race(threads):
    with pytest.raises(TimeLimitReachedError):
        race([runner("a", ENDLESS), runner("b", ENDLESS)], Control(0.02, threads=threads))
    presser = runner("b", 30, then=_thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        race([runner("a", ENDLESS), presser, runner("c", ENDLESS)], Control(threads=threads))


@CORES
@pytest.mark.parametrize(("outer", "winner"), [(150, "outer"), (300, "inner")])
def test_a_race_inside_a_race_is_charged_for_all_its_engines(outer, winner, threads):
    inner = Scheduled("inner", lambda control: race([runner("a", ENDLESS), runner("b", 100)], control))
    assert race([runner("outer", outer), inner], Control(threads=threads)).name == winner


def test_kernels_race_alike_on_one_core_and_on_two():
    form, _ = standardize(generate("netgen", nodes=4000))
    portfolio = [
        Scheduled("gt", lambda control: goldberg_tarjan.engine(form, control), step=300),
        Scheduled("simplex", lambda control: simplex.engine(form, control), step=30),
    ]
    one, two = (race(portfolio, Control(threads=threads)) for threads in (1, 2))
    assert (one.name, one.started, one.result.stats) == (two.name, 2, two.result.stats)


@pytest.mark.parametrize(("length", "winner"), [(50, "quick"), (60, "steady")])
def test_an_engine_falls_behind_once_its_budget_is_spent(length, winner):
    portfolio = [runner("quick", length, budget=50 * MILLISECOND), runner("steady", 100)]
    assert race(portfolio, Control()).name == winner
