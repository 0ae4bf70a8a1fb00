"""A user's function as a method. lwm takes only its links, and routes and verifies those itself."""

import inspect
import pickle
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.designs.progress import Reporter
from lwm.heuristics.tabu.strategies import Strategy
from lwm.solutions.solution import Solution
from lwm.solving import method_process as process
from lwm.solving import scopes
from lwm.solving.exact import solve_exact
from lwm.solving.heuristic import solve_heuristic
from lwm.solving.method import DEFAULT_SECONDS, Method, Options
from lwm.solving.proposals import Proposal, fault, placed, read_proposal, solution_of
from lwm.solving.searches import named_search
from lwm.support.clock import Clock
from lwm.support.errors import InputError, NoDesignError, VerificationError
from lwm.support.text import figure, quoted
from lwm.support.user_code import pack

_SETTINGS = "seed", "time_limit", "workers", "iterations"
_LEAST_GRACE, _SHARE_OF_GRACE = 0.5, 0.1
"""A method may return this many seconds, or this share of its time, after its limit."""
_LEAST_SECONDS_TRACING, _SHARE_FOR_TRACING = 2.0, 0.25
_MOST_FINDS, _MOST_SECONDS_PLACING = 2000, 10.0


class _Find(NamedTuple):
    second: float
    links: bytes


class UserMethod(Method):
    """A function of the problem that returns links or a design, or yields ever better ones."""

    is_users = True

    def __init__(self, function: Callable[..., Any] | Strategy, preset: str | None = None) -> None:
        inner = function.func if isinstance(function, partial) else function
        self.name = getattr(inner, "__name__", type(inner).__name__)
        if isinstance(function, Strategy):
            self.name, inner = function.name, solve_heuristic
            function = partial(solve_heuristic, strategy=function, preset=preset)
        bound = function.keywords if isinstance(function, partial) else {}
        self._is_ours = inner in (solve_heuristic, solve_exact)
        self._fixed = {"shorten": 0} if self._is_ours and "shorten" not in bound else {}
        self.scope = scopes.ANNEALING._replace(label="a method of your own")
        if inner is solve_heuristic:
            self.scope = named_search(bound.get("strategy")).scope
        parameters = self._parameters(function)
        self._settings = [name for name in _SETTINGS if name in parameters and name not in bound]
        self.scope = self.scope._replace(takes=self.scope.takes - scopes.ROUTER_POLICIES)
        self.is_search = "seed" in self._settings
        self._has_own_limit = (
            "time_limit" in parameters
            and parameters["time_limit"].default is not inspect.Parameter.empty
            and not inspect.isgeneratorfunction(function)
        )
        try:
            self._packed = pack(function)
        except Exception as error:
            raise InputError(
                f"the method {quoted(self.name)} uses something that cannot be copied to a "
                f"process of its own ({error}); make that inside the method"
            ) from None

    def _parameters(self, function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
        """Return the function's parameters, if the problem and the settings are all it needs."""
        try:
            signature = inspect.signature(function)
            signature.bind(None, **dict.fromkeys(signature.parameters.keys() & {*_SETTINGS}))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the method {quoted(self.name)} cannot be called ({error}); it must take the "
                "problem, and may name seed, time_limit and workers"
            ) from None
        return dict(signature.parameters)

    @property
    def key(self) -> str:
        return f"#{self._packed.digest}"

    @property
    def takes_iterations(self) -> bool:
        return "iterations" in self._settings

    def time_limit(self, options: Options) -> float | None:
        is_endless = not (self._has_own_limit or options.iterations)
        return DEFAULT_SECONDS if options.time_limit is None and is_endless else options.time_limit

    def finish(self, incumbent: Reporter, options: Options) -> None:
        """The method is judged by its own links, so nothing improves them."""

    def run(self, incumbent: Reporter, options: Options) -> str:
        given = {
            "seed": options.seed,
            "time_limit": self.time_limit(options),
            "workers": options.threads,
            "iterations": options.iterations,
        }
        keywords = {name: given[name] for name in self._settings if given[name] is not None}
        keywords |= self._fixed
        subject = incumbent.subject if self._is_ours else incumbent.stated
        call = process.Call(self._packed.data, subject, keywords, self._is_ours)
        incumbent.clock.stopwatch.pause()  # It runs only while the method does.
        try:
            finds, ending, cpu_seconds = self._follow(call, incumbent.clock)
            if not incumbent.clock.interrupted:
                _offer_finds(incumbent, finds, self._is_ours, options.threads)
                incumbent.found["cpu_seconds"] = cpu_seconds
        finally:
            incumbent.clock.stopwatch.resume()
        return ending

    def _follow(self, call: process.Call, clock: Clock) -> tuple[list[_Find], str, float | None]:
        """Run the method. Return its finds, why it ended, and its processor seconds."""
        finds, uncounted, is_running, kind, content = list[_Find](), 0.0, False, None, None
        with process.MethodProcess(call) as child:
            while not self._is_over(clock, finds):
                kind, content = child.next_message()
                if kind in (process.YIELDED, process.RETURNED) and content is not None:
                    finds = finds if len(finds) < _MOST_FINDS else finds[::2]
                    finds.append(_Find(round(clock.elapsed, 3), content))
                if kind in (process.RETURNED, process.FAILED, process.GONE):
                    break
                if kind == process.RESUMED:
                    is_running, uncounted = True, uncounted + content
                    clock.stopwatch.resume()
                elif kind == process.PAUSED:
                    is_running = False
                    clock.stopwatch.pause()
            if is_running:
                clock.stopwatch.pause()
        if kind == process.FAILED:
            raise NoDesignError(str(content))
        if kind == process.GONE:
            raise NoDesignError(f"the method's process ended with the exit code {child.exit_code}")
        if not finds and kind == process.RETURNED:
            raise NoDesignError("the method gave no links; return or yield them")
        if not finds:
            raise NoDesignError(
                f"the method gave no links within the time limit of {figure(clock.deadline)} s"
            )
        cpu_seconds = round(child.cpu_seconds - uncounted, 3)
        ending = "done" if kind == process.RETURNED and not clock.expired else "time"
        return finds, ending, max(cpu_seconds, 0.0) if child.cpu_seconds else None

    def _is_over(self, clock: Clock, finds: list[_Find]) -> bool:
        """A method that watches the time, or has found nothing yet, may hand in one late find."""
        if clock.interrupted or not clock.expired:
            return clock.interrupted
        grace = max(_LEAST_GRACE, _SHARE_OF_GRACE * clock.deadline)
        if self._is_ours:
            return clock.elapsed > clock.overtime.deadline + grace
        if finds and ("time_limit" not in self._settings or finds[-1].second >= clock.deadline):
            return True
        return clock.elapsed > clock.deadline + grace


