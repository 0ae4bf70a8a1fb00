"""`lwm verify`"""

import lwm
from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.options import AsJson, DesignFile


def verify(design_file: DesignFile, as_json: AsJson = False) -> None:
    """Check a design from its file alone: degrees, rules, flows, lightpaths and claims.

    \b
    Example:
      lwm verify geant.json
    """
    from lwm.designs.facts import facts, heading
    from lwm.solving.confirming import confirm

    design, bounds, sentences, notes = confirm(lwm.load(design_file))
    for note in notes:
        console.note(note)
    if as_json:
        keys = "congestion", "lower_bound", "gap", "status"
        figures = {key: getattr(design, key) for key in keys}
        optional = ((key, getattr(design, key)) for key in ("cost", "worst_congestion"))
        figures |= {key: value for key, value in optional if value is not None}
        figures |= {f"confirmed_{key.removeprefix('lower_')}": n for key, n in bounds.items()}
        console.show_json({"valid": True, **figures})
        return
    verdict = "\n".join(sentences)
    console.show(f"valid: {heading(design)}\n\n{table(facts(design))}\n\n{verdict}")
