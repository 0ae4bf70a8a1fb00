"""The Python examples in the manual of each release still run."""

import inspect
import threading
from functools import partial

import pytest

import lwm
from tests.released.releases import each_file

ITERATIONS = 20
"""Every search ends after this much work. Unlike a short time, it is the same on a busy machine."""


def hurried(search):
    return lambda *arguments, **options: search(*arguments, **options | {"iterations": ITERATIONS})


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    for name in lwm.__all__:
        function = getattr(lwm, name)
        is_search = inspect.isfunction(function) and name != "route"  # Split routing is an LP.
        if is_search and "iterations" in inspect.signature(function).parameters:
            monkeypatch.setattr(lwm, name, hurried(function))
    # A trade-off curve takes a second for each row however short its searches, so it ends early.
    stop = threading.Event()
    first_rows = partial(lwm.trade_off, stop=stop, progress=lambda news: news.design and stop.set())
    monkeypatch.setattr(lwm, "trade_off", first_rows)


@each_file("manual/*.txt")
def test_the_examples_of_a_released_manual_still_run(path):
    namespace = {}
    exec(compile(path.read_text(encoding="utf-8"), path, "exec"), namespace)
    assert namespace["lwm"] is lwm
