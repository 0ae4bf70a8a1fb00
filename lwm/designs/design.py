"""A design as users hold it: its figures, its tables and its file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lwm.designs.configuration import metric_columns, path_columns
from lwm.designs.figures import Figures, terms_of
from lwm.designs.saving import design_text
from lwm.support import views
from lwm.support.errors import InputError
from lwm.support.files import PathLike, write_text

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Design(Figures):
    """A topology and its routing, immutable and verified.

    Get one from a solving function or from `lwm.load`; the constructor is not public.

    Attributes:
        lower_bound: On the congestion, proven for this degree, topology, rules and scenarios.
        link_bound: Only from `dimension`: no design that fits the capacity has fewer links.
        cost_bound: Only from `dimension` with a catalogue: no design that fits costs less.
        run: How the design was found: `method`, `seed`, `seconds` (without compiling), `stop`
            (why the run ended), `found_at` (the second), tabu search's `iteration` and `restart`,
            the number of `candidates` scored, and a `trace` of second, congestion and bound.
        model_result: Only on a design just found for a model: the model's own
            `objective` and `bound`, whether it is `proven`, its variables' `values`, and `notes`.
    """

    @property
    def links(self) -> "pd.DataFrame":
        """A row for each linked pair, so two for a duplex link: `source`, `target` and `load`.

        With parallel links also `count`. With speeds, the `capacity` of one link (their mean, if
        they differ) and the `utilisation`.
        """
        topology = self._routing.topology
        sources, targets = self._names(topology.sources), self._names(topology.targets)
        return _frame(source=sources, target=targets, **terms_of(self).link_columns())

    @property
    def inventory(self) -> "pd.DataFrame":
        """A row for each single link, so one for a duplex link: `source` and `target`.

        Where they apply, also `type`, `capacity`, `cost`, `km`, `installed`, `wavelength`, `route`.
        """
        table = _frame(**self._inventory_columns())
        has_metrics = self._routing.metrics is not None
        return table.merge(self.metrics[["source", "target", "metric"]]) if has_metrics else table

    @property
    def order(self) -> "pd.DataFrame":
        """A row for each `type`: the number of new `links`, and their `km` and `cost` if known.

        If any links are `installed`, it counts those too.
        """
        from lwm.designs.order import by_type

        return by_type(self.inventory)

    @property
    def station_order(self) -> "pd.DataFrame":
        """A row for each `station` and `type`: the `ports` that new links take there.

        One-way links take `transmitters` and `receivers` instead.
        """
        from lwm.designs.order import by_station

        return by_station(self.inventory, self._problem.duplex)

    @property
    def ports(self) -> "pd.DataFrame":
        """A table of each `station` and its `ports` in use. `Problem` takes it as `stations`."""
        return _frame(station=self._problem.names, ports=self._solution.topology.ports)

    @property
    def lightpaths(self) -> "pd.DataFrame":
        """A row for each link: `source`, `target`, `wavelength`, `km` if known, and its `route`."""
        if self._solution.lighting is None:
            raise InputError("this design has no lightpaths; solve it with `fibres=`")
        return _frame(**self._solution.lighting.columns())

    @property
    def flows(self) -> "pd.DataFrame":
        """A table of each origin's traffic on each link: `origin`, `source`, `target`, `amount`."""
        topology = self._routing.topology
        origins, links = np.nonzero(self._routing.flows)
        return _frame(
            origin=self._names(origins),
            source=self._names(topology.sources[links]),
            target=self._names(topology.targets[links]),
            amount=self._routing.flows[origins, links],
        )

    @property
    def paths(self) -> "pd.DataFrame":
        """A table of how each demand travels: `source`, `target`, `amount`, `hops` and `path`."""
        return self.path_details[["source", "target", "amount", "hops", "path"]]

    @property
    def path_details(self) -> "pd.DataFrame":
        """The `paths`, each with its `share` of its demand, and if known its `km` and its `ms`."""
        return _frame(**path_columns(self))

    @property
    def metrics(self) -> "pd.DataFrame":
        """Under ECMP, a row for each pair: `source`, `target`, `metric`, and any of `today`."""
        frame = _frame(**metric_columns(self))
        return frame.astype({"today": "Int64"}) if "today" in frame else frame

    @property
    def scenarios(self) -> "pd.DataFrame":
        """A table with a row for each matrix: `name`, `total` and `congestion`."""
        return _frame(
            name=[instance.name for instance in self._problem.scenarios],
            total=[instance.total for instance in self._problem.scenarios],
            congestion=[routing.congestion for routing in self._solution.routings],
        )

    def to_networkx(self) -> "nx.DiGraph":
        """Return a graph. Stations have any `x` and `y`.

        Links have the columns of `links`, and the `capacity_unit` of any capacity.
        """
        import networkx as nx

        instance = self.instance
        graph = nx.DiGraph(name=instance.name, congestion=self.congestion)
        figures = {"worst_congestion": self.worst_congestion, "cost": self.cost}
        graph.graph |= {key: value for key, value in figures.items() if value is not None}
        graph.add_nodes_from(instance.stations)
        if instance.coordinates is not None:
            for name, (x, y) in zip(instance.stations, instance.coordinates.tolist(), strict=True):
                graph.add_node(name, x=x, y=y)
        rows = with_capacity_unit(self.links, instance.unit).to_dict("records")
        graph.add_edges_from((row.pop("source"), row.pop("target"), row) for row in rows)
        return graph

    def save(self, path: PathLike) -> None:
        """Write the design file, which `lwm.load` opens.

        Args:
            path: The JSON file to replace, atomically.
        """
        write_text(path, design_text(self))

    def _repr_html_(self) -> str:
        return views.IN_NOTEBOOK["Design"](self)

    def _names(self, stations: Any) -> Any:
        return np.array(self.instance.stations, dtype=object)[stations]


def with_capacity_unit(links: "pd.DataFrame", unit: str | None) -> "pd.DataFrame":
    """State the unit of any capacities, so that they hold for traffic in another unit too."""
    return links.assign(capacity_unit=unit) if unit and "capacity" in links else links


def _frame(**columns: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)
