"""GNPy's service requests, as traffic."""

from typing import Any

from lwm.inputs.formats.contents import Contents, instance_of
from lwm.inputs.formats.gnpy import amount, member, objects, site_name, text
from lwm.inputs.tables.demands import Pairs
from lwm.support.inputs import error_at

_BANDWIDTH = ("path-constraints", "te-bandwidth")
_SPECTRUM = ("effective-freq-slot", "spacing", "max-nb-of-channel")


def gnpy_services(value: dict[str, Any]) -> dict[str, Any] | None:
    services = value.get("gnpy-path-computation:services", value)
    return services if isinstance(services, dict) and "path-request" in services else None


def read_gnpy_services(services: dict[str, Any]) -> Contents:
    pairs, requests = Pairs(), objects(services, "path-request")
    for number, request in enumerate(requests, 1):
        place = f"request {number}"
        source, target = (site_name(text(request, place, end)) for end in ("source", "destination"))
        demand = amount(request, place, *_BANDWIDTH, "path_bandwidth") / 1e9
        if (both_ways := request.get("bidirectional")) not in (None, True, False):
            raise error_at(place, "bidirectional is neither true nor false; write one, unquoted")
        pairs.add(source, target, place, demand)
        if both_ways:
            pairs.add(target, source, place, demand)
    constraints = {
        "routes": any(request.get("explicit-route-objects") for request in requests),
        "disjointness": services.get("synchronization"),
        "spectrum": any(member(each, *_BANDWIDTH, key) for each in requests for key in _SPECTRUM),
        "transceivers": any(member(request, *_BANDWIDTH, "trx_type") for request in requests),
    }
    gathered = pairs.gather()
    if unused := [name for name, is_given in constraints.items() if is_given]:
        gathered.notes.append(f"ignored the constraints on {', '.join(unused)}")
    return Contents.single("gnpy", instance_of(gathered, "Gbit/s"))
