"""`netflow solve`, `algos`, `info` and `completion`, run in this process."""

import json
import os

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from netflow_cli.commands import shared
from netflow_cli.commands.flags import parse_algorithm
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.options import Option
from netflow_cli.main import COMMANDS
from netflow_cli.parsers.solutions import solution_writer
from netflow_cli.solvers import registry
from netflow_cli.solvers.analysis import description
from netflow_cli.solvers.base.algorithm import Algorithm
from tests.support.processes import needs_posix
from tests.support.text import DEPOTS, INFEASIBLE, OF_EACH_KIND, SMALL, UNBOUNDED, lines_of, netflow, value_of


@pytest.fixture
def plug_in(monkeypatch):
    """Registers the algorithm "probe", and gives the calls that it gets."""
    calls = []

    def run(_problem, control, **options):
        calls.append((control, options))
        control.trace("traced")
        return Solution("optimal", 0)

    kinds = ("flag", "switch", "integer", "number", "text", "node", "arcs", "amount")
    probe = Algorithm("probe", ("min",), run, options=tuple(Option(f"a_{kind}", kind, f"A {kind}.") for kind in kinds))
    monkeypatch.setattr(registry, "algorithms", lambda: {**registry.BUILT_IN, "probe": probe})
    return calls


@pytest.mark.parametrize("kind", OF_EACH_KIND)
def test_each_kind_is_solved_shown_and_described(kind):
    text, optimum = OF_EACH_KIND[kind]
    result = netflow("solve", "--exact", stdin=text)
    assert (result.exit_code, value_of(result), result.stderr) == (0, optimum, "")
    assert [words[1] for words in lines_of(result, "c")][-2:] == ["read_seconds", "solve_seconds"]
    assert netflow("solve", "--exact", "--format", "table", stdin=text).stdout.startswith(f"optimal {optimum} ")
    facts = json.loads(netflow("info", "--format", "json", stdin=text).stdout)
    assert (facts["problem"], facts["planar"], facts["algorithms"][0]) == (kind, True, "auto")


@pytest.mark.parametrize(
    ("flags", "counts"),
    [((), (9, 6, True)), (("--no-flow",), (0, 6, True)), (("--no-duals", "--no-stats"), (9, 0, False))],
)
def test_parts_can_be_left_out(flags, counts):
    result = netflow("solve", DEPOTS, *flags)
    assert (len(lines_of(result, "f")), len(lines_of(result, "d")), "c stat" in result.stdout) == counts


def test_nonzero_leaves_out_just_the_zeros():
    flows = lines_of(netflow("solve", DEPOTS), "f")
    assert lines_of(netflow("solve", DEPOTS, "--nonzero"), "f") == [words for words in flows if words[2] != "0"]


def test_verdicts_carry_their_proofs_and_exit_codes():
    infeasible, unbounded = netflow("solve", stdin=INFEASIBLE), netflow("solve", "-q", stdin=UNBOUNDED)
    assert (infeasible.exit_code, value_of(infeasible), len(lines_of(infeasible, "x"))) == (3, "infeasible", 1)
    assert "17" in infeasible.stderr and "13" in infeasible.stderr
    assert (unbounded.exit_code, sorted(lines_of(unbounded, "y")), unbounded.stderr) == (4, [["1"], ["2"]], "")
    assert "Proof" in netflow("solve", "--format", "table", stdin=UNBOUNDED).stdout


def test_the_time_limit_gives_unknown_and_keeps_the_old_file(tmp_path):
    result = netflow("solve", DEPOTS, "--time-limit", 0)
    assert (result.exit_code, value_of(result)) == (5, "unknown")
    (tmp_path / "old").write_text("kept")
    result = netflow("solve", DEPOTS, "--time-limit", 0, "-o", tmp_path / "old")
    assert (result.exit_code, (tmp_path / "old").read_text()) == (5, "kept")
    assert "was not written" in result.stderr


@needs_posix
def test_a_file_is_replaced_only_by_a_complete_result(tmp_path, monkeypatch):
    target, link = tmp_path / "flow", tmp_path / "link"
    target.write_text("kept")
    target.chmod(0o640)
    link.symlink_to(target)

    def fail(_problem, _solution, stream, _parts):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(solution_writer.WRITERS, "csv", fail)
    result = netflow("solve", DEPOTS, "--format", "csv", "-o", link)
    assert (result.exit_code, result.stderr) == (1, f"netflow: cannot write {link}: No space left on device\n")
    assert (target.read_text(), sorted(os.listdir(tmp_path))) == ("kept", ["flow", "link"])
    assert netflow("solve", DEPOTS, "-o", link).stdout == ""
    assert "s 100\n" in target.read_text() and link.is_symlink() and target.stat().st_mode & 0o777 == 0o640
    assert netflow("solve", DEPOTS, "-o", tmp_path / "absent" / "flow").exit_code == 1


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (("solve", "absent.min"), "absent.min: cannot be read"),
        (("solve", "--algo", "simplx"), "did you mean simplex"),
        (("solve", "--algo", "hassin"), "These apply: auto, gt"),
        (("solve", "--alpha", "4"), "it goes with --algo gt"),
        (("solve", "--algo", "gt", "--alpha", "1"), "at least 2"),
        (("solve", "--algo", "gt", "--alpha", "x"), "--alpha: 'x' is not a number"),
        (("solve", "--maximize"), "does not apply to a 'p min' problem"),
        (("solve", "--time-limit", "nan"), "0 or more"),
        (("solve", DEPOTS, "--arcs", DEPOTS), "not both"),
        (("slove",), "Did you mean solve?"),
        ((DEPOTS,), "netflow solve"),
    ],
)
def test_bad_usage_is_named(args, message):
    result = netflow(*args, stdin=SMALL)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_questions_change_the_problem(tmp_path):
    assert value_of(netflow("solve", "--maximize", stdin=OF_EACH_KIND["asn"][0])) == "6"
    assert value_of(netflow("solve", "--source", 2, stdin=OF_EACH_KIND["sp"][0])) == "-1"
    (tmp_path / "town").write_text("p dyn 2 1 0\nn 1 6\nn 2 -6\na 1 2 2 1")
    assert value_of(netflow("solve", "--quickest", tmp_path / "town")) == "3"
    assert value_of(netflow("solve", "--quickest", 1, tmp_path / "town")) == "1"
    assert value_of(netflow("solve", tmp_path / "town", "--horizon", 2)) == "4"


