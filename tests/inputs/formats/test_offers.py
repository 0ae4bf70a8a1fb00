import pandas as pd
import pytest

import lwm
from lwm import InputError
from lwm.inputs.formats.headed.sources import Document
from lwm.inputs.formats.offers import read_catalogue
from lwm.inputs.rows import Offer

OFFERS = (Offer("Small", 100, 1200, 4000, 0.5), Offer("Big", 400, 20500.5))
TRAFFIC = lwm.Instance([[0, 1, 0], [0, 0, 2], [3, 0, 0]], list("ABC"), unit="Gbit/s")


def read(text, **options):
    return read_catalogue(Document("prices", text.encode()), "ABC", **options)


@pytest.mark.parametrize(
    "text",
    [
        "name,capacity,cost,reach,cost_per_km\nSmall,100G,1200,4000,0.5\nBig,0.4T,20500.5,,",
        'Price list\n\nType,Speed (Gbps),Price,Reach (km),Price per km\nSmall,100,"$1,200",4000,'
        '$0.50\nBig,400,"$20,500.50",-,-\nPrices hold until the end of May',
        "Modul;Name;Rate;Preis (€);Max distance;€/km\nx;Small;100G;1.200;4000 km;0,5\n"
        "y;Big;400G;20.500,50 €",
        "model\tbandwidth\tcost\tcurrency\treach (m)\tcost/km\n"
        "Small\t100\t1 200\tEUR\t4000000\t.5\n"
        "Big\t400\t20 500.5\tEUR",
        '{"catalogue": [{"name": "Small", "capacity": 100, "cost": 1200, "reach": 4000, '
        '"cost_per_km": 0.5}, {"name": "Big", "capacity": 400, "cost": 20500.5}]}',
    ],
)
def test_a_catalogue_is_read_as_people_write_it(text):
    assert read(text)[0].offers == OFFERS


def test_python_values_give_the_same_offers():
    frame = pd.DataFrame(OFFERS)
    tuples = [("Small", 100, 1200, 4000, 0.5), ("Big", 400, 20500.5)]
    for given in frame, frame.set_index("name"), tuples, list(OFFERS), list(map(vars, OFFERS)):
        assert read_catalogue(given, "ABC")[0].offers == OFFERS


def test_miles_become_kilometres():
    (offer,) = read("name,capacity,cost,reach (miles),cost per mile\nX,1,1,1000,1")[0].offers
    assert (offer.reach, offer.cost_per_km) == pytest.approx((1609.344, 1 / 1.609344))


def test_offers_for_single_pairs_get_names_of_their_own():
    text = "from,to,capacity,price\na,B,10G,1\nB,C,10G,2\nB,C,10G,3\n,,40G,9"
    names = [offer.name for offer in read(text)[0].offers]
    assert names == ["10 G (A – B)", "10 G (B – C)", "10 G (B – C) #3", "40 G"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nX,100,", "line 2: the type 'X' has no cost"),
        ("\nX,,5", "the type 'X' has no capacity"),
        ("\nX,100,-5", "line 2, column 3: the cost is '-5'"),
        ("\nX,100,-$5", "give a number of 0 or more"),
        ("\nX,100,on request", "give a number of 0 or more"),
        ("\nX,-100,5", "above 0"),
        ("\nX,0,5", "above 0"),
        ('\nX,100,"1,250"', "decimal mark"),
        ("\nX,100,€1.250", "decimal mark"),
        ("\nX,100,5\nX,400,9", "line 3: repeats the type 'X'"),
        ("\nX,100,$5\nY,400,9 EUR", "in EUR, USD; write them all in one currency"),
        (" (k€),cost per km (€)\nX,100,5,1", "one currency"),
        (" (thousands),cost per km\nX,100,5,1", "scale"),
        (" per port\nX,100,5", "may not be the price of a whole link"),
        (",setup cost\nX,100,5,1", "could each hold the cost"),
        (",reach\nX,100,5,0", "the reach is '0'"),
        (",source,target\nX,100,5,A,Z", "no station is called 'Z'"),
        (",source,target\nX,100,5,A,", "lacks an end"),
        (",source,target\nX,100,5,A,A", "to itself"),
        ("", "holds no types"),
    ],
)
def test_a_faulty_catalogue_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(f"name,capacity,cost{text}")


NATIVE = """META (
  unit = MBITPERSEC
)
LINKS (
  L1 ( A B ) 0.00 0.00 0.00 9.00 ( 155.00 9.00 622.00 20.00 )
  L2 ( C B ) 2500.00 0.00 0.00 0.00 ( 155.00 7.00 )
)
"""
MODULE = "<addModule><capacity>{}</capacity><cost>{}</cost></addModule>".format
XML = f"""<network><meta><unit>MBITPERSEC</unit></meta><networkStructure><links>
<link><source>A</source><target>B</target><setupCost>9.0</setupCost>
<additionalModules>{MODULE(155, 9)}{MODULE(622, 20)}</additionalModules></link>
<link><source>C</source><target>B</target><routingCost>0.0</routingCost>
<preInstalledModule><capacity>2500</capacity><cost>1</cost></preInstalledModule>
<additionalModules>{MODULE(155, 7)}</additionalModules></link>
</links></networkStructure></network>"""


@pytest.mark.parametrize("text", [NATIVE, XML])
def test_sndlib_gives_its_modules_and_its_installed_capacity(save, text):
    problem = lwm.Problem(TRAFFIC, catalogue=save(text), duplex=True)
    kinds = [(kind.ends, kind.capacity, kind.cost) for kind in problem.resolved.catalogue]
    assert kinds == [((0, 1), 0.155, 9), ((0, 1), 0.622, 20), ((1, 2), 0.155, 7)]
    assert [each[:3] for each in problem.resolved.installed] == [(1, 2, 2.5)]
    assert problem.resolved.hardware.speeds[0, 2].tolist()[:2] == [0.622, 2.5]
    notes = "\n".join(problem.notes)
    assert "set-up costs as 0" in notes
    assert "routing costs" not in notes


def test_one_way_links_get_sndlibs_modules_in_both_directions():
    (offers, installed), _ = read(NATIVE)
    assert len({offer.name for offer in offers}) == 6
    assert [link[:2] for link in installed] == [("C", "B"), ("B", "C")]


def test_a_network_without_modules_is_no_catalogue():
    with pytest.raises(InputError, match="lists no modules"):
        lwm.Problem(TRAFFIC, catalogue="sndlib:polska")
