"""Models from which a user has taken some of the builder's rows."""

import pytest

import lwm
from lwm.formulations.additions import model_digest
from lwm.models import build_fwa
from tests.oracles import close_to


def test_a_users_method_may_use_the_ports_that_a_model_allows():
    model = build_fwa(lwm.generate("uniform", 4), 1)
    model.transmitters.deactivate()
    model.receivers.deactivate()

    def complete(problem):
        return [(i, j) for i in range(4) for j in range(4) if i != j]

    [objective] = lwm.compare([model], methods=[complete], workers=1)["objective"]
    assert objective == close_to(1)


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_rows_of_the_builders_may_be_deleted(formulation):
    model = build_fwa(lwm.generate("uniform", 4), 1, formulation=formulation)
    digests = {model_digest(model)}
    model.del_component(model.transmitters)
    for station in model.stations:
        del model.receivers[station]
        digests.add(model_digest(model))
    assert len(digests) == 5
    assert lwm.solve_exact(model).model_result.objective == close_to(1)
