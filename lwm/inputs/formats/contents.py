"""`Contents` is what a reader finds in a file: one matrix or several."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.demands import Gathered


@dataclass(frozen=True, eq=False)
class Contents:
    """`Contents` holds the matrices of a file. Each becomes an `Instance` when it is asked for."""

    format: str
    length: int
    load: Callable[[int], Instance]
    titles: Sequence[str] = ()
    """`titles` names each matrix, as `layer 'IP'` does, if they have more than a number."""
    default: int | None = 0
    """`default` is the index of the matrix to take unless told, or None if the user must choose."""
    others: Collection[int] = ()
    """`others` indexes the tables of other things, such as links, which are taken only if told."""

    @classmethod
    def single(cls, format: str, instance: Instance) -> "Contents":
        return cls(format, 1, lambda _: instance)

    def noting(self, notes: Sequence[str]) -> "Contents":
        """Return the same matrices, each with `notes` before its own."""

        def load(index: int) -> Instance:
            instance = self.load(index)
            return replace(instance, notes=(*notes, *instance.notes))

        return replace(self, load=load) if notes else self

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: int) -> Instance:
        return self.load(range(self.length)[index])


def instance_of(found: Gathered, unit: str | None = None) -> Instance:
    """Make an instance of what a reader has `found`, with any unit that it saw elsewhere."""
    unit = found.unit if unit is None else unit
    return Instance(found.traffic, found.stations, unit=unit, notes=found.notes)
