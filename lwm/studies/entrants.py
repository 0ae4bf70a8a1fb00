"""The methods of a comparison, each under the label that its rows get."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from lwm.heuristics.tabu.strategies import STRATEGIES, Strategy
from lwm.solving.method import Method
from lwm.solving.registry import METHODS
from lwm.solving.searches import TabuSearch
from lwm.solving.user_method import UserMethod
from lwm.support.checks import check_choice, check_type
from lwm.support.errors import InputError
from lwm.support.text import quoted

Entrant = str | Strategy | Callable[..., Any]
Entrants = Entrant | Iterable[Entrant] | Mapping[str, Entrant]


def labelled_methods(given: Entrants, preset: str | None) -> dict[str, Method]:
    """Return each method by its label, which is its own name unless `given` is a dict."""
    pairs: Iterable[tuple[Any, Any]] = [(None, given)]
    if isinstance(given, Mapping):
        pairs = [(_checked_label(label), each) for label, each in given.items()]
    elif isinstance(given, Iterable) and not isinstance(given, str):
        pairs = [(None, each) for each in given]
    methods: dict[str, Method] = {}
    labels: dict[str, str] = {}
    for own_label, entrant in pairs:
        method = _method(entrant, preset)
        label = own_label or method.name
        if methods.setdefault(label, method).key != method.key:
            raise InputError(
                f"two methods are called {quoted(label)}; rename one, or give `methods=` a dict "
                "of labels"
            )
        if (other := labels.setdefault(method.key, label)) != label:
            raise InputError(f"{quoted(other)} and {quoted(label)} are the same method; drop one")
    if not methods:
        raise InputError("there is no method to compare; give at least one")
    return methods


def _checked_label(label: object) -> str:
    if not isinstance(label, str) or not label.strip():
        raise InputError(f"a method has the label {label!r}; give each a name as its key")
    return label


def _method(entrant: Any, preset: str | None) -> Method:
    if isinstance(entrant, Strategy) and STRATEGIES.get(entrant.name) == entrant:
        entrant = entrant.name
    if callable(entrant) or isinstance(entrant, Strategy):
        return UserMethod(entrant, preset)
    check_type("a method", entrant, str, "a name, a function or a Strategy")
    method = METHODS[check_choice("method", entrant, METHODS)]
    if preset is not None and isinstance(method, TabuSearch):
        return replace(method, is_from_paper=True)
    return method
