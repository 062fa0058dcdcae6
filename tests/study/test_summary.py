"""Rankings, comparisons and plots, from made-up rows."""

import pytest

from netflow_cli.study import plots
from netflow_cli.study.plan import Conditions, Row
from netflow_cli.study.summary import Standing, Summary
from netflow_cli.study.tables import tables


def solved(file, algorithm, seconds, value="5", **more):
    return Row(file, algorithm, 1, "optimal", value, True, seconds, peak_mb=9.0, arcs=10 ** len(file), **more)


SUMMARY = Summary(
    [
        *(solved("a", "fast", seconds) for seconds in (1, 70, 0.5)),
        solved("a", "slow", 4),
        solved("bb", "fast", 100),
        solved("bb", "slow", 25),
        solved("ccc", "fast", 10000),
        Row("ccc", "slow", 1, "timeout"),
    ]
)


def test_standings_use_medians_and_the_files_that_all_solved():
    assert list(SUMMARY.standings()) == [
        Standing("fast", 3, 2, pytest.approx(10), 9),
        Standing("slow", 2, 1, pytest.approx(10), 9),
    ]


def test_the_plots_show_ratios_and_slopes():
    assert [plots.time_ratios(SUMMARY, name) for name in SUMMARY.algorithms] == [[1, 1, 4], [1, 4]]
    assert b"fast (slope 2.00)" in plots.plot(SUMMARY, "svg")


def test_a_study_with_no_answer_can_be_plotted():
    assert b"Performance profile" in plots.plot(Summary([Row("a", "gt", 1, "crashed")]), "svg")


def test_a_narrow_terminal_gets_the_times_in_parts():
    assert [len(list(tables(SUMMARY, width))) for width in (30, 100)] == [3, 2]


@pytest.mark.parametrize(
    ("one", "other", "counts", "agree"),
    [
        ("1/3", "0.3333333333", {"gap": 1e-10}, True),
        ("1/3", "0.3334", {"gap": 1e-10}, False),
        ("100000000000000000000", "100000000000000000001", {}, False),
    ],
)
def test_only_floating_point_answers_may_differ_a_little(one, other, counts, agree):
    assert (not Summary([solved("a", "x", 1, one), solved("a", "y", 1, other, counts=counts)]).faults()) == agree


@pytest.mark.parametrize(("limit", "stands"), [(1, True), (2, True), (3, False), (None, False)])
def test_a_time_out_stands_until_the_limit_is_raised(limit, stands):
    assert Row("a", "gt", 1, "timeout", time_limit=2).stands_under(Conditions({}, "", limit, None)) == stands
