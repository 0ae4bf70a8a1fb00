import numpy as np
from hypothesis import given

from lwm.topologies.families import fitting_graphs
from lwm.topologies.symmetry import canonical_placement, orbit_leaders, previous_twins
from tests.oracles import close_to
from tests.strategies import SEEDS, instances


@given(instances(6, 8), SEEDS)
def test_a_canonical_placement_is_equivalent_and_breaks_the_symmetries(instance, seed):
    placement, twins = (
        np.random.default_rng(seed).permutation(instance.size),
        previous_twins([instance.traffic]),
    )
    for graph in (each.topology for each in fitting_graphs(instance.size, 2)):
        canonical = canonical_placement(placement, graph, twins)
        location = np.argsort(canonical)
        flows = [
            (instance.traffic[np.ix_(at, at)] * graph.hops).sum() for at in (placement, canonical)
        ]
        assert flows[0] == close_to(flows[1])
        assert location[0] in orbit_leaders(graph)
        assert all(location[k] > location[twin] for k, twin in enumerate(twins) if twin > 0)
