"""Marks and neat lines on drawn sheets, and the example."""

import numpy as np
import pytest
from drawn_sheets import blank_paper, line_sheet, mark_sheet
from osgeo import gdal
from running import EXAMPLES, position

from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.scan.ink import find_ink
from planquadrat.geodesy.scan.marks import Shape, marks_in_tile, merged
from planquadrat.geodesy.scan.neat_line import neat_line

PICKED = np.loadtxt(EXAMPLES / "sheet_points.csv", delimiter=",", skiprows=1)[:, 1:] @ (1, 1j)
NEAT_LINE = np.array([70 - 90j, 1430 - 90j, 1430 - 1030j, 70 - 1030j])


def places(rows):
    return np.array([position(row) for row in rows]) @ (1, 1j)


@pytest.mark.parametrize(
    ("shape", "radius", "through"),
    [
        *(("ring", radius, False) for radius in (4, 6, 10, 16)),
        ("ring", 7, True),
        ("double ring", 10, False),
        ("square", 3, False),
        ("square", 7, False),
        ("dot", 5, False),
        ("cross", 6, False),
        ("cross", 14, False),
    ],
)
def test_marks_are_found_among_lettering_to_a_fraction_of_a_pixel(qgis, shape, radius, through):
    drawn = mark_sheet(radius, shape, radius, (1400, 1000), 60, through=through)
    marks, true = merged([marks_in_tile(drawn.darkness, Monitor())]), drawn.to_sheet(drawn.points)
    distances = np.abs(true[(np.abs(true.real - 700) < 670) & (np.abs(true.imag + 500) < 470), None] - marks.place)
    is_found = distances.min(axis=1) < 1.5
    assert is_found.mean() > 0.75
    assert np.median(distances.min(axis=1)[is_found]) < 0.25
    assert np.mean([Shape(kind).word == shape for kind in marks.shape[distances.argmin(axis=1)[is_found]]]) > 0.8


def test_the_example(run):
    outcome = run("findmarks", SHEET=EXAMPLES / "sheet.png")
    marks = outcome.rows("MARKS")
    distances = np.abs(PICKED[:, None] - places(marks))
    assert distances.min(axis=1).max() < 0.5
    assert np.mean([marks[k]["kind"] == "square" for k in distances.argmin(axis=1)]) > 0.8
    assert len(marks) < 2 * len(PICKED)
    (frame,) = outcome.rows("FRAME")
    assert [complex(v.x(), v.y()) for v in frame["shape"].vertices()][:4] == pytest.approx(NEAT_LINE, abs=0.5)
    matched = run("matchpoints", SURVEY=EXAMPLES / "survey.csv", SHEET_POINTS=outcome["MARKS"])
    assert (len(matched.rows("PAIRS")), matched.warnings) == (len(PICKED) - 1, "")


@pytest.mark.parametrize(
    "options",
    [
        "-b 2",
        "-ot UInt16 -scale 0 255 0 65535",
        "-ot Float32 -b 1 -scale 0 255 0 1",
        "-scale 0 255 255 0",
        "-b 1 -scale 140 141 0 1 -exponent 1 -co NBITS=1",
        "-b 1 -scale 0 255 0 15 -co NBITS=4",
        "-b 1 -b 2 -b 3 -b mask -co ALPHA=YES",
        "-outsize 4500 3300 -r cubic",
    ],
)
def test_any_kind_of_scan(run, tmp_path, options):
    scan = gdal.Translate(str(tmp_path / "scan.tif"), str(EXAMPLES / "sheet.png"), options=options)
    zoom, scan = scan.RasterXSize / 1500, None
    outcome = run("findmarks", SHEET=tmp_path / "scan.tif", LOWEST_SCORE=0.3)
    distances = np.abs(PICKED[:, None] - places(outcome.rows("MARKS")) / zoom).min(axis=1)
    assert (distances < 0.8).mean() > 0.8
    assert outcome.rows("FRAME")[0]["shape"].area() / zoom**2 == pytest.approx(1360 * 940, rel=0.002)


def test_marks_lie_on_a_scan_with_an_earlier_georeference(run, tmp_path):
    options = "-a_srs EPSG:31255 -a_ullr 4000 313000 4750 312450"
    gdal.Translate(str(tmp_path / "scan.tif"), str(EXAMPLES / "sheet.png"), options=options)
    marks = places(run("findmarks", SHEET=tmp_path / "scan.tif").rows("MARKS"))
    assert np.abs(PICKED[:, None] / 2 + (4000 + 313000j) - marks).min(axis=1).max() < 0.25


@pytest.mark.parametrize("size", [(1, 1), (3, 9000), (300, 200)])
def test_blank_paper_has_no_marks(run, tmp_path, size):
    outcome = run("findmarks", SHEET=blank_paper(tmp_path / "blank.bmp", *size))
    assert (outcome.rows("MARKS"), outcome.rows("FRAME")) == ([], [])
    assert "No marks were found" in outcome.warnings


@pytest.mark.parametrize("frames", [0, 1, 2, 3])
@pytest.mark.parametrize("seed", range(2))
def test_the_neat_line_is_the_innermost_frame(qgis, seed, frames):
    drawn = line_sheet(seed, frames=frames)
    found = neat_line(find_ink(drawn.darkness, Monitor()))
    assert found == pytest.approx(drawn.frame, abs=1) if frames else found is None


def test_the_neat_line_of_a_skewed_scan(qgis):
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtGui import QTransform

    drawn = line_sheet(3)
    drawn.image = drawn.image.transformed(QTransform().rotate(2), Qt.TransformationMode.SmoothTransformation)
    sides = np.diff(neat_line(find_ink(drawn.darkness, Monitor())))
    assert sides == pytest.approx(np.diff(drawn.frame) * np.exp(-1j * np.radians(2)), abs=1.5)


def test_grid_labels_go_into_the_margin(run, tmp_path):
    given = {"SURVEY": EXAMPLES / "survey.csv", "SHEET_POINTS": EXAMPLES / "sheet_points.csv"}
    outcome = run("drawgrid", **given, SHEET=EXAMPLES / "sheet.png", NEAT_LINE=True, IMAGE=tmp_path / "grid.tif")
    ticks = places(outcome.rows("TICKS")) - NEAT_LINE.mean()
    assert np.maximum(np.abs(ticks.real) - 680, np.abs(ticks.imag) - 470) == pytest.approx(0, abs=0.5)
    before, after = (gdal.Open(str(path)).ReadAsArray() for path in (EXAMPLES / "sheet.png", outcome["IMAGE"]))
    changed = (before != after).any(axis=0)
    assert not changed[:48].any()  # the title
    assert changed[100:1000, 30:50].any()
