"""Design the logical topology of a multihop optical network.

The public interface is `__all__` here and in the subpackages that have one. Names load on first
use, because Pyomo, pandas and numba each take longer to import than most commands take to run.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lwm.instances.generators import generate
    from lwm.instances.instance import Instance
    from lwm.instances.reading import read
    from lwm.support.errors import InputError, LwmError, NoDesignError, VerificationError

__version__ = "0.1.0"

_HOMES = {
    "InputError": "support.errors",
    "Instance": "instances.instance",
    "LwmError": "support.errors",
    "NoDesignError": "support.errors",
    "VerificationError": "support.errors",
    "generate": "instances.generators",
    "read": "instances.reading",
}

__all__ = [
    "InputError",
    "Instance",
    "LwmError",
    "NoDesignError",
    "VerificationError",
    "generate",
    "read",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"lwm.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"lwm.{name}")
    raise AttributeError(f"module 'lwm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
