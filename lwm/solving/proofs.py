"""The exact methods and the paper's decompositions as methods, and which one the options name."""

from dataclasses import dataclass, field

from lwm.bounds.best import quick_bound, tighten
from lwm.designs.progress import Reporter
from lwm.exact.enumeration.checkpoint import Checkpoint
from lwm.exact.proving import prove, prove_by_mip
from lwm.heuristics.running import offer_any_design
from lwm.problems.released import checkpoint_name
from lwm.resolved.features import unsupported
from lwm.solving import scopes
from lwm.solving.method import Method, Options
from lwm.solving.solver_choice import SolverChoice
from lwm.support.checks import check_choice
from lwm.support.files import PathLike
from lwm.support.scheduler import Cluster


class Exact(Method):
    """Enumeration or the MIP, whichever is likely to finish."""

    name, scope = "exact", scopes.EXACT

    def run(self, incumbent: Reporter, options: Options) -> str:
        incumbent.method = "auto"  # A design that meets a bound at once comes from that search.
        return _ending(prove(incumbent, options.threads))


@dataclass
class Enumeration(Method):
    name, scope = "enumerate", scopes.ENUMERATION

    checkpoint: PathLike | None = None
    changes: str = ""
    """The digest of a user's model, whose proof is not that of its problem."""

    def run(self, incumbent: Reporter, options: Options) -> str:
        kept, stated = None, incumbent.stated
        if self.checkpoint is not None:
            released = None if self.changes else checkpoint_name(stated)
            kept = Checkpoint(
                self.checkpoint, incumbent, stated.fingerprint + self.changes, released
            )
        cluster = None if options.client is None else Cluster(options.client)
        finished = prove(incumbent, options.threads, True, kept, cluster)
        if kept is not None:
            kept.save()
        return _ending(finished)


@dataclass
class Mip(Method):
    name, scope = "mip", scopes.EXACT

    solver: SolverChoice = field(default_factory=SolverChoice)
    is_strong: bool = True

    def run(self, incumbent: Reporter, options: Options) -> str:
        solver = self.solver.find(incumbent, options)
        return _ending(prove_by_mip(incumbent, solver, self.is_strong, options.threads))


@dataclass
class Decomposition(Method):
    """The paper's two steps, each solved exactly: links by CP or a placement by QA, then RP."""

    is_from_paper = True

    name: str
    solver: SolverChoice = field(default_factory=SolverChoice)

    def __post_init__(self) -> None:
        self.scope = scopes.QA_RP if self.name == "qa-rp" else scopes.CP_RP

    def run(self, incumbent: Reporter, options: Options) -> str:
        from lwm.exact.mip.decomposition import decompose

        solver, clock = self.solver.find(incumbent, options), incumbent.clock
        if incumbent.start is not None:
            incumbent.note(f"{self.name} cannot build on a start, which it keeps if that is better")
        incumbent.raise_bound(quick_bound(incumbent.problem))
        tighten(incumbent, clock.within(0.1 * clock.remaining), small_only=True)
        finished = decompose(incumbent, solver)
        offer_any_design(incumbent)
        return _ending(finished)


def _ending(finished: bool) -> str:
    return "proven" if finished else "time"


def named_proof(
    name: str,
    solver: SolverChoice,
    formulation: str | None,
    checkpoint: PathLike | None,
    on_cluster: bool,
) -> Method:
    """Choose the exact method that the options name or imply.

    A solver or a formulation implies the MIP, and a checkpoint or a cluster implies enumeration.
    """
    check_choice("method", name, ["auto", "mip", "enumerate", "cp-rp", "qa-rp"])
    if formulation is not None:
        check_choice("formulation", formulation, ["strong", "paper"])
    if name == "auto" and (solver.is_made or formulation):
        name = "mip"
    if checkpoint is not None or on_cluster:
        if name not in ("auto", "enumerate"):
            given = "a cluster" if checkpoint is None else "a checkpoint"
            raise unsupported(f"the method {name}", given, 'use `method="enumerate"`')
        name = "enumerate"
    if name != "mip" and (formulation or (solver.is_made and name == "enumerate")):
        given = "a formulation" if formulation else "a solver"
        raise unsupported(f"the method {name}", given, 'use `method="mip"`')
    methods = Enumeration(checkpoint), Mip(solver, formulation != "paper")
    named: dict[str, Method] = {"auto": Exact()} | {each.name: each for each in methods}
    return named.get(name) or Decomposition(name, solver)
