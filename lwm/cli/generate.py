"""`lwm generate`"""

from pathlib import Path
from typing import Annotated

from lwm.cli import console
from lwm.cli.options import option
from lwm.cli.output import check_destination
from lwm.cli.traffic import Reading, Traffic

_OUT = "Write here, not to stdout: .csv, .tsv, .xlsx, .npy, or .txt for numbers alone."


def generate(
    traffic: Traffic,
    reading: Reading,
    out: Annotated[Path | None, option("--out", "FILE", _OUT)] = None,
) -> None:
    """Write TRAFFIC as a matrix: generate one, or convert any that can be read.

    The kinds are uniform, quasiuniform, ring, clusters and gravity, each as KIND:N[:SEED].

    \b
    Examples:
      lwm generate ring:8
      lwm generate gravity:20:7 --out gravity.csv
      lwm generate sndlib:geant --out geant.xlsx
    """
    from lwm.inputs.formats.writing import matrix_text, write_matrix

    check_destination(out, [traffic])
    instance = reading.read(traffic)
    if out is None:
        console.show_data(matrix_text(instance).removesuffix("\n"))
    else:
        write_matrix(instance, out)
