"""What each line of a drawing stands for: the links of a pair of stations, or a span."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lwm.designs.design import Design
from lwm.designs.facts import link_congestions
from lwm.designs.figures import parts_of, terms_of
from lwm.designs.terms import link_name
from lwm.fibres.lighting import Lighting, Lightpath
from lwm.support.text import figure
from lwm.topologies.topology import Link


class Line(NamedTuple):
    ends: Link
    links: list[Link]
    """Those that it shows or carries, in each direction that they have."""
    value: float
    """Shown by its colour."""
    size: float
    """Shown by its width."""
    facts: list[str]


def link_lines(design: Design, one_way: bool) -> Iterator[Line]:
    """Yield a line for each link, coloured by its busier direction; or one for each direction."""
    problem, solution = parts_of(design)
    topology, loads = solution.topology, solution.routings[solution.worst].loads
    position = {link: index for index, link in enumerate(topology.links)}
    congestions, unit = link_congestions(design), design.instance.unit or ""
    listed_pairs, columns = problem.hardware.listed_pairs, terms_of(design).link_columns()
    lit = defaultdict(list)
    for lightpath in solution.lighting.directions() if solution.lighting else ():
        lit[lightpath.link].append(lightpath)
    for link, index in position.items():
        if not (one_way or listed_pairs[link]):
            continue
        links = [link] if one_way else problem.candidates.directions_of(link)
        value = max(congestions[position[each]] for each in links)
        load = " out, ".join(figure(loads[position[each]]) for each in links)
        facts = [link_name(problem.hardware, link, one_way)]
        facts.append(f"load{f' ({unit})' * bool(unit)}: {load}{' back' * (len(links) > 1)}")
        if "count" in columns:
            facts.append(f"links: {columns['count'][index]}")
        if problem.full_link_congestion:
            facts.append(f"utilisation: {value / problem.full_link_congestion:.1%}")
        if solution.lighting:
            facts += _light_facts(solution.lighting, lit[link])
        elif problem.kilometres is not None:
            facts.append(f"length: {problem.kilometres[link]:,.0f} km")
        yield Line(link, links, value, topology.sizes[index], facts)


def span_lines(lighting: Lighting) -> Iterator[Line]:
    """A span's value and size are the number of its wavelengths."""
    plant = lighting.plant
    for span, lightpaths in lighting.by_span().items():
        i, j = sorted(span)
        count, km = len({each.wavelength for each in lightpaths}), plant.fibres[span]
        facts = [f"{plant.sites[i]} – {plant.sites[j]}"]
        facts += [] if km is None else [f"length: {km:,.0f} km"]
        facts.append(_wavelengths(lightpaths) if count else "dark")
        yield Line((i, j), sorted(set(lighting.links_of(lightpaths))), count, count, facts)


def _light_facts(lighting: Lighting, lightpaths: list[Lightpath]) -> Iterator[str]:
    if lighting.plant.has_lengths:
        lengths = sorted({round(lighting.plant.length_of(each.route)) for each in lightpaths})
        yield f"length: {' or '.join(map(figure, lengths))} km"
    yield _wavelengths(lightpaths)


def _wavelengths(lightpaths: list[Lightpath]) -> str:
    used = sorted({each.wavelength for each in lightpaths})
    return f"wavelength{'s' * (len(used) > 1)}: {', '.join(map(str, used))}"