def _offer_finds(incumbent: Reporter, finds: list[_Find], is_ours: bool, workers: int) -> None:
    """Route the finds and offer them in order. Of very many, the trace gets a random sample."""
    problem, stop = incumbent.problem, incumbent.clock.stop
    incumbent.raise_bound(quick_bound(problem))

    def judged(find: _Find, clock: Clock) -> tuple[Proposal, Solution]:
        try:
            proposal = read_proposal(incumbent.stated, pickle.loads(find.links), None)
        except InputError as error:
            raise InputError(f"the method's links cannot be read: {error}") from None
        proposal = placed(problem, proposal, Clock(_MOST_SECONDS_PLACING, stop))
        if breach := fault(problem, proposal, limits=not incumbent.lifts_limits):
            raise VerificationError(f"the method's links are unlawful: {breach}")
        return proposal, solution_of(problem, proposal, clock, workers)

    last, solution = judged(finds[-1], Clock(stop=stop))
    solutions = {len(finds) - 1: solution}
    seconds = max(_LEAST_SECONDS_TRACING, _SHARE_FOR_TRACING * incumbent.clock.elapsed)
    clock = Clock(seconds, stop)
    others = np.random.default_rng(0).permutation(range(1, len(finds) - 1)).tolist()
    for index in [0, *others] if len(finds) > 1 else ():
        if not clock.expired:
            solutions[index] = judged(finds[index], clock)[1]
    clock = Clock(seconds, stop)  # A model routes each find again, which takes far longer.
    for index in sorted(solutions):
        if (index == len(finds) - 1 or not clock.expired) and incumbent.offer(solutions[index]):
            incumbent.backdate(finds[index].second)
    if is_ours and last.design is not None:
        run = last.design.run
        incumbent.candidates = run.candidates or 0
        incumbent.found |= {"iteration": run.iteration, "restart": run.restart}