def test_an_algorithm_gets_its_declared_options(plug_in):
    flags = "--a-flag --no-a-switch --a-integer 3 --a-number 0.5 --a-text x --a-node 4 --a-arcs 1,5 --a-amount"
    result = netflow("solve", "--algo", "probe", "--no-check", "--threads", 1, *flags.split(), stdin=SMALL)
    ((control, options),) = plug_in
    expected = {"flag": True, "switch": False, "integer": 3, "number": 0.5, "text": "x", "node": 3, "arcs": [0, 4]}
    assert options == {f"a_{kind}": value for kind, value in {**expected, "amount": True}.items()}
    assert (control.threads, result.stderr) == (1, "traced\n")
    assert "probe: A switch." in netflow("solve", "--help").stdout


def test_plug_ins_are_not_looked_up_without_need(monkeypatch):
    monkeypatch.setattr(registry, "algorithms", None)
    assert value_of(netflow("solve", DEPOTS, "--algo", "gt", "--alpha=4")) == "100"


def test_an_algorithm_and_its_options_in_one_string():
    assert parse_algorithm("gt --alpha 4 --no-look-ahead") == ("gt", {"alpha": 4, "look_ahead": False})
    with pytest.raises(InputError, match="--alpah"):
        parse_algorithm("gt --alpah 4")


def test_names_are_kept_and_verified(tmp_path):
    (tmp_path / "arcs").write_text("from;to;cost\n[red]Mill;New York;1,5\n")
    (tmp_path / "nodes").write_text("name;supply\n[red]Mill;2\nNew York;-2\n")
    tables = ("--arcs", tmp_path / "arcs", "--nodes", tmp_path / "nodes")
    assert 's 3\nf [red]Mill "New York" 2\n' in netflow("solve", *tables).stdout
    assert "[red]Mill  New York" in netflow("solve", *tables, "--format", "table").stdout
    for style in solution_writer.WRITERS:
        assert netflow("verify", *tables, "-", stdin=netflow("solve", *tables, "--format", style).stdout).exit_code == 0


def test_the_table_says_how_to_get_every_row():
    text = "p min 30 29\nn 1 1\nn 30 -1\n" + "".join(f"a {node} {node + 1} 0 1 1\n" for node in range(1, 30))
    shown = netflow("solve", "--format", "table", "--decompose", stdin=text).stdout
    assert all(part in shown for part in ("(10 of 29)", "(10 of 30)", "-o FILE", "1 > 2 > 3"))


def test_info_gives_exact_ranges_and_reasons():
    facts = json.loads(netflow("info", "--format", "json", stdin=OF_EACH_KIND["gen"][0]).stdout)
    assert (facts["gain"]["min"], facts["gain"]["max"], facts["loops"], facts["parallel_arcs"]) == (0.5, 4, 1, 1)
    lines = [" ".join(line.split()) for line in netflow("info", stdin=OF_EACH_KIND["min"][0]).stdout.splitlines()]
    assert {"capacity -1 to 9, and 1 infinite", "total supply 4.5", "components 2", "isolated nodes 1"} <= set(lines)
    assert "not outerplanar" in netflow("info", DEPOTS).stdout


@pytest.mark.parametrize("arc_count", [0, 100, 300, 900])
def test_components_are_counted(arc_count):
    tail, head = np.random.default_rng(1).integers(0, 400, (2, arc_count), np.int32)
    expected, _ = connected_components(coo_array((np.ones(arc_count), (tail, head)), shape=(400, 400)), directed=False)
    assert description.component_count(400, tail, head) == expected


def test_algos_lists_every_algorithm():
    assert [each["name"] for each in json.loads(netflow("algos", "--format", "json").stdout)] == list(
        registry.algorithms()
    )
    assert all(word in netflow("algos", "gt").stdout for word in ("Goldberg", "--alpha N", "by reduction max", "O("))


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_examples(name):
    assert f"netflow {name}" in netflow(name, "--help").stdout.partition("Examples:")[2]


@pytest.mark.parametrize(
    ("line", "word"), [("so", "solve"), ("solve --algo si", "simplex"), ("solve --preset pap", "paper")]
)
def test_the_shell_completes(line, word, monkeypatch):
    assert "_NETFLOW_COMPLETE=zsh_complete" in netflow("completion", "zsh").stdout
    monkeypatch.setenv("_NETFLOW_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"netflow {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    assert netflow().stdout.split() == [f"plain,{word}"]


def test_a_missing_extra_gives_the_install_command():
    with pytest.raises(InputError, match=r'netflow draw needs absent_module.*pip install ".\[plot\]"'):
        shared.require_extra("absent_module", "plot", "netflow draw")


def test_a_library_that_cannot_be_loaded_is_not_called_missing(tmp_path, monkeypatch):
    (tmp_path / "broken_module.py").write_text("raise ImportError('libglib.so: cannot open')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"installed but cannot be loaded: libglib\.so"):
        shared.require_extra("broken_module", "plot", "netflow draw")
