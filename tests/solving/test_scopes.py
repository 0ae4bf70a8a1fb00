from pathlib import Path

import lwm
from lwm.solving import scopes
from lwm.solving.registry import METHODS

MANUAL = Path(lwm.__file__).parents[1] / "docs" / "problem.md"
PARTS = [
    "an arbitrary topology",
    "a regular topology",
    "a composite topology",
    "given links",
    "duplex links",
    "parallel links",
    "ports as upper limits",
    "speeds",
    "a hop limit",
    "a budget",
    "a reach",
    "a limit on wavelengths",
    "required or forbidden links",
    "retuning",
    "survivability",
    "several matrices",
    "a capacity",
    "a catalogue",
    "protection",
    "installed links",
    "the delay objective",
    "the fewest links",
    "the least cost",
    "ECMP",
    "single paths",
    "kept metrics",
]


def table(columns):
    lines = [f"| | {' | '.join(columns)} |", "|---|" + ":-:|" * len(columns)]
    for part in PARTS:
        marks = [" ✓ " if part in scope.takes else " " for scope in columns.values()]
        lines += [f"| {part[0].upper()}{part[1:]} |{'|'.join(marks)}|"] * (" ✓ " in marks)
    return "\n".join(lines)


def tables():
    alike = {}
    for name, method in METHODS.items():
        alike.setdefault(method.scope, []).append(f"`{name}`")
    tasks = {"`dimension`": scopes.DIMENSIONING, "Curves": scopes.CURVE, "`route`": scopes.ROUTING}
    models = {name: getattr(scopes, name) for name in ("FWA", "RFWA", "CP", "QA", "RP")}
    models["Cheapest"] = scopes.CHEAPEST
    return table({", ".join(names): scope for scope, names in alike.items()}), table(tasks | models)


def test_the_manuals_tables_of_what_combines_are_the_declared_ones():
    declared = [each for each in vars(scopes).values() if isinstance(each, scopes.Scope)]
    assert set(PARTS) == set().union(*(scope.takes for scope in declared))
    for each in tables():
        assert each in MANUAL.read_text("utf-8")
