"""`lwm verify`"""

from typing import TYPE_CHECKING

import lwm
from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.options import AsJson, DesignFile
from lwm.support.errors import VerificationError
from lwm.support.text import counted, figure

if TYPE_CHECKING:
    from lwm.designs.design import Design


def verify(design_file: DesignFile, as_json: AsJson = False) -> None:
    """Check a design from its file alone: degrees, rules, flows, lightpaths and claims.

    \b
    Example:
      lwm verify geant.json
    """
    from lwm.bounds.confirming import confirmed_bound, confirmed_counts
    from lwm.designs.facts import facts, heading
    from lwm.designs.verification import TOLERANCE

    design = lwm.load(design_file)
    confirmed = min(confirmed_bound(design), design.lower_bound)
    derived = confirmed >= design.lower_bound * (1 - TOLERANCE)
    if not derived:
        _try_to_refute(design)
    counts = confirmed_counts(design)
    if as_json:
        figures = {
            key: getattr(design, key) for key in ("congestion", "lower_bound", "gap", "status")
        }
        figures |= {f"confirmed_{key}": n for key, n in {"bound": confirmed, **counts}.items()}
        console.show_json({"valid": True, **figures})
        return
    if derived:
        verdict = "The lower bound was derived again here."
    else:
        verdict = (
            f"A lower bound of {figure(confirmed)} was derived again here. The rest is the claim "
            "of the run, which only solving again can confirm."
        )
    for key, count in counts.items():
        rest = "" if count == getattr(design, key) else " The rest is the claim of the run."
        noun = key.removesuffix("_bound")
        verdict += f"\nA bound of {counted(count, noun)} was derived again here.{rest}"
    console.show(f"valid: {heading(design)}\n\n{table(facts(design))}\n\n{verdict}")


def _try_to_refute(design: "Design") -> None:
    from lwm.bounds.confirming import congestion_below_bound
    from lwm.designs.figures import parts_of

    if (congestion := congestion_below_bound(design)) is None:
        return
    bound = f"the lower bound {design.lower_bound:.9g}"
    evidence = f"the design's own links can carry the traffic at congestion {congestion:.9g}"
    if not parts_of(design)[1].custom:
        raise VerificationError(f"{bound} is false: {evidence}")
    console.note(
        f"{bound} can hold only under the constraints of a user's own model, which the file "
        f"lacks: without them, {evidence}"
    )
