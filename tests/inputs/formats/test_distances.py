import pandas as pd
import pytest

from lwm import InputError
from lwm.inputs.formats.distances import frame_distances, read_distances

STATIONS = ["A", "B", "C"]
KILOMETRES = [[0, 100, 300], [100, 0, 200], [300, 200, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "0 100 300|100 0 200|300 200 0",
        ",C,B,A|C,0,,|B,200,0,|A,300,100,0",
        "source,target,km|A,B,100|B,C,200|C,A,300",
        "source,target,Gbps,cost,km|A,B,10,7,100|B,C,10,7,200|C,A,10,7,300",
        "source,target,km|A,B,100|A,B,100|B,C,200|C,A,300",
        "source,target,demand|A,B,100|B,C,200",
        "u,v,cost|A,B,100|B,C,200",
        "A,B,100|A,B,100|B,C,200",
        "source,target,length_m|A,B,100000|B,C,200000",
        "Distance (m),A,B,C|A,0,1e5,3e5|B,,0,2e5|C,,,0",
        "Middle-mile spans by John M.|0 100 300|100 0 200|300 200 0",
        "from,to,Loss (dB/km),Distance [m] 2024|A,B,0.2,1e5|B,C,0.2,2e5",
        "Site A,Site B,Length|a,Hut,40|Hut,b,60|b,c,200",
    ],
)
def test_distances_are_read_as_people_keep_them(save, text):
    kilometres, _ = read_distances(save(text.replace("|", "\n")), STATIONS)
    assert kilometres.tolist() == KILOMETRES


def test_a_listed_distance_of_0_is_not_missing(save):
    kilometres, notes = read_distances(save("from,to,km\nA,B,0\nB,C,600\nA,C,600"), STATIONS)
    assert (kilometres[0, 1], notes) == (pytest.approx(0, abs=1e-9), [])


def test_the_sheet_of_distances_is_taken_in_its_own_unit(save, workbook):
    data = workbook(Traffic=[[0, 1], [1, 0]], Miles=[[0, 100], [100, 0]])
    kilometres, notes = read_distances(save(data), ["0", "1"])
    assert kilometres[0, 1] == pytest.approx(160.9344)
    assert notes == ["took sheet 'Miles'", "converted miles to kilometres"]


def test_a_frame_of_distances_reads_like_a_file():
    rows = [["A", "B", 10, 100], ["C", "B", 10, 200]]
    frame = pd.DataFrame(rows, columns=["source", "target", "Gbps", "km"])
    assert frame_distances(frame, STATIONS).tolist() == KILOMETRES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,km|A,B,100|A,B,110|B,C,200", "two distances from 'A' to 'B'"),
        ("source,target,km|A,B,100", "no distance is given for station 'C'"),
        ("source,target,km|A,B,100|C,D,100", "unconnected"),
        ("source,target,east,west|A,B,1,2|B,C,1,2", "call only one 'distance'"),
        ("source,target,length,unit|A,B,1,yd|B,C,1,yd", "'yd' is no unit of length"),
        ("DEMANDS 1|label src dest bw|d 0 2 5", "holds traffic"),
    ],
)
def test_doubtful_distances_are_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_distances(save(text.replace("|", "\n")), STATIONS)
