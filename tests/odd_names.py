import pytest

import lwm


@pytest.fixture(scope="session")
def odd_names():
    """Each means something to HTML, a spreadsheet, LaTeX, Markdown or matplotlib."""
    return ["<b>x</b>", "=1+1", "a_b & 50%", "$x$", r"$\nonsense$", "a|b"]


@pytest.fixture(scope="session")
def odd_design(odd_names):
    instance = lwm.Instance(lwm.generate("quasiuniform", 6).traffic, odd_names, name="<i>$y$</i>")
    return lwm.solve_heuristic(instance, 2, capacity=500, iterations=50, workers=1)


@pytest.fixture(scope="session")
def odd_runs(odd_names):
    """Two methods at two degrees on each odd name, and a degree at which both fail."""
    instances = [
        lwm.Instance(lwm.generate("quasiuniform", 5, seed).traffic, name=name)
        for seed, name in enumerate(odd_names[:4])
    ]
    return lwm.compare(instances, [1, 2, 5], iterations=3, workers=1)
