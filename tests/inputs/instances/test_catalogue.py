import pytest

from lwm import InputError, read
from lwm.inputs.instances.catalogue import offered

DRAWINGS = {
    "atlanta",
    "di-yuan",
    "france",
    "giul39",
    "india35",
    "newyork",
    "norway",
    "pioro40",
    "sun",
}


def test_only_real_places_are_geographic():
    networks = [read(f"sndlib:{name}") for name in offered()]
    assert len(networks) == 23
    assert {network.name for network in networks if not network.geographic} == DRAWINGS


def test_names_and_coordinates_are_kept():
    polska = read("sndlib:polska")
    assert polska.coordinates[polska.stations.index("Bydgoszcz")].tolist() == [17.9, 53.1]


def test_one_way_demands_are_read_as_listed_unless_mirrored():
    listed, mirrored = read("sndlib:polska"), read("sndlib:polska", mirror=True)
    assert "`mirror=True`" in listed.notes[0]
    assert (mirrored.traffic == listed.traffic + listed.traffic.T).all()
    assert read("sndlib:geant").notes == ()


@pytest.mark.parametrize("name", ["ta1", "ta2", "zib54"])
def test_incomplete_copies_are_refused_with_the_reason(name):
    with pytest.raises(InputError, match="lost its repeated demands"):
        read(f"sndlib:{name}")


def test_an_unknown_name_lists_the_networks():
    with pytest.raises(InputError, match="abilene, atlanta"):
        read("sndlib:../topozoo/Abilene")
