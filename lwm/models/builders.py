"""Build each model for a problem as the user states it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lwm.designs.given import Links, with_given_links
from lwm.formulations import paper
from lwm.formulations.assumptions import record_as_built
from lwm.formulations.circuits.model import open_model
from lwm.formulations.pieces import Model, has_circuits
from lwm.formulations.strong_models import strengthen
from lwm.inputs.formats.locations import TopologyLike
from lwm.inputs.instances.instance import Instance
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules import Rules
from lwm.problems.scenarios import Traffic
from lwm.resolved.features import REGULAR, unsupported
from lwm.resolved.objectives import FewestLinks, LeastCost
from lwm.resolved.problem import Resolved
from lwm.routing.ecmp import MOST_METRIC
from lwm.routing.policies.policy import Ecmp
from lwm.solving import scopes
from lwm.support.checks import check_choice, check_count
from lwm.support.errors import InputError
from lwm.topologies.families import ARBITRARY


def build_fwa(
    instance: Problem | Traffic,
    degree: int | None = None,
    capacity: float | None = None,
    rules: Rules | None = None,
    *,
    formulation: str = "paper",
) -> Model:
    """Choose links and routing together: equations (1)-(5).

    With protection, `congestion` is the worst over all failures.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`, `capacity` and `rules`.
        formulation: `paper`, or `strong`, which adds rows that tighten the relaxation.
    """
    problem = as_problem(instance, degree, capacity=capacity, rules=rules)
    needs_circuits = problem.resolved.has_inventory or problem.wavelengths
    return _built(open_model if needs_circuits else paper.fwa, scopes.FWA, problem, formulation)


def build_cheapest(instance: Problem | Traffic, capacity: float | None = None) -> Model:
    """Choose links, types and routes for the least cost, or without a catalogue the fewest links.

    Args:
        instance: A `Problem`, as `lwm.dimension` takes it. Or its traffic, with `capacity`.
    """
    problem = as_problem(instance, capacity=capacity)
    scopes.CHEAPEST.check(problem.resolved)
    problem = replace(problem, objective=(LeastCost if problem.catalogue else FewestLinks).name)
    if problem.resolved.ceiling is None:
        raise InputError("the fewest links depend on the capacity of a link; give `capacity=`")
    if not problem.resolved.has_inventory:  # Only under a budget may its ports be idle or unstated.
        problem = replace(problem, budget=problem.resolved.unbudgeted().most_links)
    return _built(open_model, scopes.CHEAPEST, problem)


def build_rfwa(
    instance: Problem | Traffic,
    degree: int | None = None,
    topology: TopologyLike = ARBITRARY,
    capacity: float | None = None,
    *,
    formulation: str = "paper",
) -> Model:
    """Place the stations on a fixed graph, and route: equations (12)-(15).

    Args:
        instance: A `Problem`. Or its traffic, with `degree`, `topology` and `capacity`.
        formulation: `paper`, or `strong`, which adds rows that tighten the relaxation.
    """
    problem = as_problem(instance, degree, topology=topology, capacity=capacity)
    return _built(paper.rfwa, scopes.RFWA, problem, formulation)


def build_cp(instance: Problem | Instance, degree: int | None = None) -> Model:
    """Choose the links that carry the most traffic in one hop: (6), (7). It is an LP.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`.
    """
    return _built(paper.cp, scopes.CP, as_problem(instance, degree))


def build_qa(
    instance: Problem | Instance, degree: int | None = None, topology: TopologyLike = ARBITRARY
) -> Model:
    """Place the stations for the most traffic in one hop: (16), (17), linearised.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree` and `topology`.
    """
    return _built(paper.qa, scopes.QA, as_problem(instance, degree, topology=topology))


def build_rp(
    instance: Problem | Traffic,
    links: Links,
    capacity: float | None = None,
    *,
    most_metric: int | None = None,
) -> Model:
    """Route on fixed links: (8), (9). With a placement's links it is (18), (19).

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `capacity`.
        links: See `lwm.route`.
        most_metric: Under `routing="ecmp"`, the highest metric that the model may choose; 8 by
            default. Its proof says nothing of higher ones.
    """
    problem, _ = with_given_links(as_problem(instance, capacity=capacity), links)
    if most_metric is None:
        return _built(paper.rp, scopes.RP, problem)
    if not isinstance(problem.resolved.policy, Ecmp) or problem.keep_metrics:
        raise InputError("this model chooses no metrics; leave out `most_metric=`")
    most = check_count("the highest metric", most_metric, 1, MOST_METRIC)
    return _built(partial(paper.rp, most_metric=most), scopes.RP, problem)


def _built(
    build: Callable[[Resolved], Model],
    scope: scopes.Scope,
    problem: Problem,
    formulation: str = "paper",
) -> Model:
    check_choice("formulation", formulation, ["paper", "strong"])
    if REGULAR in scope.takes and not problem.resolved.graph:
        raise InputError("this model places stations on a fixed graph; give one with `topology=`")
    scope.check(problem.resolved)
    model = build(problem.resolved)
    record_as_built(model)
    if formulation == "strong":
        if has_circuits(model):
            remedy = "leave out `formulation=`"
            raise unsupported("the formulation strong", "links with routes of their own", remedy)
        strengthen(model)
    model.problem, model.unit = problem, problem.scenarios[0].unit
    return model
