"""The regular families, and any other graph on locations at which stations are then placed."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from lwm.support.arrays import Integers
from lwm.support.errors import InputError
from lwm.topologies.topology import Link, Topology

Shape = tuple[int, ...]
ARBITRARY, GRAPH = "arbitrary", "graph"
_LARGEST_SUGGESTION = 100_000


def _gemnet(shape: Shape, degree: int) -> Integers:
    """Link (column c, row r) to (c + 1, r·p + i). Its location is c·rows + r."""
    columns, rows = shape
    column, row = np.divmod(np.arange(columns * rows)[:, None], rows)
    return np.asarray((column + 1) % columns * rows + (row * degree + np.arange(degree)) % rows)


def _debruijn(shape: Shape, degree: int) -> Integers:
    """Link each vertex v to v·p + i."""
    return _gemnet((1, *shape), degree)


def _kautz(shape: Shape, degree: int) -> Integers:
    """Link each vertex v to −v·p − i, for i = 1 … p (Imase and Itoh, 1983)."""
    (size,) = shape
    return (-np.arange(size)[:, None] * degree - np.arange(1, degree + 1)) % size


def _manhattan(shape: Shape, degree: int) -> Integers:
    """Link a torus's rows and columns one way, in alternating directions, in row-major order."""
    rows, columns = shape
    row, column = np.divmod(np.arange(rows * columns), columns)
    along_row = row * columns + (column + 1 - 2 * (row % 2)) % columns
    along_column = (row + 1 - 2 * (column % 2)) % rows * columns + column
    return np.stack([along_row, along_column], axis=1)


def _torus(shape: Shape, degree: int) -> Integers:
    """Link to both neighbours along each side, which on a side of 2 are one; in row-major order."""
    grid = np.arange(np.prod(shape)).reshape(shape)
    steps = [(step, axis) for axis, side in enumerate(shape) for step in (1, -1)[: side - 1]]
    return np.stack([np.roll(grid, *step).ravel() for step in steps], axis=1)


def _hypercube(shape: Shape, degree: int) -> Integers:
    """Link each location to those whose numbers differ from its own in one bit."""
    return _torus((2,) * degree, degree)


def _torus_shapes(size: int, degree: int, least: int = 2) -> list[Shape]:
    """List the sides in ascending order. Two sides of 2 equal one of 4, which is listed first."""
    if size == 1 or degree <= 0:
        return [()] if size == 1 and degree == 0 else []
    shapes = [
        (side, *rest)
        for side, left in _factorings(size)
        if side >= least
        for rest in _torus_shapes(left, degree - min(side - 1, 2), side)
    ]
    return sorted(shapes, key=len)


def _hypercube_shapes(size: int, degree: int) -> list[Shape]:
    return [(size,)] if size == 2**degree else []


