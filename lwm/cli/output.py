"""Where a solving command's design goes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lwm.cli import console
from lwm.cli.options import AsJson, option_field
from lwm.cli.summary import summary
from lwm.cli.supervision import Supervisor
from lwm.support.errors import InputError, NoDesignError
from lwm.support.files import PathLike, check_writable, is_stream

if TYPE_CHECKING:
    from lwm.designs.design import Design


Appendix = Callable[["Design"], tuple[str, dict[str, Any]]]
"""An appendix says more of a design: text for the summary, and keys for the JSON."""
_OTHER_FORMATS = {
    ".xlsx .geojson .csv .graphml": "then run lwm export DESIGN.json --out {out}",
    ".html .htm .png .svg": "then run lwm report DESIGN.json --out {out}",
    ".lp .mps": "or run lwm export TRAFFIC -p P --out {out} for the model",
    ".xls .ods .tsv .parquet .npy .xml .gml .gexf .dot .yaml .yml": (
        "then run lwm export DESIGN.json --out links.csv for a table of its links"
    ),
    ".pdf .jpg .jpeg .gif .eps .md .tex .docx": (
        "then run lwm report DESIGN.json for a page (.html) or a figure (.png, .svg)"
    ),
    ".gz .bz2 .xz .zip": "and compress it afterwards",
}
"""Suffixes that promise something other than JSON, and how to get that or the nearest thing."""


def check_destination(
    out: PathLike | None, inputs: Sequence[str | None], flag: str = "--out"
) -> None:
    if out is None:
        return
    check_writable(out)
    target = Path(out).expanduser()
    for source in (Path(name).expanduser() for name in inputs if name):
        if target.is_file() and source.is_file() and target.samefile(source):
            raise InputError(f"{flag} {out} would overwrite an input; name another file")


@dataclass(frozen=True)
class Output:
    out: str | None = option_field(
        "DESIGN.json", "Save the design, and keep it saved as it improves."
    )
    as_json: AsJson = False

    def check(
        self, *inputs: str | None, checkpoint: str | None = None, log: str | None = None
    ) -> None:
        """Refuse a file to write that is an input, or another of those that are written."""
        check_destination(self.out, inputs)
        check_destination(log, inputs, "--log")
        written = {"--checkpoint": checkpoint, "--log": log, "--out": self.out}
        files = {flag: Path(each).expanduser().resolve() for flag, each in written.items() if each}
        for first, second in combinations(files, 2):
            if files[first] == files[second]:
                raise InputError(f"{first} and {second} name one file; give each its own")
        if self.out is None or is_stream(path := Path(self.out).expanduser()):
            return
        for suffixes, remedy in _OTHER_FORMATS.items():
            if path.suffix.lower() in suffixes.split():
                raise InputError(
                    f"--out {self.out}: a design is saved as JSON, not as {path.suffix}; "
                    f"end the name in .json, {remedy.format(out=self.out)}"
                )

    def deliver(self, solve: Callable[..., "Design"], appendix: Appendix | None = None) -> None:
        """Run `solve` under supervision, then save and show its design."""
        from lwm.designs.facts import overloaded_links
        from lwm.designs.saving import design_text

        path = self.out
        on_disk = path is not None and not is_stream(Path(path))
        save = (lambda design: design.save(path)) if path is not None and on_disk else None
        supervisor: Supervisor[Design] = Supervisor(save)
        try:
            design = supervisor.run(solve) or supervisor.best_so_far
        except NoDesignError:
            if not supervisor.stop.is_set():
                raise
            design = None
        if design is None:
            console.complain("interrupted before there was a design; nothing is saved")
        else:
            try:
                if path is not None:
                    design.save(path)
            finally:  # if the disk has filled up meanwhile, at least show the result
                is_stopped = supervisor.stop.is_set()
                text, keys = appendix(design) if appendix and not is_stopped else ("", {})
                if overloaded := overloaded_links(design):
                    console.note(f"overloaded: {overloaded}")
                if self.as_json:
                    own = design.model_result
                    keys |= {"model_result": own.to_json()} if own else {}
                    console.show_encoded(design_text(design, **keys))
                else:
                    console.show(f"{summary(design)}\n\n{text}".rstrip())
        supervisor.exit_if_interrupted()
