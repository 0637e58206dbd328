"""Whatever is done to a file, a reader returns a value or raises our own error."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import EXAMPLES

from planquadrat.formats.decoding import decode
from planquadrat.formats.frame import Frame
from planquadrat.formats.network.gama import read_gama
from planquadrat.formats.network.observations import read_observations
from planquadrat.formats.sheet.control_files import read_control_points
from planquadrat.formats.sheet.saved_fit import read_fit
from planquadrat.formats.tables.positions import read_ids, read_positions
from planquadrat.formats.tables.text import parse_text_table
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor

PIECES = [
    b"",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b" ",
    b'"',
    b"#",
    b"-",
    b"0",
    b"1e999",
    b"nan",
    b"\x00",
    b"\xff",
    b"\xe4",
    b"<",
    b"&",
    b"[",
    b"sep=;\n",
    b"null",
]


def damaged(data):
    edit = st.tuples(st.integers(0, len(data)), st.integers(0, 12), st.sampled_from(PIECES))

    def apply(edits):
        result = data
        for start, length, piece in edits:
            result = result[:start] + piece + result[start + length :]
        return result

    return st.one_of(st.lists(edit, min_size=1, max_size=4).map(apply), st.binary(max_size=60))


def table_of(data):
    return parse_text_table(decode(data, "t", Monitor()), "t", {}, Monitor())


@given(
    damaged(b"id,east,north\nA,1.5,2\nB,3,4\n")
    | damaged(b"id  y      x\nA   1,5    2\nB C        4\n")
    | damaged(b"A 1 2\nB 3 4\n")
)
def test_point_tables(data):
    with suppress(InputError):
        table = table_of(data)
        assert read_positions(table, Frame()).shape == (len(read_ids(table)), 2)


@given(
    damaged(b"station;target;Hz [gon];distance;set\nA;B;12,5;100;1\n;C;1-2-3;;\n")
    | damaged(b"from,to,type,value,sigma\nA,B,angle,1.5,2\n")
)
def test_observation_tables(data):
    with suppress(InputError):
        rows = read_observations(table_of(data), Monitor())
        assert (np.isfinite(rows.number) | np.isfinite(rows.radians)).all()


@given(damaged((EXAMPLES / "network.gkf").read_bytes()))
def test_gama_files(data):
    with suppress(InputError):
        assert np.isfinite(read_gama(data, "n", Frame(), Monitor()).network.observations.value).all()


@given(damaged(b'#CRS: PROJCRS["x"]\nmapX,mapY,sourceX,sourceY,enable\n1.5,2,3,-4,1\n5,6,7,-8,0\n'))
def test_georeferencer_files(data):
    with suppress(InputError):
        points = read_control_points(data, "p.points", Monitor())
        assert np.isfinite(points.map_xy + points.source_xy).all()


OZI = (
    b"OziExplorer Map Data File Version 2.2\na\na\n1\nWGS 84\nMap Projection,%s\nIWH,,400,300\nProjection Setup,0,15\n"
)


@pytest.mark.parametrize(
    "sample",
    [
        b"link table\n1.5\t-2\t500000\t5300000\n5\t-6\t500100\t5300200\n",
        b"a,\t0.1,\t0.2,\t3,\t4,\t\nb,\t0.3,\t0.1,\t7,\t8,\t\n",
        b"mapid,x,y,lon,lat,name\n1,10,20,15.5,47,a\n1,50,60,16,48,b\n",
        b'{"image": {"width": 4, "height": 3}, "gcps": [{"resource": [1, 2], "geo": [15, 47]}]}',
        OZI % b"Latitude/Longitude" + b"Point01,xy,5,5,in,deg,47,5,N,15,0,E\nPoint02,xy,9,1,in,deg,48,5,N,16,0,E\n",
        OZI % b"(UTM)" + b"Point01,xy,5,5,in,deg,,,N,,,E,grid,33,500000,5300000,N\n",
    ],
)
@given(data=st.data())
def test_other_tools_control_points(sample, data):
    with suppress(InputError):
        points = read_control_points(data.draw(damaged(sample)), "p.txt", Monitor())
        assert np.isfinite(points.map_xy + points.source_xy).all()


@given(damaged((EXAMPLES.parent / "tests" / "released" / "transformation-1.json").read_bytes()))
def test_saved_transformations(data):
    with suppress(InputError):
        assert np.isfinite(read_fit(data.decode("latin-1"), "t").transformation.linear.matrix).all()
