import signal
import threading
import time

import pytest

from netflow_cli.instances.errors import NotApplicableError
from netflow_cli.instances.generators import generate
from netflow_cli.solvers.auto.race import Entrant, race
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

    return Entrant(name, run, **terms)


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
    ("lengths", "winner", "entrants"),
    [((40, 1, 1), "a", 1), ((90, 50, 1), "a", 2), ((ENDLESS, 60, 9), "b", 3), ((ENDLESS, ENDLESS, 300), "c", 3)],
)
def test_the_earliest_finish_in_counted_work_wins(lengths, winner, entrants, threads):
    a, b, c = lengths
    field = [
        runner("a", a),
        runner("b", b, start=50 * MILLISECOND),
        runner("c", c, start=100 * MILLISECOND, handicap=2),
    ]
    assert race(field, Control(threads=threads)) == (winner, winner, entrants)


@CORES
def test_a_slow_machine_does_not_change_the_winner(threads):
    field = [runner("a", 50, then=lambda: time.sleep(0.02) or "a"), runner("b", 51)]
    assert race(field, Control(threads=threads)).name == "a"


def test_the_loser_works_little_longer_than_the_winner():
    log = []
    race([runner("a", ENDLESS, log), runner("b", 1000, log, start=100 * MILLISECOND)], Control())
    assert log[:100] == ["a"] * 100
    assert 1100 <= log.count("a") <= 1200


@CORES
@pytest.mark.parametrize("then", [lambda: None, raising(NotApplicableError("no")), raising(MemoryError())])
def test_an_entrant_may_withdraw(then, threads):
    control = Control(threads=threads)
    assert race([runner("a", 5, then=then), runner("b", 50, start=1e12)], control).name == "b"
    assert race([runner("a", 50), runner("b", 5, then=then)], control).name == "a"


def test_if_all_refuse_the_favourite_says_why():
    with pytest.raises(NotApplicableError, match="a"):
        race([runner(name, 9, then=raising(NotApplicableError(name))) for name in "ab"], Control())


@CORES
@pytest.mark.parametrize("place", [0, 1])
def test_a_fault_ends_the_race(place, threads):
    field = [runner("a", ENDLESS), runner("b", ENDLESS)]
    field.insert(place, runner("faulty", 30, then=raising(ZeroDivisionError())))
    with pytest.raises(ZeroDivisionError):
        race(field, Control(threads=threads))


@CORES
def test_the_time_limit_and_ctrl_c_end_the_race(threads):
    with pytest.raises(TimeLimitReachedError):
        race([runner("a", ENDLESS), runner("b", ENDLESS)], Control(0.02, threads=threads))
    presser = runner("b", 30, then=lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        race([runner("a", ENDLESS), presser, runner("c", ENDLESS)], Control(threads=threads))


@CORES
@pytest.mark.parametrize(("outer", "winner"), [(150, "outer"), (300, "inner")])
def test_a_race_inside_a_race_is_charged_for_all_its_entrants(outer, winner, threads):
    inner = Entrant("inner", lambda control: race([runner("a", ENDLESS), runner("b", 100)], control))
    assert race([runner("outer", outer), inner], Control(threads=threads)).name == winner


def test_kernels_race_alike_on_one_core_and_on_two():
    form, _ = standardize(generate("netgen", nodes=4000))
    field = [
        Entrant("gt", lambda control: goldberg_tarjan.engine(form, control), step=300),
        Entrant("simplex", lambda control: simplex.engine(form, control), step=30),
    ]
    one, two = (race(field, Control(threads=threads)) for threads in (1, 2))
    assert (one.name, one.entrants, one.result.stats) == (two.name, 2, two.result.stats)


@CORES
def test_recruits_are_called_only_when_the_head_start_is_over(threads):
    calls = []

    def recruit():
        calls.append(1)
        return [runner("c", 5, start=60 * MILLISECOND)]

    rival = runner("b", ENDLESS, start=50 * MILLISECOND)
    assert (race([runner("a", 40), rival], Control(threads=threads), recruit).name, calls) == ("a", [])
    assert (race([runner("a", 90), rival], Control(threads=threads), recruit).name, calls) == ("c", [1])


@pytest.mark.parametrize(("length", "winner"), [(50, "quick"), (60, "steady")])
def test_an_entrant_falls_behind_once_its_stamina_is_spent(length, winner):
    field = [runner("quick", length, stamina=50 * MILLISECOND), runner("steady", 100)]
    assert race(field, Control()).name == winner
