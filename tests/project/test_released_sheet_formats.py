"""What the first release stored of the example's block must open whole: its folder, its picks and its .points files."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from headless import ROOT
from osgeo import gdal
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt import sip
from running import EXAMPLES, memory_layer, position, write_table

from planquadrat.geodesy.choices import Gaps, Model
from planquadrat.layers.crs import crs_of
from planquadrat.plugin.workbench.dock import Bench
from planquadrat.workflows.crs import wkt_from_text

RELEASED = ROOT / "tests" / "released"
SHEETS = ["A1", "A2", "B1", "B2", "C1", "C2"]
SWITCHED_OFF = {'Spire, "St. Veit"': ((520100.25, 5310900.5), (900.5, -1200.25)), "Tür: 7": (None, (1000.5, -1100.75))}


def rows_in(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


SURVEY = {row["id"]: (float(row["east"]), float(row["north"])) for row in rows_in(EXAMPLES / "block_survey.csv")}
ADJUSTED = {row["id"]: (float(row["x"]), float(row["y"])) for row in rows_in(RELEASED / "block-points.csv")}


def marks_on(sheet):
    rows = rows_in(EXAMPLES / "block_points.csv")
    return {row["id"]: (float(row["x"]), float(row["y"])) for row in rows if row["sheet"] == sheet}


def assert_picked(picks, sheet):
    expected = {name: (SURVEY.get(name), xy, True) for name, xy in marks_on(sheet).items()}
    if sheet == "A1":
        expected.update({name: (*places, False) for name, places in SWITCHED_OFF.items()})
    assert {pair.name: (pair.survey, pair.sheet, pair.enabled) for pair in picks.pairs} == {
        name: (survey, pytest.approx(xy, abs=1e-5, rel=0), enabled) for name, (survey, xy, enabled) in expected.items()
    }
    assert crs_of(picks.wkt).authid() == "EPSG:25832"


@pytest.fixture
def bench(qgis):
    bench = Bench()
    yield bench
    bench.shut_down()
    sip.delete(bench)
    QgsProject.instance().clear()


@pytest.mark.parametrize("sheet", SHEETS)
def test_a_sheet_of_a_blocks_folder_carries_its_marks_and_stitches(run, sheet):
    path = RELEASED / "block" / f"{sheet}.json"
    saved = json.loads(path.read_text(encoding="utf-8"))["points"]
    stitches = {point["id"]: point for point in saved if point["id"].startswith("~")}
    on_sheet = {**marks_on(sheet), **{name: point["sheet"] for name, point in stitches.items()}}
    expected = {**ADJUSTED, **{name: point["survey"] for name, point in stitches.items()}}
    names = [point["id"] for point in saved]
    drawing = memory_layer("Point", "id:string", [(name, "POINT({} {})".format(*on_sheet[name])) for name in names])
    carried = run("transformlayer", INPUT=drawing, INVERSE=True, TRANSFORMATION=path)
    assert stitches and carried["OUTPUT"].crs().authid() == "EPSG:25832" and not carried.warnings
    found = [position(row) for row in carried.rows("OUTPUT")]
    np.testing.assert_allclose(found, [expected[name] for name in names], rtol=0, atol=1e-6)


def test_a_sheet_of_a_blocks_folder_keeps_its_precision_in_the_block(run):
    outcome = run("mapdistortion", TRANSFORMATION=RELEASED / "block" / "A2.json")
    assert outcome["ERROR95"] == pytest.approx(0.93824135, abs=1e-6) and "its place in the block" in outcome.notes


@pytest.mark.parametrize(("folder", "crs"), [("block", "EPSG:25832"), ("block-2", "EPSG:31467")])
def test_a_blocks_folder_makes_its_mosaic(run, folder, crs):
    outcome = run("georeferenceblock", FOLDER=RELEASED / folder, SCANS=EXAMPLES / "block_scans", PIXEL_SIZE=10)
    assert {row["sheet"]: row["clipped"] for row in outcome.rows("INDEX")} == dict.fromkeys(SHEETS, 1)
    assert outcome["INDEX"].crs().authid() == crs and not outcome.warnings


def test_the_picks_in_a_project_of_version_1(bench, out):
    for path in (RELEASED / "picks-1.qgz", EXAMPLES / "block_survey.csv", *EXAMPLES.glob("block_scans/[AB]1.png")):
        shutil.copy(path, out)
    project, session = QgsProject.instance(), bench.session
    assert project.read(str(out / "picks-1.qgz"))
    assert session.layer.name() == "B1"
    assert_picked(session.picks, "B1")
    session.open(project.mapLayersByName("A1")[0])
    picks = session.picks
    assert_picked(picks, "A1")
    assert {pair.name for pair in picks.pairs if pair.linked} == SURVEY.keys() & marks_on("A1").keys()
    assert (picks.model, picks.gaps, picks.size) == (Model.AFFINE, Gaps.INVERSE_DISTANCE, session.scan_size)
    assert (session.survey_layer.name(), crs_of(picks.projection).authid()) == ("survey", "EPSG:31467")
    assert session.fitted is not None and not project.isDirty()


@pytest.mark.parametrize("sheet", SHEETS)
def test_a_points_file_brings_its_ids_and_ties_to_the_workbench(bench, out, sheet):
    """B1 and B2 have only ties. C2 was picked on a scan with a rough georeference, which its file states."""
    scan, (path,) = EXAMPLES / "block_scans" / f"{sheet}.png", (RELEASED / "points").glob(f"{sheet}.*")
    if sheet == "C2":
        dataset = gdal.Translate(str(out / "C2.tif"), str(scan), outputSRS="EPSG:25832")
        dataset.SetGeoTransform((521000, 0.5, 0.02, 5311000, 0.01, -0.52))
        del dataset
        scan = out / "C2.tif"
    bench.session.open(QgsProject.instance().addMapLayer(QgsRasterLayer(str(scan), sheet)))
    bench.session.change(replace(bench.session.picks, wkt=wkt_from_text("EPSG:25832") if "B" in sheet else ""))
    bench.exchange.load_from(path)
    assert_picked(bench.session.picks, sheet)


def test_a_folder_of_points_files_gives_the_block(run):
    outcome = run("fitsheets", POINTS_FOLDER=RELEASED / "points", GAPS=3, BLUNDERS=1)
    assert (outcome["DOF"], outcome.warnings) == (86, "Disabled as false identical points: cC2 (B1).")
    found = outcome.by_id("POINTS")
    np.testing.assert_allclose([position(found[name]) for name in ADJUSTED], [*ADJUSTED.values()], rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("sheet", "pixel", "shown"),
    [("A2", (2202.0539, -3566.708), (2202.0539, -3566.708)), ("C2", (5808.1927, 1215.518), (523879.786, 5311690.1513))],
)
def test_a_blocks_folder_of_version_2(run, out, sheet, pixel, shown):
    """It was fitted from the .points files in another projection, and C2 in the pixels of a georeferenced scan."""
    table = write_table(out / "list.csv", "id,east,north", [("P", 521_500, 5_310_500)])
    (point,) = run("transformlayer", INPUT=table, TRANSFORMATION=RELEASED / "block-2" / f"{sheet}.json").rows("OUTPUT")
    assert (point["x"], point["y"], *position(point)) == pytest.approx((*pixel, *shown), abs=1e-4, rel=0)
