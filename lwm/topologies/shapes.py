"""Generate each connected graph of a size and degree once, up to relabelling: its shape.

Breadth-first search labels a graph, from any root and with each vertex's new neighbours in any
order. The labelling's code is its rows of neighbours, as bit masks. A shape is generated row by
row, and kept only in the labelling of least code (Read, 1978).
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Integers, Record, new_record
from lwm.support.clock import Clock
from lwm.support.compiling import kernel
from lwm.support.simd import bit_count, lowest_bit

_BATCH, _STEPS_PER_BATCH = 4096, 2_000_000


class Shapes(NamedTuple):
    heads: np.ndarray
    """[shape, location, slot], in bytes. A loop is an idle port."""
    leaders: Integers
    """[shape]: as a bit mask, one location of each set that automorphisms map onto each other."""


class _Generator(NamedTuple):
    degree: int
    duplex: bool
    choices: Integers
    """Every row that a vertex could have."""
    at: Record
    choice: Integers
    rows: Integers
    labelled: Integers
    """[level]: how many vertices the rows before it have reached."""
    entering: Integers
    """[level, vertex]: the vertices before that level that link to it, as a bit mask."""
    scratch: Integers
    found: Integers
    """[shape]: its rows, its automorphisms and its leaders."""


def shapes(size: int, degree: int, duplex: bool, clock: Clock) -> Shapes:
    """Return every shape that uses as many links as the degree allows.

    A one-way shape has exactly that degree. A duplex one has at most that, and no room for a link.

    Raises a `TimeoutError` if `clock` expires.
    """
    found = np.concatenate(list(_batches(size, degree, duplex, clock)))
    orders, counts = np.unique(found[:, size], return_counts=True)
    labellings = sum(
        math.factorial(size) // order * count
        for order, count in zip(orders.tolist(), counts.tolist(), strict=True)
    )
    if labellings != (expected := connected_topologies(size, degree, duplex)):
        raise AssertionError(f"the shapes have {labellings} labellings, and not {expected}")
    linked = (found[:, :size, None].astype(np.int16) >> np.arange(size, dtype=np.int16) & 1) > 0
    spare = linked.sum(axis=2) < degree
    addable = spare[:, :, None] & spare[:, None] & ~linked & ~np.eye(size, dtype=bool)
    linked, leaders = (each[~addable.any(axis=(1, 2))] for each in (linked, found[:, -1]))
    heads = np.empty((len(linked), size, degree), np.uint8)
    for slot in range(degree):
        first = linked.argmax(axis=2)
        heads[..., slot] = np.where(linked.any(axis=2), first, np.arange(size))
        np.put_along_axis(linked, first[..., None], False, axis=2)
    return Shapes(heads, leaders)


@cache
def connected_topologies(size: int, degree: int, duplex: bool) -> int:
    """Count the labelled connected topologies by formula, as a check on the generator.

    They are all the topologies, less those in which vertex 0's component is not the whole.
    """

    def every(size: int) -> int:
        return _undirected((degree,) * size) if duplex else _directed((), (degree,) * size, degree)

    return every(size) - sum(
        math.comb(size - 1, part - 1)
        * connected_topologies(part, degree, duplex)
        * every(size - part)
        for part in range(1, size)
    )


@cache
def _undirected(spare: tuple[int, ...]) -> int:
    """Count the undirected graphs in which each vertex has at most its `spare` links."""
    if not spare:
        return 1
    rests = (rest for links in range(spare[0] + 1) for rest in _served(spare[1:], links))
    return sum(_undirected(tuple(sorted(filter(None, rest)))) for rest in rests)


@cache
def _directed(done: tuple[int, ...], waiting: tuple[int, ...], degree: int) -> int:
    """Count the ways in which the `waiting` vertices can each send `degree` links.

    `done` and `waiting` both list how many links each vertex has yet to receive.
    """
    if not waiting:
        return int(not any(done))
    return sum(
        _directed(
            tuple(sorted(filter(None, (*rest[: len(done)], waiting[0])))),
            tuple(sorted(rest[len(done) :])),
            degree,
        )
        for rest in _served(done + waiting[1:], degree)
    )


def _served(needs: tuple[int, ...], links: int) -> Iterator[list[int]]:
    for chosen in combinations([at for at, need in enumerate(needs) if need], links):
        yield [need - (at in chosen) for at, need in enumerate(needs)]


def _batches(size: int, degree: int, duplex: bool, clock: Clock) -> Iterator[Integers]:
    counts = range(degree + 1) if duplex else [degree]
    rows = (row for count in counts for row in combinations(range(size), count))
    state = _Generator(
        degree,
        duplex,
        choices=np.array(sorted(sum(1 << vertex for vertex in row) for row in rows)),
        at=new_record(("level", "leaders"), 0),
        choice=np.full(size, -1),
        rows=np.zeros(size, np.int64),
        labelled=np.ones(size + 1, np.int64),
        entering=np.zeros((size + 1, size), np.int64),
        scratch=np.zeros((5, size + 1), np.int64),
        found=np.zeros((_BATCH, size + 2), np.int64),
    )
    while state.at.level >= 0:
        if clock.expired:
            raise TimeoutError
        count = _generate(state, _STEPS_PER_BATCH)
        yield state.found[:count].copy()


@kernel
def _generate(state: _Generator, steps: int) -> int:
    """Go on until `found` is full or the steps are used, and give how many shapes it holds."""
    size, level, count = len(state.rows), state.at.level, 0
    while level >= 0 and count < len(state.found) and steps > 0:
        steps -= 1
        state.choice[level] += 1
        chosen = state.choice[level]
        if (
            chosen == len(state.choices)
            or state.choices[chosen] >> state.labelled[level] >> state.degree
        ):
            level -= 1
            continue
        if not _add_row(state, level, state.choices[chosen]):
            continue
        automorphisms = _automorphisms(state, level + 1)
        if automorphisms and level < size - 1:
            level += 1
            state.choice[level] = -1
        elif automorphisms:
            for vertex in range(size):
                state.found[count, vertex] = state.rows[vertex]
            state.found[count, size], state.found[count, size + 1] = automorphisms, state.at.leaders
            count += 1
    state.at.level = level
    return count


@kernel
def _add_row(state: _Generator, level: int, row: int) -> bool:
    """Add a row, unless it breaks a degree or the search order, or leaves the rest unreached."""
    size, new = len(state.rows), row >> state.labelled[level]
    if row >> level & 1 or new & (new + 1):
        return False
    if state.duplex and row & ((1 << level) - 1) != state.entering[level, level]:
        return False
    state.labelled[level + 1] = state.labelled[level] + bit_count(new)
    if state.labelled[level + 1] == level + 1 < size:
        return False
    for vertex in range(size):
        senders = state.entering[level, vertex] | (row >> vertex & 1) << level
        if bit_count(senders) > state.degree:
            return False
        state.entering[level + 1, vertex] = senders
    state.rows[level] = row
    return True


@kernel
def _automorphisms(state: _Generator, known: int) -> int:
    """Count the labellings that tie with this one, or return 0 if one has a smaller code.

    Only the first `known` rows are compared. Labels are given one at a time, and a row is compared
    as soon as all its vertices have theirs.
    """
    size, rows, ties = len(state.rows), state.rows, 0
    vertex_of, label_of, options = state.scratch[0], state.scratch[1], state.scratch[2]
    seen, compared = state.scratch[3], state.scratch[4]
    label, options[0], seen[0], compared[0] = 0, (1 << known) - 1, 0, 0
    state.at.leaders = (1 << size) - 1
    while label >= 0:
        if not options[label]:
            label -= 1
            continue
        vertex = lowest_bit(options[label])
        options[label] ^= 1 << vertex
        vertex_of[label], label_of[vertex] = vertex, label
        labelled, row, difference = seen[label] | 1 << vertex, compared[label], 0
        while row <= label and row < known and vertex_of[row] < known and not difference:
            neighbours = rows[vertex_of[row]]
            if neighbours & ~labelled:
                break
            difference = -rows[row]
            while neighbours:
                difference += 1 << label_of[lowest_bit(neighbours)]
                neighbours &= neighbours - 1
            row += 1
        if difference < 0:
            return 0
        if difference > 0:
            continue
        if row <= label and row < known and vertex_of[row] < known:
            label += 1
            options[label] = rows[vertex_of[row]] & ~labelled
            seen[label], compared[label] = labelled, row
            continue
        ties += 1
        for other in range(size if known == size else 0):
            state.at.leaders &= ~((other < vertex_of[other]) << vertex_of[other])
    return ties
