"""Rows that tie the levels of `level_bounds` to the walks of two and three links.

With fractions of links, an LP can send every demand over the best of many half-built paths. These
rows make the paths agree with each other, as those of one topology do. Every topology with exactly
p links into and out of each station gives values that satisfy them, as their comments show.
"""

import numpy as np

from lwm.bounds.box_program import BoxProgram
from lwm.support.arrays import Integers

_MOST_STATIONS_TO_SHARE_EXITS = 20


def link_by_walks(program: BoxProgram, levels: list[Integers], degree: int) -> None:
    """Add the rows that one tree of shortest paths from each station k satisfies.

    `branches[k, i, j]` is 1 where that tree reaches j from i, and j is on the level in question.
    """
    links, apart = levels[0], ~np.eye(len(levels[0]), dtype=bool)
    walks = _walks_of_two(program, links, degree)
    # Where the third level is large, its own rows leave these little to add.
    if len(levels) == 2 or len(links) <= _MOST_STATIONS_TO_SHARE_EXITS:
        _share_exits(program, walks, links, degree)
    trees = []
    for h, before in enumerate(levels[:-1], 1):
        branches = program.variables((before > 0)[:, :, None] & (links > 0) & apart[:, None])
        program.choose(branches, degree, given=before)
        trees.append((1, branches))
        # A station on this level is reached from some station.
        program.rows(links.shape, (1, levels[h]), (-1, branches.transpose(0, 2, 1)))
        if h <= 2:  # the path to it is a walk
            ends = walks if h == 1 else _walks_of_three(program, walks, degree)
            program.rows(walks.shape, (1, branches), (-1, ends * (branches > 0)))
        if h >= 2:  # i is on the level before; it has p links, and is there for at most p^h trees
            program.rows(walks.shape, (1, branches), (-1, before[:, :, None]))
            program.rows(links.shape, (1, branches), (-degree, before))
            program.rows(links.shape, (1, branches.transpose(1, 2, 0)), (-(degree**h), links))
    # A tree has a link on one level at most, and only if the link is there.
    program.rows(walks.shape, *trees, (-1, links[None]))


def _walks_of_two(program: BoxProgram, links: Integers, degree: int) -> Integers:
    """Add variables [k, i, j] that are 1 where k links to i and i links to j, even if k is j."""
    walks = program.variables((links > 0)[:, :, None] & (links > 0))
    program.choose(walks, degree, given=links)
    # Each link starts p walks and ends p walks, and a walk needs both its links.
    for by_link in (walks, walks.transpose(1, 2, 0)):
        program.rows(links.shape, (1, by_link), (-degree, links), at_least=0)
        program.rows(walks.shape, (1, by_link), (-1, links[:, :, None]))
    # A walk there and back is one from the other end too.
    back = walks.diagonal(axis1=0, axis2=2)
    program.rows(links.shape, (1, back), (-1, back.T), at_least=0)
    return walks


def _walks_of_three(program: BoxProgram, walks: Integers, degree: int) -> Integers:
    """Count at [k, i, j] the walks k, m, i, j that do not turn back: i is not k, and j is not m.

    Each is the product of the walks k, m, i and m, i, j.
    """
    before, after = walks.transpose(2, 1, 0), walks.transpose(1, 0, 2)
    apart = ~np.eye(len(walks), dtype=bool)
    onward, inward, straight = program.products(before, after, apart[:, None], apart)
    # A walk goes on over each of p links, and comes over each of p links.
    program.rows(walks.shape, (1, onward), (-degree, before), at_least=0)
    program.rows(walks.shape, (1, inward), (-degree, after), at_least=0)
    return straight.transpose(1, 0, 2)


def _share_exits(program: BoxProgram, walks: Integers, links: Integers, degree: int) -> None:
    """State that whichever link enters a station, its walks leave over the same links.

    `merges[i, a, b]` is 1 where a and b both link to i. Each is multiplied by each walk a, i, j.
    """
    entries, through = links.T, walks.transpose(1, 0, 2)
    apart = ~np.eye(len(walks), dtype=bool)
    merges = program.variables((entries > 0)[:, :, None] & (entries > 0)[:, None] & apart)
    program.choose(merges, degree - 1, given=entries)
    by_merge, by_walk_of_a, by_walk_of_b = program.products(merges, through)
    # i has p links out. And a walk through i meets p − 1 other links into i.
    program.rows(walks.shape, (1, by_merge), (-degree, merges), at_least=0)
    for meetings in (by_walk_of_a, by_walk_of_b):
        program.rows(walks.shape, (1, meetings), (1 - degree, through), at_least=0)
