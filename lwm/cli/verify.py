"""`lwm verify`"""

import lwm
from lwm.cli import console
from lwm.cli.options import AsJson, DesignFile
from lwm.cli.summary import facts, figure, heading, table


def verify(design_file: DesignFile, as_json: AsJson = False) -> None:
    """Check a design from its file alone: degrees, rules, flows, loads and claims.

    \b
    Example:
      lwm verify geant.json
    """
    from lwm.bounds.confirming import confirmed_bound

    design = lwm.load(design_file)
    confirmed = min(confirmed_bound(design), design.lower_bound)
    if as_json:
        figures = {
            key: getattr(design, key) for key in ("congestion", "lower_bound", "gap", "status")
        }
        console.show_json({"valid": True, **figures, "confirmed_bound": confirmed})
        return
    if confirmed >= design.lower_bound * (1 - 1e-6):
        verdict = "The lower bound was derived again here."
    else:
        verdict = (
            f"A lower bound of {figure(confirmed)} was derived again here. The rest is the claim "
            "of the run, which only solving again can confirm."
        )
    console.show(f"valid: {heading(design)}\n\n{table(facts(design))}\n\n{verdict}")
