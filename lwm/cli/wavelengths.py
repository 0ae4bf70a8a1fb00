"""`lwm wavelengths`"""

from functools import partial
from typing import Annotated

import lwm
from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.options import (
    AsJson,
    Duplex,
    Fibres,
    LinksFile,
    Reach,
    Renames,
    SearchSeconds,
    Seed,
    Workers,
    option,
)
from lwm.cli.output import check_destination
from lwm.cli.summary import lightpath_table
from lwm.cli.supervision import Supervisor
from lwm.support.errors import InputError


def wavelengths(
    links: LinksFile,
    fibres: Fibres = None,
    duplex: Duplex = False,
    reach: Reach = None,
    rename: Renames = None,
    time_limit: SearchSeconds = None,
    seed: Seed = 0,
    workers: Workers = None,
    out: Annotated[str | None, option("--out", "TABLE.csv", "Save every lightpath.")] = None,
    as_json: AsJson = False,
) -> None:
    """Give links a route over the fibres and a wavelength, with the fewest wavelengths.

    \b
    Examples:
      lwm wavelengths geant.json --fibres sndlib:geant
      lwm wavelengths links.csv --fibres spans.csv --reach 800 --out lit.csv
    """
    from lwm.planning.wavelengths import WavelengthPlan, lighting_of
    from lwm.reports.exports import write_table

    if out is not None and not out.lower().endswith(".csv"):
        raise InputError(f"the table is saved as CSV; end {out} in .csv, or use --json")
    check_destination(out, [links, fibres])
    supervisor: Supervisor[WavelengthPlan] = Supervisor()
    assign = partial(
        lwm.assign_wavelengths, links, fibres, duplex=duplex, reach=reach, rename=rename
    )
    plan = supervisor.run(partial(assign, time_limit=time_limit, seed=seed, workers=workers))
    if plan is not None:
        lighting = lighting_of(plan)
        if as_json:
            console.show_json({"duplex": lighting.duplex, **lighting.entries()})
        else:
            console.show(f"{table(lighting.facts())}\n\n{lightpath_table(lighting)}")
        if out is not None:
            write_table(plan.lightpaths, out)
    supervisor.exit_if_interrupted()
