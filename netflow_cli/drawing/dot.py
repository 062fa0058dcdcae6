"""A scene in Graphviz's DOT language, which leaves the layout to Graphviz."""

from typing import Any

import numpy as np

from netflow_cli.drawing.scene import ARC_COLOURS, FAINT_INK, FLOW_WEIGHT, HALO, INK, NODE_COLOURS, RINGS, Scene

# The length of a picture's longer side, if its nodes have given coordinates.
_INCHES = 12


def to_dot(scene: Scene, labelled: bool, places: Any = None) -> str:
    """The scene as DOT text. If `places` gives two coordinates for each node, `neato` keeps the nodes there."""
    heading = [scene.title, scene.remark, scene.key if labelled else ""]
    lines = [
        f"graph {_attributes(label=_lines(*heading), labelloc='t', rankdir='LR', fontname='sans-serif')}",
        f"node {_attributes(style='filled', fontname='sans-serif', fontsize=11, fontcolor=INK)}",
        f"edge {_attributes(fontname='sans-serif', fontsize=9, fontcolor=FAINT_INK)}",
    ]
    if places is not None and len(places):
        lines.append('layout="neato"')
        places = (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1) * _INCHES
    for index, node in enumerate(scene.nodes):
        outline, fill = NODE_COLOURS[node.role]
        label = _lines(node.name, *(node.notes if labelled else ()))
        border = {"color": RINGS[node.ring], "penwidth": 3} if node.ring else {"color": outline}
        border |= {} if places is None else {"pos": "{:.4f},{:.4f}!".format(*places[index])}
        look = _attributes(label=label, **border, fillcolor=HALO if node.in_set else fill)
        lines.append(f"n{index} {look}")
    for arc in scene.arcs:
        look = _attributes(
            label=_lines(*arc.notes) if labelled else "",
            color=ARC_COLOURS[arc.state],
            penwidth=round(arc.width, 2),
            style={"idle": "dashed", "forbidden": "dotted"}.get(arc.state, "solid"),
            **({"weight": FLOW_WEIGHT} if arc.leads else {}),
        )
        lines.append(f"n{arc.tail} -> n{arc.head} {look}")
    return "digraph network {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _lines(*texts: str) -> str:
    """Join texts as the lines of a label, and escape the backslashes and HTML entities that Graphviz would read."""
    return "\\n".join(text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for text in texts if text)


def _attributes(**values: object) -> str:
    return "[" + ", ".join(f'{name}="{value}"' for name, value in values.items()) + "]"
