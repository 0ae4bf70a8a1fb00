"""Light links that are already chosen, with the fewest wavelengths."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lwm.designs.design import Design
from lwm.designs.given import Links, design_or_table, held_hardware, with_given_links
from lwm.designs.progress import ProgressCallback, Reporter, tell
from lwm.fibres.lighting import Lighting
from lwm.heuristics.running import running
from lwm.inputs.formats.headed.sources import is_table, opened
from lwm.inputs.formats.links import read_links
from lwm.inputs.formats.spans import read_spans
from lwm.inputs.instances.instance import Instance
from lwm.inputs.rows import NamedLink
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.renaming import Rename, Renaming, renaming
from lwm.problems.problem import Problem
from lwm.problems.rules import named_pairs
from lwm.solutions.solution import first_assignment
from lwm.solutions.verification import require
from lwm.support.checks import check_count
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError

_DEFAULT_SECONDS = 10.0


@dataclass(frozen=True, repr=False)
class WavelengthPlan:
    """A verified route and wavelength for each link. `assign_wavelengths` makes one."""

    _lighting: Lighting

    @property
    def wavelengths(self) -> int:
        """The number of wavelengths in use."""
        return self._lighting.wavelengths

    @property
    def wavelength_bound(self) -> int:
        """No lighting of these links that keeps what is pinned needs fewer wavelengths."""
        return self._lighting.bound

    @property
    def lightpaths(self) -> pd.DataFrame:
        """A row for each link, with the columns of `Design.lightpaths`."""
        return pd.DataFrame(self._lighting.columns())

    def __repr__(self) -> str:
        return f"<WavelengthPlan: {self.wavelengths} wavelengths, bound {self.wavelength_bound}>"


def lighting_of(plan: WavelengthPlan) -> Lighting:
    return plan._lighting


def assign_wavelengths(
    links: Links,
    fibres: Any = None,
    *,
    duplex: bool = False,
    reach: float | None = None,
    rename: Rename = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> WavelengthPlan:
    """Give each link a route and a wavelength, and stop early if their number meets the bound.

    The result has `lightpaths`, `wavelengths` and `wavelength_bound`, as a `Design` does.

    Args:
        links: See `lwm.route`. A pair that is repeated has parallel links. Stated routes and
            wavelengths stay, as do the routes of a design with an inventory.
        fibres, duplex, reach: See `Problem`. A design's own hold unless these are given.
        rename: New headings for the columns of `links` and `fibres`, as `lwm.read` takes them.
        time_limit: Seconds; 10 by default.
        seed, workers, progress, stop: See `solve_heuristic`.
    """
    clock = Clock(_DEFAULT_SECONDS if time_limit is None else time_limit, stop)
    seed, workers = check_count("the seed", seed, 0), worker_count(workers)
    with renaming(rename) as renames:
        problem, named = _problem(links, fibres, duplex, reach, renames)
    tell(progress, problem.notes)
    problem, topology = with_given_links(problem, named)
    news = Reporter(problem, clock, "wavelengths", seed, progress)
    with running(news):
        bounding = clock.within(clock.remaining / 4)
        assignment = first_assignment(problem.resolved, topology, bounding)

        def report() -> None:
            news.tick(f"{assignment.wavelengths} wavelengths; the bound is {assignment.bound}")

        assignment.improve(clock, workers=workers, seed=seed, tell=report)
        lighting = assignment.lighting(clock.overtime)
    require((fault := lighting.fault(topology)) is None, fault or "")
    return WavelengthPlan(lighting)


def _problem(
    given: Links, fibres: Any, duplex: bool, reach: float | None, rename: Renaming
) -> tuple[Problem, Any]:
    """Return a problem without traffic, whose stations are the links' ends, and the links."""
    links = design_or_table(opened(given))
    held = held_hardware(links)
    hardware: dict[str, Any] = {
        "duplex": duplex or held.get("duplex", False),
        "reach": held.get("reach") if reach is None else reach,
        "fibres": held.get("fibres") if fibres is None else fibres,
    }
    if hardware["fibres"] is None:
        raise InputError("there are no fibres to light the links on; give `fibres=`")
    if isinstance(links, Design):
        silent = replace(links.instance, traffic=0 * links.instance.traffic)
        return Problem(silent, parallel=True, rename=rename, **hardware), _repeated(links)
    notes: list[str] = []
    if is_table(links):
        likely = _likely_ends(links, rename)
        hardware["fibres"], notes = read_spans(hardware["fibres"], likely, rename=rename)
        sites = tuple(dict.fromkeys(site for span in hardware["fibres"] for site in span[:2]))
        links, more = read_links(links, sites, parallel=True, rename=rename)
        notes += more
    named = named_pairs(links)
    if not named:
        raise InputError("there are no links to light; give at least one source,target pair")
    if any(getattr(link, "capacity", None) for link in named):
        notes.append("the links' capacities are not used: each link takes one wavelength")
    named = _repeated(named)
    ends = list(dict.fromkeys(end for link in named for end in link[:2]))
    silent = Instance(np.zeros((len(ends),) * 2), ends, name="the list of links")
    return Problem(silent, parallel=True, notes=tuple(notes), rename=rename, **hardware), named


def _repeated(links: Any) -> tuple[Any, ...]:
    """List each single link, with any route and wavelength but without its capacity."""
    rows = (NamedLink(*each) for each in named_pairs(links))
    bare: dict[str, Any] = {"number": None, "capacity": None, "type": None}
    return tuple(row._replace(**bare) for row in rows for _ in range(row.number or 1))


def _likely_ends(links: Any, rename: Renaming) -> list[str]:
    """Return the links' ends, which show the columns and the keys that name the fibres' sites."""
    with suppress(InputError):  # any fault is reported when the links are read against the sites
        found, _ = read_links(links, parallel=True, rename=rename)
        return list({loose(end): end for link in found for end in link[:2]}.values())
    return []
