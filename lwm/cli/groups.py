"""Let commands share options: a parameter typed as a dataclass stands for that class's fields."""

import inspect
from collections.abc import Callable, Collection, Iterator
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Annotated, Any, get_args, get_origin

from lwm.cli.options import option


class Without(frozenset[str]):
    """This lists the fields of a group that a command omits: `Annotated[Group, Without(...)]`."""


def with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap `command` for Typer, with one option for each field of each group."""

    @wraps(command)
    def expanded(**values: Any) -> None:
        _call(command, values)

    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in _options(command, ())]
    vars(expanded)["__signature__"] = inspect.Signature(keywords)
    expanded.__annotations__ = {each.name: each.annotation for each in keywords}
    return expanded


def _group(parameter: inspect.Parameter) -> tuple[Any, Collection[str]]:
    kind, without = parameter.annotation, ()
    if get_origin(kind) is Annotated and isinstance(get_args(kind)[1], Without):
        kind, without = get_args(kind)
    return kind if is_dataclass(kind) else None, without


def _options(function: Any, omitted: Collection[str]) -> Iterator[inspect.Parameter]:
    declared = fields(function) if is_dataclass(function) else ()
    details = {each.name: each.metadata.get("option") for each in declared}
    for name, parameter in inspect.signature(function).parameters.items():
        if detail := details.get(name):
            flag = option(f"--{name.replace('_', '-')}", *detail)
            parameter = parameter.replace(annotation=Annotated[parameter.annotation, flag])
        group, without = _group(parameter)
        if name not in omitted:
            yield from _options(group, without) if group else [parameter]


def _call(function: Any, values: dict[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters
    groups = {name: _group(each)[0] for name, each in parameters.items()}
    given = {name: values[name] for name in groups if name in values}
    return function(**given | {name: _call(each, values) for name, each in groups.items() if each})
