"""The parts of a problem that a method may or may not take, in the words of a refusal."""

from lwm.support.errors import InputError

ARBITRARY, REGULAR = "an arbitrary topology", "a regular topology"
COMPOSITE, GIVEN = "a composite topology", "given links"
DUPLEX, PARALLEL, HOPS = "duplex links", "parallel links", "a hop limit"
PORTS, SPEEDS, BUDGET = "ports as upper limits", "speeds", "a budget"
REACH, WAVELENGTHS = "a reach", "a limit on wavelengths"
LISTED, RETUNING, SURVIVABILITY = "required or forbidden links", "retuning", "survivability"
MATRICES, CAPACITY = "several matrices", "a capacity"
CATALOGUE, PROTECTION, INSTALLED = "a catalogue", "protection", "installed links"

HARDWARE = frozenset({DUPLEX, PARALLEL, PORTS, SPEEDS, HOPS, BUDGET})
RULES = frozenset({LISTED, RETUNING, SURVIVABILITY, REACH})
LOADS = frozenset({MATRICES, CAPACITY})
ANY_LINKS = HARDWARE | RULES | LOADS | {ARBITRARY, WAVELENGTHS}
"""All that can be asked of an arbitrary topology, apart from another objective."""
ENUMERATED = RULES | LOADS | {ARBITRARY, REGULAR, DUPLEX}


def unsupported(first: str, second: str, remedy: str = "drop one of them") -> InputError:
    return InputError(f"{first} cannot be combined with {second}; {remedy}")
