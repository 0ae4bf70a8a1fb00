"""Run the examples of a Markdown page. `docs/development.md` gives the rules for writing them."""

import doctest
import io
import os
import re
import shlex
import subprocess
import sys
import textwrap
from contextlib import (
    ExitStack,
    chdir,
    contextmanager,
    nullcontext,
    redirect_stderr,
    redirect_stdout,
)
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from lwm.cli.app import run
from lwm.support.clock import Clock
from lwm.support.errors import NoDesignError

# The only examples that are not run: commands that set lwm up, measure it, or need other machines.
NOT_RUN = re.compile(
    r"""(git|cd|make|pip|source|jupyter|dask)\s
      | python3?\ -m\ (venv|pip|benchmarks)\b
      | lwm\ .*--scheduler\ """,
    re.X,
)
LONGEST_SEARCH = 0.2
"""Seconds. It replaces any longer time limit in an example that shows no output."""
_TAKE_A_TIME_LIMIT = [
    "solving.method",
    "planning.dimensioning",
    "planning.wavelengths",
    "solving.bounds",
]
_NOT_CODE = {"text", "json", "csv", "math", "mermaid"}

_BLOCK = re.compile(
    r"(?:^<!-- may differ: (?P<labels>[^\n]*) -->\s*)?"
    r"^(?P<indent> *)```(?P<language>[^\n]*)\n(?P<body>.*?)^(?P=indent)```$",
    re.S | re.M,
)
# A command goes on after a backslash, and to the end of its here-document.
_COMMAND = r"[^\n]*<<'(?P<end>\w+)'\n.*?^(?P=end)$|(?:[^\n]*\\\n)*[^\n]+"
_SECONDS = re.compile(r"\b\d[\d.,]* s\b")


@dataclass
class Example:
    line: int
    language: str
    """`sh` for one command, `python` for a block, or `pycon` for one statement at a prompt."""
    source: str
    shown: str = ""
    may_differ: tuple[str, ...] = ()


def examples(page: str) -> list[Example]:
    found, previous = [], None
    for block in _BLOCK.finditer(page):
        language, body = block["language"], textwrap.dedent(block["body"])
        line = page.count("\n", 0, block.start("body")) + 1
        labels = tuple(block["labels"].split(", ")) if block["labels"] else ()
        follows_python = (
            previous is not None
            and previous["language"] == "python"
            and not page[previous.end() : block.start()].strip()
        )
        if language == "python":
            found.append(Example(line, language, body))
        elif language == "text" and follows_python:
            found[-1].shown, found[-1].may_differ = body, labels
        elif language == "pycon":
            for each in doctest.DocTestParser().get_examples(body):
                found.append(Example(line + each.lineno, language, each.source, each.want, labels))
        elif language in ("sh", "console"):
            for offset, command, shown in _commands(body, prompted=language == "console"):
                if not NOT_RUN.match(command):
                    found.append(Example(line + offset, "sh", command, shown, labels))
        elif language not in _NOT_CODE:
            raise ValueError(f"line {line}: cannot run a block marked {language!r}")
        previous = block
    return found


def _commands(body, prompted):
    if prompted and not body.startswith("$ "):
        raise ValueError(f"a console block must start with the prompt '$ ': {body!r}")
    prompt = r"\$ " if prompted else ""
    commands = list(re.finditer(rf"^{prompt}(?!#)(?P<command>{_COMMAND})", body, re.S | re.M))
    ends = [each.start() for each in commands[1:]] + [len(body)]
    for each, end in zip(commands, ends, strict=True):
        shown = body[each.end() : end].strip("\n") if prompted else ""
        yield body.count("\n", 0, each.start()), each["command"], shown


def run_page(page: str) -> None:
    """Run every example in order, in the current folder."""
    try:
        _run_all(page, _short_searches)
    except NoDesignError:  # on a busy machine, an example may need the time that it asks for
        Path("in-full").mkdir()
        with chdir("in-full"):
            _run_all(page, nullcontext)


def _run_all(page, hurry):
    names = {"__name__": "__main__"}
    for example in examples(page):
        with nullcontext() if example.shown else hurry():
            code, printed = _run(example, names)
        report = f"line {example.line}: {example.source}\nexit code {code}, after:\n{printed}"
        shows_error = bool(re.search("^error: ", example.shown, re.M))
        if code == NoDesignError.exit_code and not shows_error and hurry is _short_searches:
            raise NoDesignError(report, proven=False)
        assert (code != 0) == shows_error, report
        assert not example.shown or agrees(example.shown, printed, example.may_differ), report


def agrees(shown: str, printed: str, may_differ: tuple[str, ...] = ()) -> bool:
    """Whether `printed` is what a page shows, apart from spacing, seconds and unshown notes."""
    pattern, skipping = "", False
    for line in filter(str.strip, shown.splitlines()):
        if skipping and line.startswith(" "):
            continue
        label = next((each for each in may_differ if line.lstrip().startswith(each)), None)
        skipping = label is not None
        if label is not None:
            pattern += " ?" + re.escape(_plain(label)) + r".*\n(?: .*\n)*"
        elif line.strip() == "…":
            pattern += r"(?:.*\n)*?"
        else:
            pattern += " ?" + ".*".join(map(re.escape, _plain(line).split("…"))) + r"\n"
    notes = tuple(line.split("…")[0] for line in shown.splitlines() if line.startswith("note: "))
    lines = [
        " " * line.startswith(" ") + _plain(line) + "\n"
        for line in printed.splitlines()
        if line.strip() and (not line.startswith("note: ") or line.startswith(notes))
    ]
    return re.fullmatch(pattern, "".join(lines)) is not None


def _plain(line):
    return _SECONDS.sub("some s", " ".join(line.split()))


def _run(example, names):
    """The exit code, and all that was printed."""
    if example.language == "sh" and not _is_only_lwm(example.source):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", example.source],
            env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        return done.returncode, done.stdout
    code, printed = 0, io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        if example.language == "sh":
            code = run(shlex.split(example.source.replace("\\\n", ""), comments=True)[1:])
        else:
            mode = "single" if example.language == "pycon" else "exec"
            exec(compile(example.source, f"<example at line {example.line}>", mode), names)
    return code, printed.getvalue()


def _is_only_lwm(command):
    """Whether a command needs no shell. It then runs in this process, which is much quicker."""
    return command.startswith("lwm ") and not re.search(r"[|&;<>$*`]", command.split(" #")[0])


@contextmanager
def _short_searches():
    def short_clock(limit=None, stop=None):
        return Clock(limit and min(limit, LONGEST_SEARCH), stop)

    with ExitStack() as stack:
        for module in _TAKE_A_TIME_LIMIT:
            stack.enter_context(patch(f"lwm.{module}.Clock", short_clock))
        yield
