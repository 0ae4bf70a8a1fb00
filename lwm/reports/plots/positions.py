"""Where stations and their names go in a drawing."""

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, laplacian
from scipy.sparse.linalg import spsolve

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.fibres.plant import Plant
from lwm.inputs.instances.instance import Instance
from lwm.support.arrays import Floats

_DIRECTIONS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def map_positions(instance: Instance) -> Floats | None:
    """Project the stations onto a map, true to scale at its middle, if their places differ."""
    places = instance.coordinates
    if places is None or 2 * len(np.unique(places, axis=0)) <= instance.size:
        return None
    if not instance.geographic:
        return places
    longitude, latitude = places.T
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1e-9:  # it spans the date line
        longitude = longitude % 360
    return np.column_stack([longitude * degree_lengths(latitude)[0], latitude])


def degree_lengths(latitudes: Floats) -> Floats:
    """Return the lengths of a degree of longitude and of latitude, on a map at these latitudes."""
    return np.array([max(np.cos(np.radians(latitudes.mean())), 0.2), 1])


def circle_positions(design: Design) -> Floats:
    """Place the stations clockwise from the top, by location or else along the links."""
    _, solution = parts_of(design)
    topology, size = solution.topology, design.instance.size
    order = solution.placement
    if order is None:
        ones = np.ones(len(topology.links))
        graph = csr_array((ones, (topology.sources, topology.targets)), (size, size))
        reached = depth_first_order(graph, 0, return_predecessors=False).tolist()
        order = tuple(dict.fromkeys([*reached, *range(size)]))
    angles = 2 * np.pi * np.argsort(order) / size
    return np.column_stack([np.sin(angles), np.cos(angles)])


def diagonal_positions(design: Design) -> Floats:
    """Place the stations on a diagonal from the top left, by location or else in their order."""
    order = parts_of(design)[1].placement or range(design.instance.size)
    return np.outer(np.argsort(order), [1.0, -1.0])


def site_positions(plant: Plant, stations: Floats | None) -> Floats:
    """Place the sites without a position as if spans were springs. One with no route gets NaN."""
    reached = np.flatnonzero(np.isfinite(plant.distances[0]))
    springs = plant.topology.graph(1 / np.maximum(plant.lengths, 1))[reached][:, reached]
    positions = np.full((len(plant.sites), 2), np.nan)
    if stations is None:
        positions[reached] = list(nx.kamada_kawai_layout(nx.Graph(springs), weight=None).values())
        return positions
    size, forces = len(stations), csr_array(laplacian(springs))
    positions[:size] = stations
    if len(reached) > size:
        positions[reached[size:]] = spsolve(forces[size:, size:], -forces[size:, :size] @ stations)
    return positions


def label_directions(positions: Floats, extents: Floats, margin: float) -> Floats:
    """Choose for each label in turn the side on which it covers least, as (N, 2) of −1, 0 or 1.

    `extents` is each label's width and height, and `margin` the room that a station takes.
    """
    centres, halves = positions, np.full_like(positions, margin)
    chosen = []
    for position, half in zip(positions, extents / 2, strict=True):
        options = position + _DIRECTIONS * (half + margin)
        overlaps = (half + halves - np.abs(options[:, None] - centres)).clip(0)
        covered = (overlaps / margin).prod(axis=2).sum(axis=1).round(6)
        # Among free sides, the one facing away from the middle has the fewest links.
        outward = _DIRECTIONS / np.hypot(*_DIRECTIONS.T)[:, None] @ (position - positions.mean(0))
        best = np.lexsort((-outward, covered))[0]
        chosen.append(_DIRECTIONS[best])
        centres, halves = np.vstack([centres, options[best]]), np.vstack([halves, half])
    return np.array(chosen, dtype=float)
