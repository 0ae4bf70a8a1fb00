import json
import os
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from lwm.cli.app import run
from lwm.heuristics.running import COMPILING_NOTE

pytest_plugins = ["tests.odd_names", "tests.traffic_files"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile(
    "thorough", parent=settings.get_profile("seeded"), derandomize=False, max_examples=300
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def data():
    """The folder of benchmark matrices and format samples, which is not part of the project."""
    folder = Path(os.environ.get("LWM_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the benchmark data is absent; set LWM_DATA to its folder")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run an `lwm` command in this process."""

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        # Which test is first to need a kernel depends on their order and on the machine's cache.
        return Outcome(code, out, err.replace(f"note: {COMPILING_NOTE}\n", ""))

    return invoke


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster


def _installed(name):
    if package := {"gurobi": "gurobipy", "scip": "pyscipopt"}.get(name):
        pytest.importorskip(package)
    if (program := {"cbc": "cbc", "glpk": "glpsol"}.get(name)) and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return name


@pytest.fixture(params=["highs", "gurobi"])
def solver(request):
    return _installed(request.param)


@pytest.fixture(params=["highs", "gurobi", "scip", "cbc", "glpk"])
def any_solver(request):
    return _installed(request.param)


@pytest.fixture(autouse=True)
def _usual_signals():
    """A background job ignores Ctrl-C, and an interrupted command stays deaf until it exits."""
    usual = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    for each, handler in usual.items():
        signal.signal(each, handler)


@pytest.fixture(autouse=True)
def _eighty_columns(monkeypatch):
    """Output wraps at the width of the terminal, which must not be that of whoever runs tests."""
    monkeypatch.setenv("COLUMNS", "80")


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and every parallel worker must give a test the same name."""
    is_long_text = isinstance(val, str) and len(val) > 80
    return argname if isinstance(val, bytes) or is_long_text else None
