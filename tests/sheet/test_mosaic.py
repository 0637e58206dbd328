"""A block of scans becomes one mosaic."""

import re
import shutil

import numpy as np
import pytest
from drawn_block import HEIGHT, WIDTH, draw_block
from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QImage
from running import EXAMPLES, Cancelling

FORMAT = QImage.Format


def fitted(run, tmp_path, gaps=3, **drawing):
    block = draw_block(tmp_path, **drawing)
    folder = tmp_path / "fits"
    run("fitsheets", SURVEY=block.survey, SHEET_POINTS=block.marks, CRS="EPSG:25832", GAPS=gaps, FOLDER=folder)
    return block, {"FOLDER": folder, "SCANS": block.scans}


def pixels_of(path):
    """The bands, and the place of each pixel."""
    dataset = gdal.Open(str(path))
    left, size, _, top, _, _ = dataset.GetGeoTransform()
    rows, columns = np.indices((dataset.RasterYSize, dataset.RasterXSize)) + 0.5
    return dataset.ReadAsArray().astype(int), left + size * columns + 1j * (top - size * rows)


def depth_in(block, places):
    """How far inside the block."""
    low, high = places - block.low, block.high - places
    return np.min([low.real, low.imag, high.real, high.imag], axis=0)


def is_margin(bands):
    return (bands[3] > 0) & (bands[0] - bands[1] > 60)


@pytest.mark.parametrize(("gaps", "name", "within"), [(3, "mosaic.tif", 0.1), (0, "mosaic.vrt", 1.0)])
def test_no_margin_and_no_hole_shows_and_things_lie_where_they_are(run, tmp_path, gaps, name, within):
    block, given = fitted(run, tmp_path, gaps, columns=2)
    (tmp_path / "out").mkdir()
    outcome = run("georeferenceblock", **given, OUTPUT=tmp_path / "out" / name, SPACING=100)
    bands, places = pixels_of(shutil.move(tmp_path / "out", tmp_path / "moved") / name)
    depth = depth_in(block, places)
    assert not outcome.warnings and not is_margin(bands).any()
    assert (bands[3][depth > 2] == 255).all() and not bands[3][depth < -3].any()
    blue = np.maximum(bands[2] - bands[0], 0)
    for dot in block.dots:
        assert abs(np.average(places, weights=blue * (abs(places - dot) < 10)) - dot) < within
    lines = {row["label"]: row["shape"].length() for row in outcome.rows("GRID")}
    assert len(lines) >= 12 and sorted(lines.values())[-3:] == pytest.approx([2 * WIDTH] * 3, abs=3)
    assert [row["clipped"] for row in outcome.rows("INDEX")] == [1] * 4


def test_scans_of_every_kind_keep_their_paper_light_and_their_ink_dark(run, tmp_path):
    kinds = [FORMAT.Format_Mono, FORMAT.Format_Indexed8, FORMAT.Format_Grayscale16]
    formats = [*((".png", kind) for kind in kinds), (".jpg", FORMAT.Format_RGB32)]
    block, given = fitted(run, tmp_path, columns=2, formats=formats)
    bands, places = pixels_of(run("georeferenceblock", **given, OUTPUT=tmp_path / "m.tif", PIXEL_SIZE=0.6)["OUTPUT"])
    assert abs(places[0, 1] - places[0, 0]) == pytest.approx(0.6)
    for dot in block.dots:
        grey = bands[1][abs(places - dot) < 80]
        assert np.median(grey) > 220 and grey.min() < 70 and bands[3][abs(places - dot) < 80].all()


def test_a_sheet_without_a_neat_line_is_named_and_lies_beneath_until_it_has_a_frame(run, tmp_path):
    block, given = fitted(run, tmp_path, columns=2, rows=1, unframed=["A2"])
    outcome = run("georeferenceblock", **given, OUTPUT=tmp_path / "m.tif")
    assert "No neat line was found on these sheets: A2" in outcome.warnings
    assert [(row["sheet"], row["clipped"]) for row in outcome.rows("INDEX")] == [("A2", 0), ("A1", 1)]

    frames = QgsVectorLayer("Polygon?crs=EPSG:25832&field=Blatt:string", "frames", "memory")
    frame, high = QgsFeature(frames.fields()), block.high
    frame["Blatt"] = "A2"
    frame.setGeometry(QgsGeometry.fromRect(QgsRectangle(high.real - WIDTH, high.imag - HEIGHT, high.real, high.imag)))
    frames.dataProvider().addFeature(frame)
    outcome = run("georeferenceblock", **given, FRAMES=frames, OUTPUT=tmp_path / "m.tif")
    bands, places = pixels_of(outcome["OUTPUT"])
    assert not outcome.warnings and not bands[3][depth_in(block, places) < -3].any()


