"""The results file survives being cut anywhere, and never harms a file that is not its own."""

import csv

import pytest

from netflow_cli.instances.errors import InputError
from netflow_cli.study import results_file
from netflow_cli.study.trials import Row

ENDED = "2025-01-01T00:00:00Z"
ROWS = [
    Row('=a,"é".min', "gt --alpha 4", 1, "optimal", "-1/3", True, 0.25, counts={"pushes": 3, "gap": 1e-12}),
    Row("b.min", "simplex", 2, "timeout", time_limit=1.5, message="slow; very"),
]
for each in ROWS:
    each.sha256, each.started, each.process_seconds, each.ended = "00ff", "2024-12-31T23:59:59Z", 0.125, ENDED


@pytest.fixture(params=["rows.jsonl", "rows.csv"])
def path(request, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _descriptor: None)
    with results_file.opened(tmp_path / request.param) as book:
        for row in ROWS:
            book.append(row)
    return tmp_path / request.param


def test_a_file_cut_anywhere_is_completed_to_the_same_bytes(path):
    whole = path.read_bytes()
    for size in (*range(0, len(whole), 13), *range(len(whole) - 25, len(whole) + 1)):
        path.write_bytes(whole[:size])
        with results_file.opened(path) as book:
            assert book.rows == ROWS[: len(book.rows)]
            assert len(book.rows) == whole[:size].count(ENDED.encode() + (b'"}' if path.suffix == ".jsonl" else b""))
            for row in ROWS[len(book.rows) :]:
                book.append(row)
        assert path.read_bytes() == whole


@pytest.mark.parametrize("text", ["p min 0 0\n", "notes", "\nnotes", '{"file": 3}\n', "[1]\n", "a,b\n1,2\n"])
def test_another_kind_of_file_is_left_alone(path, text):
    path.write_text(text)
    with pytest.raises(InputError, match="not a line that netflow bench wrote"), results_file.opened(path):
        pass
    assert path.read_text() == text


def test_two_studies_cannot_share_a_file(path):
    with results_file.opened(path), pytest.raises(InputError, match="another study"), results_file.opened(path):
        pass


def test_a_name_is_no_formula_in_a_spreadsheet(tmp_path):
    with results_file.opened(tmp_path / "rows.csv") as book:
        book.append(ROWS[0])
    (row,) = csv.DictReader((tmp_path / "rows.csv").read_text("utf-8").splitlines())
    assert (row["file"], row["value"], row["counts"]) == ('\'=a,"é".min', "-1/3", "pushes=3 gap=1e-12")
