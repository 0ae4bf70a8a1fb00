"""Check the shape of a design file. Keys that are no part of its format are left alone."""

from functools import partial
from typing import Annotated, Any, Literal, NotRequired

from pydantic import AfterValidator, ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from lwm.inputs.formats.design_file import DESIGN_FORMATS, check_design_format
from lwm.resolved.hardware import MOST_PORTS
from lwm.resolved.objectives import OBJECTIVES
from lwm.routing.ecmp import MOST_METRIC
from lwm.routing.policies.policy import POLICIES
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.json_files import is_list_of

_Matrix = list[list[float]]
_Positive = Annotated[float, Field(gt=0)]
_Objective = Annotated[str, AfterValidator(partial(check_choice, "objective", choices=OBJECTIVES))]
_NotNegative = Annotated[float, Field(ge=0)]
_Routing = Annotated[str, AfterValidator(partial(check_choice, "routing", choices=POLICIES))]


class LinkEntry(TypedDict):
    source: str
    target: str


class LoadEntry(LinkEntry):
    load: float
    count: NotRequired[Annotated[int, Field(ge=1, le=MOST_PORTS)]]
    capacity: NotRequired[_Positive]
    capacities: NotRequired[list[_Positive]]
    metric: NotRequired[Annotated[int, Field(ge=1, le=MOST_METRIC)]]


class PathEntry(TypedDict):
    path: Annotated[list[str], Field(min_length=2)]
    amount: float


class HardwareEntry(TypedDict, total=False):
    duplex: bool
    parallel: bool
    budget: int | None
    max_hops: int | None
    ports: list[int | None] | None
    speeds: list[_Positive | None]


class FlowEntry(LinkEntry):
    origin: str
    amount: float


class SpanEntry(LinkEntry):
    km: NotRequired[_NotNegative | None]
    risks: NotRequired[list[str]]


class CircuitEntry(LinkEntry):
    type: NotRequired[str | None]
    capacity: NotRequired[_Positive]
    cost: NotRequired[_NotNegative]
    km: NotRequired[_NotNegative]
    installed: NotRequired[bool]


class TypeEntry(TypedDict):
    name: str
    capacity: _Positive
    cost: _NotNegative
    reach: NotRequired[_Positive | None]
    cost_per_km: NotRequired[_NotNegative | None]
    source: NotRequired[str | None]
    target: NotRequired[str | None]


class LightpathEntry(TypedDict):
    route: Annotated[list[str], Field(min_length=2)]
    wavelength: Annotated[int, Field(ge=1)]
    spans: NotRequired[list[Annotated[int, Field(ge=0)]]]
    pinned: NotRequired[list[Literal["route", "wavelength"]]]


class ClusterEntry(TypedDict):
    family: str
    shape: list[int]
    stations: list[str]


class DelayEntry(TypedDict):
    propagation_ms: float
    queueing_ms: float
    total_ms: float
    packet_size: float
    unit: str
    kilometres: _Matrix


class RunEntry(TypedDict):
    method: str
    seed: int | None
    seconds: float
    stop: str
    found_at: NotRequired[float]
    iteration: NotRequired[int]
    restart: NotRequired[int]
    candidates: NotRequired[int]
    share_done: NotRequired[float]
    trace: NotRequired[list[Annotated[list[float], Field(min_length=3, max_length=3)]]]


class ScenarioEntry(TypedDict):
    name: NotRequired[str]
    congestion: float
    traffic: _Matrix
    flows: list[FlowEntry]
    paths: NotRequired[list[PathEntry]]
    weights: NotRequired[list[Annotated[float, Field(ge=0, le=1e100)]]]


@with_config(ConfigDict(strict=True, allow_inf_nan=False))
class DesignFile(ScenarioEntry):
    format: str
    stations: list[str]
    degree: int
    hardware: NotRequired[HardwareEntry]
    topology: str
    objective: _Objective
    links: list[LoadEntry]
    lower_bound: float
    gap: float
    status: Literal["optimal", "feasible"]
    run: RunEntry
    problem: NotRequired[dict[str, Any]]
    """What `lwm.problems.serialising` gives. `Problem` checks it."""
    unit: NotRequired[str | None]
    coordinates: NotRequired[_Matrix | None]
    geographic: NotRequired[bool]
    shape: NotRequired[list[int]]
    graph: NotRequired[list[Annotated[list[int], Field(min_length=2, max_length=2)]]]
    locations: NotRequired[list[str]]
    placement: NotRequired[list[str]]
    clusters: NotRequired[list[ClusterEntry]]
    capacity: NotRequired[_Positive]
    growth_factor: NotRequired[float]
    routing_gap: NotRequired[float]
    rules: NotRequired[dict[str, Any]]
    """The fields of `Rules`, which checks them, and `custom`."""
    delay: NotRequired[DelayEntry]
    stretch: NotRequired[float]
    link_count: NotRequired[int]
    link_bound: NotRequired[int]
    inventory: NotRequired[list[CircuitEntry]]
    catalogue: NotRequired[list[TypeEntry]]
    cost: NotRequired[float]
    cost_bound: NotRequired[float]
    max_utilisation: NotRequired[_Positive]
    routing: NotRequired[_Routing]
    protect: NotRequired[list[str]]
    worst_congestion: NotRequired[float]
    fibres: NotRequired[list[SpanEntry]]
    reach: NotRequired[_Positive | None]
    reach_of_new_links: NotRequired[_Positive]
    distances: NotRequired[_Matrix]
    lightpaths: NotRequired[list[LightpathEntry]]
    wavelengths: NotRequired[int]
    wavelength_bound: NotRequired[int]
    wavelength_limit: NotRequired[int]
    scenarios: NotRequired[Annotated[list[ScenarioEntry], Field(min_length=1)]]


def checked_file(content: Any) -> DesignFile:
    """Return the parsed JSON `content`, once it is known to have the shape of a design file."""
    check_design_format(content)
    if content["format"] != DESIGN_FORMATS[2]:
        content = _without_policy(content)
    try:
        return TypeAdapter(DesignFile).validate_python(content)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in first["loc"])
        raise InputError(
            f"bad {place[1:]}: {first['msg'].lower()}; restore the file or solve again"
        ) from None


def _without_policy(content: dict[str, Any]) -> dict[str, Any]:
    """Drop the keys `routing` and `metric`, which before format 3 can only be a user's own."""
    rest = {key: value for key, value in content.items() if key != "routing"}
    if is_list_of(rest.get("links"), dict):
        rest["links"] = [{k: v for k, v in link.items() if k != "metric"} for link in rest["links"]]
    return rest
