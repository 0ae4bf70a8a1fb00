import pandas as pd
import pytest

from lwm import InputError
from lwm.inputs.formats.stations import read_stations
from lwm.inputs.rows import Station

KNOWN = ["Lyon", "Madrid"]
STATIONS = (Station("Lyon", 4, 100, 45.764, 4.8), Station("Madrid", None, 1600, 40.4, -3.7))
FRAME = pd.DataFrame(STATIONS)


@pytest.mark.parametrize(
    "text",
    [
        "station,ports,speed,latitude,longitude\nLyon,4,100,45.764,4.8\nMadrid,,1600,40.4,-3.7",
        "Plan\nSite;Degree;Port speed;Lat;Lng\nLYON;4;100G;45,764;4,8\nmadrid;;1,6T;40,4 N;3,7° W",
        ",# ports,Gbit/s,lat,lon\nLyon,4.0,100,45.764,4.8\nMadrid,,1600,40.4,-3.7\nTotal,4",
        "id,name,ports,speed,lat,lon\n1,Lyon,4,100,45.764,4.8\n2,Madrid,,1600,40.4,-3.7",
    ],
)
def test_stations_are_read_as_people_save_them(save, text):
    assert read_stations(save(text), KNOWN)[0] == STATIONS


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.set_index("name"),
        FRAME.set_index("name").rename_axis(None),
        FRAME.convert_dtypes(),
        STATIONS,
        {
            "lyon": {"ports": 4, "speed": 100, "lat": 45.764, "lon": 4.8},
            "Madrid": {"speed": 1600, "lat": 40.4, "lon": -3.7},
        },
    ],
)
def test_stations_come_from_python(table):
    assert read_stations(table, KNOWN) == (STATIONS, [])


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\nLyon,45°30\u2032N,4°15\u2032W",
        "lat;lon\nLyon;N 45 30 00;-4:15",
        "lat;lon\nLyon;45°29'60\u2033;4°15'W".replace("29'60", "30'00"),
        "Lat (N),Long (W)\nLyon,45.5,4.25",
        "lat_deg,lat_min,lon_deg,lon_min\nLyon,45,30,-4,15",
        "lat,min,N/S,lon,min,E/W\nLyon,45,30,N,4,15,W",
    ],
)
def test_minutes_and_hemispheres_count_wherever_they_stand(save, text):
    separator = ";" if ";" in text else ","
    [station], _ = read_stations(save(f"station{separator}{text}"), KNOWN)
    assert (station.latitude, station.longitude) == (45.5, -4.25)


@pytest.mark.parametrize("rest", ["m\nLyon,45,4,12", "region\nLyon,45,4,W"])
def test_a_column_beside_a_coordinate_is_no_part_of_it_by_chance(save, rest):
    assert read_stations(save(f"station,lat,lon,{rest}"), KNOWN)[0][0].longitude == 4


def test_an_empty_table_is_noted(save):
    assert read_stations(path := save("station,ports"), KNOWN) == (
        (),
        [f"{path}: lists no station"],
    )


def test_a_number_is_the_ports():
    assert read_stations({"Lyon": 0}, KNOWN) == ((Station("Lyon", 0),), [])


@pytest.mark.parametrize("title", ["Nodes", "Plan"])
def test_the_sheet_is_found_by_title_or_header(save, workbook, title):
    sheets = {"Traffic": [["from", "to", "Gbps"]], title: [["node", "ports"], ["Lyon", 3]]}
    stations, [note] = read_stations(save(workbook(**sheets)), KNOWN)
    assert stations == (Station("Lyon", 3),)
    assert note.endswith(f"took the sheet '{title}', and ignored 'Traffic'")


def test_other_stations_and_columns_are_noted(save):
    path = save("station,ports,owner\nLyon,2,us\nMadird,2,us\nHub,8,them")
    assert read_stations(path, KNOWN)[1] == [
        f"{path}: ignored the column 'owner'",
        f"{path}: stations that the traffic lacks only forward: 'Madird', 'Hub'",
        f"{path}: 'Madird' may be a misspelling of 'Madrid', which the table lacks",
    ]


def test_names_alone_add_stations_that_forward(save):
    assert read_stations(save("station\nHub"), KNOWN)[0] == (Station("Hub"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,ports\nLyon,2\nlyon,3", "line 3: repeats the station 'lyon' of line 2"),
        ("station,ports\nLyon,2.5", "line 2, column 2: '2.5' is no number of ports"),
        ("station,ports\nLyon,4097", "from 0 to 4,096"),
        ("station,ports\nLyon,-1", "from 0 to 4,096"),
        ("station,ports\n,2", "has no name"),
        ("station,ports,degree\nLyon,2,3", "could each hold the ports"),
        ("station,owner\nLyon,us", "is no table of stations"),
        ("station\nLyon", "is no table of stations"),
        ("station,lat\nLyon,45", "line 2: has only one of latitude and longitude"),
        ("station,lat,lon\nLyon,45,", "line 2: has only one"),
        ("station,lat,lon\nLyon,95,4", "'95' is no latitude"),
        ("station,lat,lon\nLyon,4 E,45 N", "'4 E' is no latitude"),
        ("station,lat,lon\nLyon,45,4.5-", "'4.5-' is no longitude"),
        ("station,lat,lon,ports,hemisphere\nLyon,45,4,2,W", "may be part of a place"),
        ("station,speed\nLyon,0", "above 0"),
    ],
)
def test_a_bad_table_is_refused_at_its_place(save, text, message):
    with pytest.raises(InputError, match=message):
        read_stations(save(text), KNOWN)


@pytest.mark.parametrize(
    "table",
    [3, ["Lyon"], {"Lyon": True}, [Station("Lyon", speed=float("nan"))], FRAME[["ports"]]],
)
def test_bad_values_from_python_are_refused(table):
    with pytest.raises(InputError, match=r"^stations"):
        read_stations(table, KNOWN)
