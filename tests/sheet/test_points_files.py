"""Every .points file that the Georeferencer loads."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from sheets import pairs

from planquadrat.formats.sheet.control import ControlPoints, Source, Tie
from planquadrat.formats.sheet.control_files import read_control_points
from planquadrat.formats.sheet.georeferencer import write_gcp
from planquadrat.geodesy.monitor import Monitor

HEADER = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual"
ROWS = [
    f"{east},{north},{x + 99 * (k == 3)},{y},{int(k != 3)},0.1,0.2,0.3"
    for k, ((east, north), (x, y)) in enumerate(zip(*pairs()))
]


@pytest.fixture
def fit(run, tmp_path):
    def fitted(*lines):
        (tmp_path / "s.points").write_text("\n".join(lines) + "\n")
        return run("fitsurvey", GCP_FILE=tmp_path / "s.points")

    return fitted


@pytest.mark.parametrize(
    ("header", "guessed"),
    [
        (HEADER, False),
        ("mapX,mapY,pixelX,pixelY,enable", False),
        ("mapX,mapY,pixelX,pixelY", False),
        ("map_x, map_y, source_x, source_y, enabled", False),
        ("X,Y,col,row,use", True),
        ("Rechtswert,Hochwert,Spalte,Zeile", True),
        ("", True),
    ],
)
def test_any_header_and_rows_longer_than_it(fit, header, guessed):
    outcome = fit(header, *ROWS)
    assert (outcome["SCALE"], len(outcome.rows("RESIDUALS"))) == (pytest.approx(0.5, abs=1e-9), 12)
    assert ("lacks the usual header" in outcome.warnings) == guessed


def test_named_columns_may_stand_in_any_order(fit):
    lines = [";".join(reversed(line.replace(".", "_").split(","))).replace("_", ",") for line in (HEADER, *ROWS)]
    assert fit(*lines)["SCALE"] == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize("crs", ["EPSG:25833", "epsg:25833", "+proj=utm +zone=33 +ellps=GRS80 +units=m"])
def test_the_crs_may_be_a_code(fit, crs):
    outcome = fit(f"#CRS: {crs}", HEADER, *ROWS)
    assert not outcome.warnings
    assert "Transverse Mercator" in Path(outcome["TRANSFORMATION"]).read_text()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["mapX,mapY,pixelX,pixelY,enable", "500100,25,5300200,75,10,5,-20,5,1"], "row 2.*decimal marks"),
        ([HEADER, "500100.2,oops,3,-4,1", *ROWS], "row 2: 'oops'"),
        ([HEADER, "500100.2,5", *ROWS], "row 2: a coordinate is missing"),
        ([HEADER], "no rows"),
        ([HEADER + ",tie:T:1.5:-2:1"], "only tie points"),
        ([HEADER + ",tie:T:1.5", *ROWS], "tie point 'T:1.5' cannot be read"),
        (["id,x,y", "A,1,2"], "no Georeferencer file"),
    ],
)
def test_what_could_be_misread_is_refused(fit, lines, message):
    with pytest.raises(QgsProcessingException, match=message):
        fit(*lines)


TIES = (Tie("Eck, 1: ü;%", 10.25, -20.5), Tie("7", 0.0, 3.0, enabled=False))


def with_ties(count):
    survey, sheet = (side[:count] for side in pairs())
    names = ('a,"b"', "007", "Süd 1", *"defghijkl")[:count]
    points = ControlPoints("", "EPSG:25833", survey, sheet, np.ones(count, bool), Source.UNSTATED, names, ties=TIES)
    return points, write_gcp(points, np.zeros((count, 2)))


@pytest.mark.parametrize("count", [0, 1, 12])
def test_ids_and_ties_come_back_and_ties_are_no_rows(count):
    points, text = with_ties(count)
    read = read_control_points(text.encode(), "s.points", Monitor())
    assert (read.names, read.ties, read.crs) == (points.names, TIES, "EPSG:25833")
    assert read.source_xy == pytest.approx(points.source_xy)
    assert len(text.splitlines()) == 2 + count


def test_a_single_sheet_takes_the_ids_and_ignores_the_ties(fit):
    points, text = with_ties(12)
    outcome = fit(text)
    assert outcome["SCALE"] == pytest.approx(0.5, abs=1e-9)
    assert tuple(row["id"] for row in outcome.rows("RESIDUALS")) == points.names
    assert not outcome.warnings


TIE_CELLS = ["tie:T1:10.25:-20.5:1", "tie:7:0.0:3.0:0"]
TITLES = ["mapX", "mapY", "sourceX", "sourceY", "enable", "id"]
CELLS = [
    ["500100.25", "5300200.75", "110.5", "-220.5", "1", "01"],
    ["500400.5", "5300210.5", "710.25", "-200.5", "0", "b"],
]


def spelt(header, rows=CELLS, delimiter=","):
    return "\n".join(delimiter.join(cells) for cells in (header, *rows))


@pytest.mark.parametrize(
    "text",
    [
        spelt(TITLES + TIE_CELLS).upper().replace(",B", ",b"),
        spelt(["Map X", "Map-Y", "Source X", "Source Y", "Aktiv", "Punktnummer", *TIE_CELLS]),
        spelt(["Rechtswert", "Hochwert", "Spalte", "Zeile", "an", "Name", *TIE_CELLS]),
        spelt([*TITLES[:4], "on", "id", *TIE_CELLS]),
        spelt(TITLES[::-1] + TIE_CELLS, [row[::-1] for row in CELLS]),
        spelt((TITLES + TIE_CELLS)[::-1], [["", "", *row[::-1]] for row in CELLS]),
        spelt(TIE_CELLS + TITLES),
        *(spelt(TITLES + TIE_CELLS, delimiter=delimiter) for delimiter in (", ", " , ", "; ", "\t", "|", " ")),
        spelt(TITLES + TIE_CELLS, delimiter=";").replace(".", ","),
        spelt([f'"{cell}"' for cell in TITLES + TIE_CELLS]),
        "Points of sheet 3\n" + spelt(TITLES + TIE_CELLS),
        "\n".join([spelt(TITLES), *TIE_CELLS]),
        "\n".join([spelt(TITLES + TIE_CELLS, CELLS[:1]), spelt(TITLES + TIE_CELLS, CELLS[1:])]),
    ],
)
def test_ties_ids_and_switches_outlast_an_edited_header(text):
    read = read_control_points(text.encode(), "s.points", Monitor())
    assert len(read.ties) == 2 and set(read.ties) == {Tie("7", 0, 3, False), Tie("T1", 10.25, -20.5, True)}
    assert (read.names, read.enabled.tolist()) == (("01", "b"), [True, False])
    assert read.map_xy.tolist() == [[500100.25, 5300200.75], [500400.5, 5300210.5]]
    assert read.source_xy.tolist() == [[110.5, -220.5], [710.25, -200.5]]


@pytest.mark.parametrize("title", ["dX", "Height", "id"])
def test_a_fifth_column_with_another_meaning_switches_nothing_off(title):
    text = spelt([*TITLES[:4], title], [row[:5] for row in CELLS])
    assert read_control_points(text.encode(), "s.points", Monitor()).enabled.all()


def test_a_file_of_ties_alone_may_have_any_header():
    assert (
        len(read_control_points(spelt(["E", "N", "u", "v", *TIE_CELLS], []).encode(), "s.points", Monitor()).ties) == 2
    )
