"""Problems in CSV and JSON: ours read back, and tables as spreadsheets save them."""

import io
import json
import math
from fractions import Fraction

import pytest

from netflow_cli import parsers
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.parsers.problems import instance_writer
from tests.support.text import OF_EACH_KIND, content, read

ARCS = "tail,head,capacity,cost\nKöln,New York,1200,2.5\nKöln,Oslo,,-1\nOslo,New York,30,0.125\n"
NODES = "node,supply\nKöln,40\nOslo,0\nNew York,-40\n"


def tables(arcs, nodes=NODES, warn=pytest.fail):
    arcs, nodes = (io.BytesIO(text.encode() if isinstance(text, str) else text) for text in (arcs, nodes))
    return parsers.read(arcs, nodes=nodes, warn=warn)


def continental(text):
    return text.replace(",", ";").replace(".", ",")


SAVED_AS = {
    "semicolons and decimal commas": continental,
    "grouped thousands": lambda text: continental(text).replace("1200", "1.200"),
    "spaced thousands": lambda text: continental(text).replace("1200", "1\N{NARROW NO-BREAK SPACE}200"),
    "quoted thousands": lambda text: text.replace("1200", '"1,200"'),
    "quoted decimal commas": lambda text: text.replace("2.5", '"2,5"').replace("0.125", '"0,125"'),
    "money": lambda text: text.replace("2.5", "$2.50").replace(",-1", ",($1.00)").replace("0.125", "12.5%"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "marked utf-8": lambda text: text.encode("utf-8-sig"),
    "decomposed accents": lambda text: text.replace("ö", "o\N{COMBINING DIAERESIS}", 1),
    "declared separator": lambda text: "sep=;\n" + continental(text),
    "title": lambda text: "Shipping plan, from May to June\n,,,\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "empty columns": lambda text: "".join(f",{line},,\r" for line in text.splitlines()),
    "padding": lambda text: text.replace(",", " , "),
    "all quoted": lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.splitlines()),
    "other headings": lambda text: text.replace("tail,head,capacity,cost", "From,To,Cap (t),Unit Cost [EUR]"),
    "demands": lambda text: text.replace("supply\nKöln,40", "Demand\nKöln,-40").replace("York,-40", "York,40"),
    "pasted from a chat": lambda text: f"```csv\n{text}```\n",
    "full-width digits": lambda text: text.replace("1", "\N{FULLWIDTH DIGIT ONE}"),
    "repeated header": lambda text: text + text.splitlines()[0],
}


def test_the_clean_tables():
    problem = tables(ARCS)
    assert (problem.kind, problem.labels, problem.supply.tolist()) == (
        "min",
        ["Köln", "Oslo", "New York"],
        [40, 0, -40],
    )
    assert problem.capacity.tolist() == [1200, math.inf, 30]
    assert problem.cost.tolist() == [Fraction(5, 2), -1, Fraction(1, 8)]


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_spreadsheet_reads_as_the_clean_table(way):
    assert content(tables(SAVED_AS[way](ARCS), SAVED_AS[way](NODES))) == content(tables(ARCS))


@pytest.mark.parametrize(
    ("arcs", "nodes", "message"),
    [
        (ARCS.encode("cp1252"), NODES, "read as Windows-1252"),
        (ARCS.replace("cost", "cost,carrier"), NODES, "ignored: 'carrier'"),
        (ARCS, NODES + "Bergen,5", ":5: no arc touches 'Bergen'"),
        (ARCS, NODES + "OSLO,0", "'Oslo' and 'OSLO' are taken as different"),
    ],
)
def test_what_may_be_a_slip_gets_a_warning(arcs, nodes, message):
    warnings = []
    assert tables(arcs, nodes, warnings.append).labels[:3] == ["Köln", "Oslo", "New York"]
    assert len(warnings) == 1 and message in warnings[0]


