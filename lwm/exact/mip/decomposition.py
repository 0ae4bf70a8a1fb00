"""The paper's decomposition, each half solved exactly: links by CP or QA, then routing by RP."""

from lwm.formulations.paper import cp, qa
from lwm.formulations.pieces import check_size
from lwm.formulations.preparing import can_prepare
from lwm.formulations.reading_back import choice_of, decisions
from lwm.formulations.solvers import Solver
from lwm.heuristics.starts.first import lawful_layout, layout_of
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import routed
from lwm.topologies.starts import connected
from lwm.topologies.topology import Topology


def decompose(incumbent: Incumbent, solver: Solver) -> bool:
    """Offer the decomposition's design. Tell whether its first half was solved to the end."""
    problem = incumbent.problem
    variables = problem.size**2 * (problem.size * problem.max_degree if problem.graph else 1)
    check_size(variables)
    if not can_prepare(variables, incumbent.clock):
        incumbent.note("there is too little time to build the model, so this is a random design")
        return False
    model = qa(problem) if problem.graph else cp(problem)
    incumbent.tick(f"solving {model.name}")
    outcome = solver.solve(model, incumbent.clock)
    if not (outcome.solved or (outcome.loaded and problem.graph)):  # only CP's optimum is integral
        return False
    topology, placement = choice_of(model, [each.value or 0.0 for each in decisions(model)])
    if topology.stranded(problem.traffic).any():
        incumbent.note("CP's links leave demands without a path; joined them by branch exchanges")
        topology = Topology.from_heads(connected(topology.to_heads(), problem.traffic))
        try:
            layout = layout_of(problem, topology)
            layout = lawful_layout(problem, layout, problem.traffic, incumbent.clock)
        except TimeoutError:
            return False
        topology = Topology.from_heads(*layout)
    incumbent.offer(routed(problem, topology, placement, clock=incumbent.clock))
    return outcome.solved
