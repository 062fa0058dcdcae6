"""Edges of regular lattices, from which several families start. A lattice is an array of node numbers."""

import math

import numpy as np

from netflow_cli.instances.numbers.integers import Integers

Edges = tuple[Integers, Integers]


def lattice(*sides: int) -> Integers:
    return np.arange(math.prod(sides)).reshape(sides)


def square(nodes: int) -> Integers:
    side = math.isqrt(nodes)
    return lattice(nodes // side, side)


def cube_root(value: int) -> int:
    """The nearest integer. No integer has a cube root near enough to a half for rounding errors to matter."""
    return round(value ** (1 / 3))


def neighbours(nodes: Integers, *axes: int) -> Edges:
    """Each node with the next one along each of these axes."""
    return joined(*((np.delete(nodes, -1, axis).ravel(), np.delete(nodes, 0, axis).ravel()) for axis in axes))


def cell_diagonals(nodes: Integers) -> tuple[Edges, Edges]:
    """The falling and the rising diagonal of each cell of a flat lattice."""
    return (nodes[:-1, :-1].ravel(), nodes[1:, 1:].ravel()), (nodes[1:, :-1].ravel(), nodes[:-1, 1:].ravel())


def joined(*parts: Edges) -> Edges:
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def both_ways(edges: Edges) -> Edges:
    """Edge i as arcs 2i and 2i + 1."""
    ends = np.column_stack(edges)
    return ends.ravel(), ends[:, ::-1].ravel()


def star(centre: int, others: Integers) -> Edges:
    """Arcs from the centre to each of the others."""
    return np.full(others.size, centre), others.ravel()