@pytest.mark.parametrize(
    ("arcs", "nodes", "message"),
    [
        ("", NODES, "empty"),
        ("a,b,1,2\n", NODES, "no header row names the columns 'tail'"),
        ("tail;head;cost\na;b;1.200", NODES, ":2: cost '1.200' may have a thousands separator.*1200 or 1.2000"),
        ('tail,head,cost\na,b,"1,200"', NODES, ":2: cost '1,200' may have a thousands separator"),
        (ARCS.replace("2.5", "2,5"), NODES, ":2: 5 cells under a header of 4; a decimal comma"),
        (ARCS.replace("2.5", "#REF!"), NODES, ":2: cost '#REF!' is not a number"),
        (ARCS.replace("2.5", "2 5"), NODES, ":2: cost '2 5' is not a number"),
        (ARCS.replace("2.5", '"2.5'), NODES, ":2: .*quotation mark"),
        (ARCS.replace("-1", ""), NODES, ":3: the cost is missing"),
        (ARCS + "Total,,1231,", NODES, ":5: the head is missing"),
        (ARCS.replace("capacity", "capcity"), NODES, "'capcity' is not known; name it 'capacity'"),
        (ARCS.replace("capacity", "cost"), NODES, "both give the cost"),
        (ARCS, NODES + "Total,7", ":5: this looks like a row of totals"),
        (ARCS, NODES + "Oslo,3", ":5: node 'Oslo' is listed twice, first at <stream>:3"),
        ("tail,head,capacity\na,b,1", "node\na", "no cost"),
        ("tail,head,capacity\na,b,1", "node,role\na,source", "the sink is missing"),
        ("tail,head,capacity,gain\na,b,1,0", "node,role\na,source", ":2: gain must be positive"),
    ],
)
def test_a_doubtful_table_is_refused(arcs, nodes, message):
    with pytest.raises(InputError, match=message):
        tables(arcs, nodes)


def problems():
    yield from (read(text) for text, _ in OF_EACH_KIND.values())
    yield read("p dyn 3 1 4\nn 1 2\nn 2 -2\na 1 2 1 1")
    yield read("p min 3 0")
    yield read(f"p min 2 1\nn 0 1\nn 1 -1\na 0 1 0 1e30 1/{10**30}")
    labels = ["=SUM(A1)", "'@x", 'a "b", c', "two\nlines", "007", "#1"]
    yield MinCostFlow(tail=[0, 1, 2, 3], head=[1, 2, 3, 4], cost=1, labels=labels)


@pytest.mark.parametrize("problem", list(problems()), ids=repr)
def test_a_problem_reads_back(problem):
    single, arcs, nodes, document = (io.BytesIO() for _ in range(4))
    instance_writer.write_csv(problem, single)
    instance_writer.write_csv(problem, arcs, nodes)
    instance_writer.write_json(problem, document)
    for found in (read(single.getvalue()), tables(arcs.getvalue(), nodes.getvalue()), read(document.getvalue())):
        assert content(found) == content(problem)
    assert b"\n=" not in single.getvalue() and b",=" not in single.getvalue()
    assert len(json.loads(document.getvalue())["arcs"]) == problem.arc_count


@pytest.mark.parametrize("problem", list(problems()), ids=repr)
def test_dimacs_reads_back_numbered_from_one(problem):
    stream = io.BytesIO()
    instance_writer.write_dimacs(problem, stream, ["two\nlines"])
    assert stream.getvalue().startswith(b"c two\nc lines\n")
    assert content(read(stream.getvalue())) == content(problem) | {"labels": list(range(1, problem.node_count + 1))}


def test_json_keeps_numbers_exact_and_sets_questions():
    arcs = '[{"tail": "a", "head": "b", "capacity": null, "gain": 0.10000000000000000001}]'
    problem = read(f'{{"source": "a", "sink": "b", "price": "2/3", "arcs": {arcs}}}')
    assert (problem.kind, problem.price, problem.capacity[0]) == ("gen", Fraction(2, 3), math.inf)
    assert problem.gain[0] == Fraction(10**19 + 1, 10**20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"arcs": [\n}', ":2: not valid JSON"),
        ('// note\n{"arcs": [{"tail": 1, "head": 2}]}', ":1: not valid JSON"),
        ("[]", "one JSON object"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ('{"status": "optimal"}', "looks like a solution"),
        ('{"arcs": [], "arcs": []}', "twice"),
        ('{"arcs": [[1, 2]]}', "list of objects"),
        ('{"arcs": [{"tail": 1, "head": 2, "cost": true}]}', r"arcs\[0\]: cost 'True' is not a number"),
        ('{"problem": "tsp", "arcs": []}', "one of min, max"),
    ],
)
def test_doubtful_json_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
