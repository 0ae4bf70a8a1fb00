import lwm


def test_failures_of_a_ring_by_hand():
    table = lwm.failures(lwm.route(lwm.generate("uniform", 3), [(0, 1), (1, 2), (2, 0)]))
    # A broken ring carries 0→1, 0→2 and 1→2 only; without a station, one demand of six is left.
    assert table.drop(columns="failed").drop_duplicates().round(6).to_numpy().tolist() == [
        ["link", 2, 3, 0.5],
        ["station", 1, 5, 0.833333],
    ]
