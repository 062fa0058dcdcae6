"""Tables for a paper, from made-up rows."""

import math
import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from netflow_cli.study import markup
from netflow_cli.study.seeds import seed_groups
from netflow_cli.study.summary import Summary
from netflow_cli.study.tables import method, tables
from netflow_cli.study.trials import Row

NAMES = ["[a](b)_c_*d*.min", "*a|b\\|c\\", "<b>&amp;`x`~~y~~", "$x^2$ #1 50% {é} --a 'b' \"c\"", r"\end{tabular}"]


def solved(file, seconds=1.0, algorithm="gt", nodes=5, arcs=9):
    return Row(file, algorithm, 1, "optimal", "5", True, seconds, problem="min", nodes=nodes, arcs=arcs)


def printed(write, rows, over_seeds=False):
    summary = Summary(rows)
    return "\n".join(write(tables(summary, math.inf, over_seeds), method(summary, over_seeds)))


def test_rows_are_in_order_of_size():
    rows = [Row("a", "gt", 1, "bad-input"), solved("b", arcs=1000), solved("c", arcs=20)]
    assert [line[2] for line in printed(markup.markdown, rows).splitlines()[4:7]] == ["c", "b", "a"]


def test_means_and_deviations_are_given_only_if_all_seeds_are_solved():
    rows = [solved(f"n-{seed}.min", seconds, arcs=10 * seed) for seed, seconds in ((1, 1), (2, 2), (3, 6))]
    rows += [solved(f"n-{seed}.min", 0.1, "ssp") for seed in (1, 2)] + [Row("n-3.min", "ssp", 1, "timeout")]
    row = r"| n-\*.min | 3 | 5 | 20 | **3.0000 ± 2.6458** | timeout (2/3 solved) |"
    assert row in printed(markup.markdown, rows, over_seeds=True)
    assert r"& \textbf{3.0000 $\pm$ 2.6458} &" in printed(markup.latex, rows, over_seeds=True)


def test_a_time_of_zero_is_explained():
    assert "A time of 0 came from glpsol:" in printed(markup.markdown, [solved("a", 0, "glpsol"), solved("a")])


def test_seeds_are_told_from_sizes():
    nodes = {"g-seed1-50.min": 49, "g-seed2-50.min": 50, "g-seed1-90.min": 90, "h-10.min": 10, "h-20.min": 20}
    nodes |= {"n_8_10a.min.bz2": 7, "n_8_10b.min.bz2": 7, "n_9_10a.min.bz2": 7, "1/a.min": 3, "2/a.min": 3}
    groups = seed_groups(Summary([solved(file, nodes=count) for file, count in nodes.items()]))
    assert [name for name, files in groups if len(files) > 1] == ["g-seed*-50.min", "n_8_10*.min.bz2"]
    assert [file for _, files in groups for file in files] == list(nodes)


def test_names_stay_text_in_markdown():
    text = printed(markup.markdown, [solved(file, algorithm=name) for file in NAMES for name in NAMES])
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(text)
    cells = [[(part.type, part.content) for part in token.children] for token in tokens if token.type == "inline"]
    assert [cells.count([("text", name)]) for name in NAMES] == [3] * len(NAMES)


def test_latex_escapes_names():
    assert r"{[}a\_b]\&\%\textbackslash{}x -{}-y & 9 & 5 &" in printed(markup.latex, [solved(r"[a_b]&%\x --y")])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(tmp_path):
    rows = [solved(file, algorithm=name) for file in (*NAMES, "n-1", "n-2") for name in NAMES]
    body = "\n".join(printed(markup.latex, rows, over_seeds) for over_seeds in (False, True))
    (tmp_path / "a.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}", "utf-8"
    )
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout
