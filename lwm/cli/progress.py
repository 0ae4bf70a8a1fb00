"""One live line on a terminal: best, bound and gap. Elsewhere, only the notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from lwm.cli import console
from lwm.cli.summary import figure
from lwm.support.text import percentage

if TYPE_CHECKING:
    from lwm.designs.incumbent import Progress


class Display:
    def __init__(self, live: Live | None) -> None:
        self._live, self._spinner = live, Spinner("dots")

    def update(self, progress: "Progress | None") -> None:
        if self._live is not None:
            self._spinner.update(text=Text("starting" if progress is None else _line(progress)))
            self._live.update(self._spinner, refresh=True)

    def note(self, text: str) -> None:
        if self._live is not None:
            self._live.stop()
        console.note(text)
        if self._live is not None:
            self._live.start()


def _line(progress: "Progress") -> str:
    parts = [f"{progress.seconds:.0f} s", progress.stage]
    if (design := progress.design) is not None:
        parts.append(f"best {figure(design.congestion)}")
    parts.append(f"bound {figure(progress.lower_bound)}")
    if design is not None:
        parts.append(f"gap {percentage(design.gap)}")
    return "  ".join(parts)


@contextmanager
def live_progress(wanted: bool) -> Iterator[Display]:
    stream = console.message_stream()
    if not (wanted and stream.isatty()):
        yield Display(None)
        return
    with Live(
        console=Console(file=stream),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as live:
        yield Display(live)
