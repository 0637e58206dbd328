"""Every observation knows its sight, its set-up, and where it was written."""

import numpy as np
import pytest

from planquadrat.formats.frame import Frame
from planquadrat.formats.network.gama import read_gama
from planquadrat.formats.network.observations import read_observations
from planquadrat.formats.tables.positions import PlacedTable
from planquadrat.formats.tables.table import Column, Table
from planquadrat.formats.tables.text import parse_text_table
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Kind, Observation, Point, Role, build_network
from planquadrat.geodesy.network.model import Observations
from planquadrat.workflows.survey.builder import ReadingOptions
from planquadrat.workflows.survey.from_tables import survey_from_tables

KINDS = {"d": Kind.DIRECTION, "z": Kind.ZENITH, "s": Kind.SLOPE, "h": Kind.DISTANCE, "l": Kind.HEIGHT_DIFFERENCE}


def network_of(book):
    """ "dAB" is a direction from A to B. A digit after it is the target's height."""
    rows = [
        Observation(KINDS[row[0]], row[1], row[2], 1.0, target_height=float(row[3:] or "nan")) for row in book.split()
    ]
    return build_network([Point("A", 0, 0, Role.FIXED)], rows)


@pytest.mark.parametrize(
    ("book", "sights"),
    [
        ("dAB zAB sAB dAB zAB sAB", "000111"),
        ("dAB dAB zAB zAB sAB sAB", "010101"),
        ("dAB dAC dAB zAB zAC zAB", "012012"),
        ("dAB dAB zAB sAB sAB", "01112"),
        ("dAB sAB zAB dAC hAB", "00012"),
        ("zAB1 sAB2", "01"),
        ("zAB1 sAB", "00"),
        ("lAB dAB lAB hAB", "0121"),
    ],
)
def test_the_readings_of_one_pointing_share_a_sight(book, sights):
    assert "".join(map(str, network_of(book).observations.sight)) == sights


def test_tapes_and_levelling_have_no_setup():
    network = network_of("dAB hAB hAB dAC zAD dBA dBC zCA hBD lAB zAE")
    assert network.observations.setup.tolist() == [0, 0, 0, 0, 0, 1, 1, 2, -1, -1, 0]


def test_parts_of_a_network_keep_their_sights_and_setups():
    network = network_of("dAB hAB dAC dBA hBA dBC")
    obs = network.restricted(np.arange(6) > 1).observations
    obs = Observations.joined([obs, obs.take(slice(1, 2))])
    assert (obs.sight.tolist(), obs.setup.tolist()) == ([1, 2, 2, 3, 2], [0, 1, 1, 1, 1])


def test_an_observation_of_a_gama_file_knows_its_line():
    text = """<gama-local><network><points-observations distance-stdev="3">
        <point id="A" x="0" y="0" fix="xy"/><point id="B" adj="xy"/>
        <obs from="A">
        <distance to="B" val="5"/></obs></points-observations></network></gama-local>"""
    assert read_gama(text.encode(), "net.gkf", Frame(), Monitor()).network.origin(0) == ("net.gkf", 4)


def test_an_observation_of_a_table_knows_its_file_its_line_and_its_setup():
    text = "station,target,Hz [gon],HD\nA,B,0,\n\nA,N,100,30\nB,N,,50\n"
    ids = ["A", "B"]
    points = PlacedTable(Table("points", [Column("id", ids)], [2, 3]), ids, np.array([(0, 0), (0, 40.0)]), Frame())
    book = parse_text_table(text, "book.csv", {}, Monitor())
    network = survey_from_tables(points, book, ReadingOptions(), Monitor()).network
    assert [network.origin(row) for row in range(4)] == [("book.csv", line) for line in (2, 4, 4, 5)]
    assert (network.observations.sight.tolist(), network.observations.setup.tolist()) == ([0, 1, 1, 2], [0, 0, 0, -1])


def test_a_run_in_the_plane_knows_the_instrument_heights_that_can_be_read():
    text = "station,target,hz [gon],instr_h [cm]\nA,B,0,155\nA,C,50,?\nA,B,7,162\n"
    rows = read_observations(parse_text_table(text, "day.csv", {}, Monitor()), Monitor())
    assert rows.extras_in(np.ones(3))[:, 0] == pytest.approx([1.55, np.nan, 1.62], nan_ok=True)
