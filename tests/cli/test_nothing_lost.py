"""Signals, pipes and terminals, on real processes."""

import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

import lwm

PATIENCE = 120
"""Seconds before a test gives up. It guards against a hang; speed is for the benchmarks."""


@pytest.fixture
def start(tmp_path):
    processes = []

    def launch(*arguments, env=None, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        command = [sys.executable, "-m", "lwm", *map(str, arguments)]
        environment = os.environ | (env or {})
        processes.append(
            subprocess.Popen(
                command, cwd=tmp_path, env=environment, text=True, start_new_session=True, **streams
            )
        )
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.wait()


def wait_for(path, process):
    for _ in range(PATIENCE * 20):
        if path.exists() or process.poll() is not None:
            break
        time.sleep(0.05)
    assert path.exists()


@pytest.mark.parametrize(
    ("arguments", "ending", "code"),
    [
        (["heuristic", "--time-limit", 600], signal.SIGINT, 130),
        (["heuristic", "--time-limit", 600, "--strategy", "arbitrary"], signal.SIGTERM, 130),
        (["heuristic", "--time-limit", 600], signal.SIGKILL, -signal.SIGKILL),
        (["exact", "--formulation", "paper"], signal.SIGINT, 130),
    ],
)
def test_a_signal_leaves_a_valid_design_and_no_process(start, tmp_path, arguments, ending, code):
    process = start(*arguments, "quasiuniform:20", "-p", 2, "--out", "d.json")
    wait_for(tmp_path / "d.json", process)
    process.send_signal(ending)
    out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == code
    assert "Traceback" not in err
    assert ("Congestion" in out) == (code == 130)
    assert lwm.load(tmp_path / "d.json").run.stop == ("interrupted" if code == 130 else "running")
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_ctrl_c_while_compiling_still_saves_a_design(start, tmp_path):
    empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    process = start("heuristic", "quasiuniform:20", "-p", 2, "--out", "d.json", env=empty_cache)
    assert "compiling" in process.stderr.readline()
    wait_for(tmp_path / "d.json", process)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=PATIENCE)
    assert (process.returncode, lwm.load(tmp_path / "d.json").run.stop) == (130, "interrupted")


def test_a_closed_pipe_is_no_error_and_the_file_is_saved(start, tmp_path):
    process = start(
        "heuristic", "ring:9", "-p", 2, "--iterations", 100, "--json", "--out", "d.json"
    )
    process.stdout.close()
    assert process.wait(PATIENCE) == 0
    assert "Traceback" not in process.stderr.read()
    assert lwm.load(tmp_path / "d.json").run.stop == "iterations"


def test_a_terminal_shows_best_bound_and_gap_live(start):
    ours, theirs = pty.openpty()
    process = start(
        "heuristic", "ring:20", "-p", 2, "--time-limit", 1, stderr=theirs, env={"TERM": "xterm"}
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # raised once the other end closes
        while chunk := os.read(ours, 4096):
            shown += chunk
    assert all(word in shown for word in (b"searching", b"best", b"bound", b"gap"))
    assert "\x1b" not in process.communicate(timeout=PATIENCE)[0]
