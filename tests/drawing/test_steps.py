"""`draw --steps`: the page, as a browser shows it, and the slides."""

import html
import json
import os
import re
import shutil
import subprocess
from importlib.resources import files

import pytest

import netflow_cli as nf
from netflow_cli.commands import draw_steps
from tests.support.text import DEPOTS, netflow

pytest.importorskip("pygraphviz")

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(BROWSER is None, reason="needs Chromium on the PATH")

# Added to a page, this does what a user would, and notes what is on the screen after each action.
USER = """<script>
const seen = [], $ = (id) => document.getElementById(id);
const texts = (selector) => [...document.querySelectorAll(selector)].map((each) => each.firstChild.textContent);
const look = () => seen.push({
  sentence: $("sentence").textContent, arcs: texts("g[id^=arc-]"), nodes: texts("g[id^=node-]"),
  changes: texts("#changes li"), slider: $("slider").value, title: document.title,
  places: [...document.querySelectorAll("rect")].map((box) => box.getAttribute("x")).join(),
});
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
const slide = (step) => { $("slider").value = step; $("slider").dispatchEvent(new Event("input")); };
look();
for (const action of [ACTIONS]) { action(); look(); }
document.body.replaceChildren(Object.assign(document.createElement("pre"), { textContent: JSON.stringify(seen) }));
</script></body>"""


def drawn(tmp_path, source, *flags, name="run.html"):
    result = netflow("draw", source, "--steps", "-o", tmp_path / name, *flags)
    assert result.exit_code == 0, result.stderr
    return tmp_path / name


def in_browser(page, *actions):
    script = USER.replace("ACTIONS", ", ".join(f"() => {action}" for action in actions))
    page.write_text(page.read_text("utf-8").replace("</body>", script), "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    profile = f"--user-data-dir={page.parent / 'profile'}"
    command = [BROWSER, *flags.split(), "--disable-component-update", *as_root, profile, "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, timeout=120, encoding="utf-8").stdout
    return json.loads(html.unescape(re.search(r"<body><pre>(.*)</pre>", shown, re.S)[1]))


def data_of(page):
    return json.loads(re.search(r'application/json">(.*?)</script>', page.read_text("utf-8"))[1])


@needs_browser
def test_buttons_keys_and_the_slider_move_through_the_real_steps(tmp_path):
    steps = list(nf.steps(nf.read(DEPOTS), "simplex", textbook=True))
    last = len(steps) - 1
    moves = [
        ("$('back').click()", 0),
        ("$('next').click()", 1),
        ("press('ArrowRight')", 2),
        ("slide(5)", 5),
        ("$('back').click()", 4),
        ("press('End')", last),
        ("$('next').click()", last),
        ("press('ArrowLeft')", last - 1),
        ("$('first').click()", 0),
    ]
    views = in_browser(drawn(tmp_path, DEPOTS, "--algo", "simplex", "--textbook"), *(action for action, _ in moves))
    for view, number in zip(views, [0, *(number for _, number in moves)], strict=True):
        step = steps[number]
        assert (view["sentence"], view["slider"], view["places"]) == (step.text, str(number), views[0]["places"])
        assert [label.split()[:2] for label in view["arcs"]] == [[f"#{a}:", str(x)] for a, x in enumerate(step.flow, 1)]
        assert sum(line.startswith("flow on arc") for line in view["changes"]) == len(step.changed)
    assert len({tuple(view["arcs"]) for view in views}) > 3


@needs_browser
def test_names_stay_text(tmp_path):
    names = ["</script><b>x", "R&D <!--", "@@ {0} &lt;"]
    problem = nf.MinCostFlow(tail=[0, 1], head=[1, 2], cost=1, supply=[2, 0, -2], labels=names)
    nf.write(problem, tmp_path / "a.json")
    page = drawn(tmp_path, tmp_path / "a.json", "--algo", "ssp", "--title", "</title>@@<i>")
    start, *_, end = in_browser(page, "press('End')")
    assert start["nodes"] == end["nodes"] == names and start["title"] == "ssp on </title>@@<i>"


@pytest.mark.parametrize(
    ("sample", "algo"),
    [
        ("depots.min", "gt"),
        ("exterior.min", "dnepsa"),
        ("depots.min", "planar-dual"),
        ("crews.asn", "mmcc"),
        ("hills.sp", "ssp"),
        ("pipeline.max", "hassin"),
        ("pipeline.max", "push-relabel"),
        ("arbitrage.gen", "fat-path"),
        ("ferry.dyn", "repeated"),
    ],
)
def test_a_page_has_every_step_and_needs_no_network(tmp_path, sample, algo):
    source = files("netflow_cli.instances") / "samples" / sample
    page = drawn(tmp_path, source, "--algo", algo)
    assert [frame["sentence"] for frame in data_of(page)["frames"]] == [s.text for s in nf.steps(nf.read(source), algo)]
    assert not re.search(r"https?:|src=|url\(", page.read_text("utf-8"))


def test_a_long_run_is_cut_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setitem(draw_steps.MOST_STEPS, "html", 4)
    frames = data_of(drawn(tmp_path, DEPOTS, "--algo", "gt"))["frames"]
    assert len(frames) == 5 and re.search("cut after step 3.*value 100", frames[-1]["sentence"])


def test_slides_have_a_page_of_one_size_for_each_step(tmp_path):
    slides = drawn(tmp_path, DEPOTS, "--algo", "simplex", "--textbook", name="run.pdf").read_bytes()
    sizes = re.findall(rb"/MediaBox \[(.*?)\]", slides, re.S)
    assert len(sizes) == len(list(nf.steps(nf.read(DEPOTS), "simplex", textbook=True))) and len(set(sizes)) == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--steps", "gt"),
        ("--steps --algo gt --format png", "html or pdf"),
        ("--steps --algo gt --no-solve", "--no-solve"),
        ("--format html", "add --steps"),
    ],
)
def test_refusals(flags, cause):
    result = netflow("draw", DEPOTS, *flags.split())
    assert result.exit_code == 2 and cause in result.stderr