def _factorings(size: int) -> Iterator[Shape]:
    return ((first, size // first) for first in range(1, size + 1) if size % first == 0)


def _shuffle_shapes(size: int, degree: int) -> list[Shape]:
    columns = [size] if degree == 1 else range(2, size.bit_length())
    return [(k, degree**k) for k in columns if k * degree**k == size]


def _gemnet_shapes(size: int, degree: int) -> list[Shape]:
    # With p = 1 the rows never mix, so only a single row is connected.
    return [(k, m) for k, m in _factorings(size) if (m >= degree if degree > 1 else m == 1)]


def _any_size(size: int, degree: int) -> list[Shape]:
    # With p = 1 these rules give loops and pairs, which are not connected.
    return [(size,)] if degree > 1 else []


def _manhattan_shapes(size: int, degree: int) -> list[Shape]:
    return [(r, c) for r, c in _factorings(size) if degree == 2 and r % 2 == c % 2 == 0 and r <= c]


@dataclass(frozen=True)
class _Family:
    shapes: Callable[[int, int], list[Shape]]
    build: Callable[[Shape, int], Integers]
    needs: str


_FAMILIES = {
    "shuffle": _Family(_shuffle_shapes, _gemnet, "N = k·p^k with k ≥ 2"),
    "gemnet": _Family(_gemnet_shapes, _gemnet, "K columns of M ≥ p rows"),
    "debruijn": _Family(_any_size, _debruijn, "p ≥ 2"),
    "kautz": _Family(_any_size, _kautz, "p ≥ 2"),
    "manhattan": _Family(_manhattan_shapes, _manhattan, "p = 2 and an even × even torus"),
    "torus": _Family(_torus_shapes, _torus, "p ports: 1 for each side of 2, and 2 for a longer"),
    "hypercube": _Family(_hypercube_shapes, _hypercube, "N = 2^p"),
}
FAMILIES = tuple(_FAMILIES)


@dataclass(frozen=True)
class RegularGraph:
    """The paper's β: a member of a family, or the user's own graph, whose family is `GRAPH`.

    Only a family's members are sure to be strongly connected, with even degrees.
    """

    family: str
    shape: Shape
    degree: int
    own_links: tuple[Link, ...] = ()
    """The user's links. No location has more than `degree` of them out, or in."""

    def heads(self) -> Integers:
        """Return each location's link heads as a new (N, p) array. A loop is an idle port."""
        if self.own_links:
            return Topology(self.shape[0], self.own_links).to_heads(self.degree)
        return _FAMILIES[self.family].build(self.shape, self.degree).astype(np.int64)

    @cached_property
    def topology(self) -> Topology:
        """The links between locations."""
        return Topology.from_heads(self.heads())

    def placed(self, placement: Integers) -> Topology:
        """Return the links between stations, with station `placement[i]` at location i."""
        return Topology.from_heads(self.heads(), placement)

    @property
    def is_duplex(self) -> bool:
        return {(j, i) for i, j in self.topology.links} == set(self.topology.links)

    @property
    def mean_hops(self) -> float:
        size = self.topology.size
        return float(self.topology.hops.sum()) / (size * (size - 1))

    def __str__(self) -> str:
        if self.own_links:
            return "fixed"
        shape = "x".join(map(str, self.shape))
        return f"{self.family}:{shape}" if len(self.shape) > 1 else self.family


def fitting_graphs(size: int, degree: int) -> list[RegularGraph]:
    """List every member of every family with this size and degree."""
    return [
        RegularGraph(name, shape, degree)
        for name, family in _FAMILIES.items()
        for shape in family.shapes(size, degree)
    ]


def default_family(size: int, degree: int) -> str:
    """Choose `shuffle` where it fits, as in the paper, and else `kautz`."""
    return "shuffle" if _shuffle_shapes(size, degree) else "kautz"


def regular_graph(name: str, size: int, degree: int) -> RegularGraph:
    """Return the graph that `FAMILY` or `FAMILY:AxB` names. The shape of least mean hops wins."""
    parts = re.fullmatch(r"([a-z]+)(?::(\d{1,9}(?:[x×]\d{1,9})*))?", str(name).strip().lower())
    if parts is None or parts[1] not in _FAMILIES:
        raise InputError(
            f"unknown topology {name!r}; the families are {', '.join(FAMILIES)}, "
            "a shape is written like gemnet:2x12, and a file of links like ./links"
        )
    fitting = [graph for graph in fitting_graphs(size, degree) if graph.family == parts[1]]
    if not fitting:
        raise InputError(_no_such_size(parts[1], size, degree))
    if parts[2] is None:
        return min(fitting, key=lambda graph: graph.mean_hops)
    shape = tuple(map(int, re.split("[x×]", parts[2])))
    if parts[1] in ("manhattan", "torus"):  # a torus turned on its side is the same graph
        shape = tuple(sorted(shape))
    for graph in fitting:
        if graph.shape == shape:
            return graph
    raise InputError(
        f"{name} does not fit {size} stations of degree {degree}; "
        f"use {' or '.join(map(str, fitting))}"
    )


def _no_such_size(name: str, size: int, degree: int) -> str:
    family = _FAMILIES[name]
    others = dict.fromkeys(graph.family for graph in fitting_graphs(size, degree))
    # Only these two families leave wide gaps between their sizes.
    reach = _LARGEST_SUGGESTION if name in ("shuffle", "hypercube") else size + 5
    nearest = chain.from_iterable(
        next(([n] for n in sizes if family.shapes(n, degree)), [])
        for sizes in (range(size - 1, degree, -1), range(size + 1, reach))
    )
    sizes = " and ".join(map(str, nearest))
    return (
        f"{name} has no graph of {size} stations at degree {degree}: it needs {family.needs}. "
        + (f"Its nearest sizes: {sizes}. " if sizes else "")
        + f"Families that fit: {', '.join(others)}"
    )