def test_missing_scans_are_named(run, tmp_path):
    block, given = fitted(run, tmp_path, columns=2, rows=1)
    (block.scans / "A2.png").rename(block.scans / "other.png")
    outcome = run("georeferenceblock", **given, OUTPUT=tmp_path / "m.tif")
    assert "no scan is named after these sheets: A2" in outcome.warnings and len(outcome.rows("INDEX")) == 1
    with pytest.raises(QgsProcessingException, match="GeoTIFF or as a VRT"):
        run("georeferenceblock", **given, OUTPUT=tmp_path / "m.png")
    (block.scans / "A1.png").unlink()
    with pytest.raises(QgsProcessingException, match="A1, A2. Its scans are: other.png"):
        run("georeferenceblock", **given, OUTPUT=tmp_path / "m.tif")


@pytest.mark.parametrize("name", ["mosaic.tif", "mosaic.vrt"])
def test_a_second_run_replaces_the_first_and_a_cancelled_one_does_not(run, tmp_path, name):
    block, given = fitted(run, tmp_path, columns=2, rows=1)
    path = block.scans / name
    run("georeferenceblock", **given, OUTPUT=path, PIXEL_SIZE=2)
    with pytest.raises(QgsProcessingException, match="cancelled"):
        run("georeferenceblock", **given, OUTPUT=path, feedback=Cancelling(50))
    assert gdal.Open(str(path)).GetGeoTransform()[1] == 2
    outcome = run("georeferenceblock", **given, OUTPUT=path, PIXEL_SIZE=1)
    bands, places = pixels_of(path)
    assert places[0, 1] - places[0, 0] == 1 and (bands[3][depth_in(block, places) > 3] == 255).all()
    assert not outcome.warnings and not list(path.parent.glob(".unfinished*"))


def test_a_scan_is_never_overwritten_and_a_damaged_one_is_named(run, tmp_path):
    block, given = fitted(run, tmp_path, columns=2, rows=1, formats=[(".tif", FORMAT.Format_RGB32)] * 2)
    scan = block.scans / "A2.tif"
    with pytest.raises(QgsProcessingException, match="overwrite the scan A2.tif"):
        run("georeferenceblock", **given, OUTPUT=scan)
    scan.write_bytes(scan.read_bytes()[:50_000])
    with pytest.raises(QgsProcessingException, match="Sheet A2"):
        run("georeferenceblock", **given)


def test_the_other_algorithms_take_the_mosaic_and_a_sheet_of_the_block(run, tmp_path):
    given = fitted(run, tmp_path, columns=2, rows=1)[1]
    mosaic = run("georeferenceblock", **given)["OUTPUT"]
    crosses = run("drawgrid", SHEET=mosaic, SPACING=100, IMAGE=tmp_path / "grid.tif").rows("CROSSES")
    assert len(crosses) >= 16
    assert [(row["x"], row["y"]) for row in crosses] == [
        pytest.approx((row["grid_x"], row["grid_y"]), abs=1e-6) for row in crosses
    ]
    outcome = run("mapdistortion", TRANSFORMATION=given["FOLDER"] / "A1.json")
    assert "part of a block" in outcome.notes


def test_scans_that_are_not_those_of_the_points_are_named(run, tmp_path):
    tables = {"SURVEY": EXAMPLES / "block_survey.csv", "SHEET_POINTS": EXAMPLES / "block_points.csv"}
    run("fitsheets", **tables, GAPS=3, BLUNDERS=1, FOLDER=tmp_path / "fits")
    (scans := tmp_path / "scans").mkdir()
    for sheet, scan, size in (("A1", "A2", 100), ("A2", "A1", 100), ("B1", "B1", 100), ("C2", "C2", 105)):
        source = EXAMPLES / "block_scans" / f"{scan}.png"
        gdal.Translate(str(scans / f"{sheet}.tif"), str(source), widthPct=size, heightPct=size)
    outcome = run("georeferenceblock", FOLDER=tmp_path / "fits", SCANS=scans, PIXEL_SIZE=10)
    assert re.findall(r"Sheet (\w+): \d+ of its \d+ points lie on blank paper", outcome.warnings) == ["A1", "A2", "C2"]


def test_a_temporary_mosaic_is_loaded_once(run, tmp_path):
    import processing

    given = {name: str(path) for name, path in fitted(run, tmp_path, columns=2)[1].items()}
    context, output = (
        QgsProcessingContext(),
        QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance()),
    )
    results = processing.run(
        "planquadrat:georeferenceblock", {**given, "OUTPUT": output}, onFinish=lambda *_: None, context=context
    )
    assert list(context.layersToLoadOnCompletion()) == [results["OUTPUT"]]
