"""Where Graphviz puts the parts of a scene."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from netflow_cli.drawing import graphviz, layout
from netflow_cli.drawing.describe import describe
from netflow_cli.drawing.picture import measured
from netflow_cli.instances.generators import generate
from tests.support.mincost import random_problem, run
from tests.support.text import DEPOTS, read

LOSSY_GRID = read(Path(DEPOTS).with_name("lossy-grid.gmin").read_text())


def arranged(problem, method, labelled=True):
    scene = describe(problem, run(problem, "auto"), "it", np.arange(problem.node_count), np.arange(problem.arc_count))
    sizes = measured(scene, labelled)
    return scene, sizes, layout.arrange(scene, method, sizes)


def within(point, centre, size):
    return abs((point - centre).real) < size.real / 2 and abs((point - centre).imag) < size.imag / 2


def points_of(curve):
    t = np.linspace(0, 1, 9)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return np.concatenate([weights @ curve[start : start + 4] for start in range(0, len(curve) - 1, 3)])


@pytest.mark.parametrize("method", ["layers", "stress", "circle"])
@pytest.mark.parametrize("problem", [LOSSY_GRID, random_problem(3, max_nodes=10)], ids=["lossy-grid", "random"])
def test_labels_cover_no_node_label_or_other_loop_and_arcs_join_their_ends(problem, method):
    scene, sizes, found = arranged(problem, method)
    boxes = list(zip([*found.centres, *found.labels], (box.size for box in (*sizes.nodes, *sizes.labels)), strict=True))
    assert not any(within(one, other, size + more) for (one, size), (other, more) in combinations(boxes, 2))
    labels = boxes[len(scene.nodes) :]
    for index, (arc, spline) in enumerate(zip(scene.arcs, found.splines, strict=True)):
        for point, (centre, size) in ((spline.curve[0], boxes[arc.tail]), (spline.tip, boxes[arc.head])):
            assert within(point, centre, size + 6 + 6j)
        if arc.tail == arc.head:
            others = labels[:index] + labels[index + 1 :]
            assert not any(within(point, *label) for point in points_of(spline.curve) for label in others)


def test_flow_runs_from_left_to_right_whatever_the_other_arcs_do():
    scene, _, found = arranged(generate("netgen", nodes=30), "auto", labelled=False)
    steps = [(found.centres[arc.head] - found.centres[arc.tail]).real for arc in scene.arcs if arc.share]
    assert len(steps) > 20 and min(steps) > 0


def test_an_outerplanar_network_goes_round_the_circle_in_order():
    problem = generate("outerplanar", nodes=12, shape="cycle")
    centres = arranged(problem, "circle", labelled=False)[2].centres
    lengths = abs(centres[problem.tail] - centres[problem.head])
    assert lengths == pytest.approx(lengths[0], rel=0.05)


def test_opposite_arcs_part():
    there, back = arranged(read("p min 2 2\na 1 2 0 1 1\na 2 1 0 1 1\n"), "stress", labelled=False)[2].splines
    assert abs(points_of(there.curve).mean() - points_of(back.curve).mean()) > 4


def test_a_failure_of_graphviz_is_a_message():
    with pytest.raises(graphviz.LayoutError, match="try another --layout"):
        graphviz.lay_out("no such engine", [graphviz.Box(9 + 9j)], [])
