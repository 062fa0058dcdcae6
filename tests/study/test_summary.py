"""Rankings, comparisons and plots, from made-up rows."""

import math
import os

import pytest

from netflow_cli.study import plots
from netflow_cli.study.summary import Standing, Summary
from netflow_cli.study.tables import tables
from netflow_cli.study.trials import Conditions, Row


def solved(file, algorithm, seconds, value="5", **more):
    return Row(file, algorithm, 1, "optimal", value, True, seconds, peak_mb=9.0, arcs=10 ** len(file), **more)


SUMMARY = Summary(
    [
        *(solved("1", "fast", seconds) for seconds in (1, 70, 0.5)),
        solved("1", "slow", 4),
        solved("22", "fast", 100),
        solved("22", "slow", 25),
        solved("333", "fast", 10000),
        Row("333", "slow", 1, "timeout"),
    ],
    time_limit=20_000,
)
TIMES = {"starts well": (0.001, 9), "scales": (0.002, 1)}


def shifted_mean(*seconds):
    return pytest.approx(math.prod(each + 0.01 for each in seconds) ** (1 / len(seconds)) - 0.01)


def test_standings_use_medians_and_count_an_unsolved_run_as_the_limit():
    assert SUMMARY.standings() == [
        Standing("fast", 3, 2, shifted_mean(1, 100, 10_000), 9),
        Standing("slow", 2, 1, shifted_mean(4, 25, 20_000), 9),
    ]
    assert Summary(SUMMARY.rows, None).unsolved_seconds == 10_000


def test_a_solver_that_solves_only_the_easy_file_comes_last_and_moves_no_other():
    strong = [solved(file, name, seconds) for name, own in TIMES.items() for file, seconds in zip("ab", own)]
    weak = [solved("a", "weak", 0.0001), Row("b", "weak", 1, "timeout")]
    ranking = Summary(weak + strong).standings()
    assert [each.algorithm for each in ranking] == ["scales", "starts well", "weak"]
    assert [each.mean_seconds for each in ranking[:2]] == [each.mean_seconds for each in Summary(strong).standings()]


def test_one_missing_solve_time_makes_whole_processes_count():
    rows = [solved("a", "ours", 0.1, process_seconds=0.3), solved("a", "theirs", None, process_seconds=0.2)]
    assert [each.algorithm for each in Summary(rows).standings()] == ["theirs", "ours"]


def test_the_plots_show_ratios_slopes_and_timeouts():
    assert [plots.time_ratios(SUMMARY, name) for name in SUMMARY.algorithms] == [[1, 1, 4], [1, 4]]
    picture = plots.plot(SUMMARY, "svg")
    assert b"fast (slope 2.00)" in picture and b"timeout, at the limit" in picture


def test_families_are_kept_apart():
    files = ("netgen_8a.min", "netgen_10b.min.gz", "grid/5.min", "grid/500.min", "road/7.min", "depots.min")
    rows = [Row(file, "gt", 1, problem="min", arcs=2 ** len(file)) for file in files]
    assert plots.families(Summary(rows)) == (
        [
            (f"grid{os.sep}* (min)", ["grid/5.min", "grid/500.min"]),
            ("netgen_* (min)", ["netgen_8a.min", "netgen_10b.min.gz"]),
        ],
        ["road/7.min", "depots.min"],
    )


def test_a_study_with_no_answer_can_be_plotted():
    assert b"Performance profile" in plots.plot(Summary([Row("a", "gt", 1, "crashed")]), "svg")


def test_a_narrow_terminal_gets_the_times_in_parts():
    assert [len(list(tables(SUMMARY, width))) for width in (30, 100)] == [3, 2]


@pytest.mark.parametrize(
    ("one", "other", "counts", "agree"),
    [
        ("1/3", "0.3333333333", {"gap": 1e-10}, True),
        ("1/3", "0.3334", {"gap": 1e-10}, False),
        ("1/3", "0.3334", {"absolute_gap": 1e-4}, True),
        ("100000000000000000000", "100000000000000000001", {}, False),
    ],
)
def test_only_floating_point_answers_may_differ_a_little(one, other, counts, agree):
    assert (not Summary([solved("a", "x", 1, one), solved("a", "y", 1, other, counts=counts)]).faults()) == agree


@pytest.mark.parametrize(("limit", "stands"), [(1, True), (2, True), (3, False), (None, False)])
def test_a_time_out_stands_until_the_limit_is_raised(limit, stands):
    assert Row("a", "gt", 1, "timeout", time_limit=2).stands_under(Conditions({}, "", limit, None)) == stands
