"""One live line on a terminal: best, bound and gap. Elsewhere, only the notes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich import progress as bars
from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from lwm.cli import console
from lwm.support.text import figure, percentage

if TYPE_CHECKING:
    from lwm.designs.progress import Progress

Counted = Callable[[int, int], None]
_LEAVING_NO_TRACE: Any = {"transient": True, "redirect_stdout": False, "redirect_stderr": False}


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
    bound = f"bound {figure(progress.lower_bound)}"
    if (design := progress.design) is None:
        return "  ".join([*parts, bound])
    best, gap = f"best {figure(design.congestion)}", f"gap {percentage(design.gap)}"
    return "  ".join([*parts, best, bound, gap])


@contextmanager
def live_progress(wanted: bool) -> Iterator[Display]:
    stream = console.message_stream()
    if not (wanted and stream.isatty()):
        yield Display(None)
        return
    with Live(console=Console(file=stream), auto_refresh=False, **_LEAVING_NO_TRACE) as live:
        yield Display(live)


@contextmanager
def progress_bar(label: str, in_a_log: Counted | None = None) -> Iterator[Counted | None]:
    """Yield a callback for the count done and the total: a bar on a terminal, or `in_a_log`."""
    if not (terminal := Console(file=console.message_stream())).is_terminal:
        yield in_a_log
        return
    columns = label, bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
    with bars.Progress(*columns, console=terminal, **_LEAVING_NO_TRACE) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
