"""Inputs stay as they are, failed runs leave nothing, and users' text stays text."""

import json
import shutil

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from running import EXAMPLES, Cancelling, as_table, disk_that_holds, memory_layer, rows_of
from sheets import pairs, point_files, write_scan

from planquadrat.formats import decoding


@pytest.fixture
def network(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    return {key.upper(): shutil.copy(EXAMPLES / f"{key}.csv", folder) for key in ("points", "observations")}


@pytest.mark.parametrize("output", ["ADJUSTED", "RESIDUALS", "REPORT"])
@pytest.mark.parametrize("way", ["path", "link", "layer"])
def test_an_input_cannot_be_a_destination(run, network, out, output, way):
    target = network["POINTS"]
    if way == "link":
        (out / "link.csv").symlink_to(target)
        target = out / "link.csv"
    inputs = {**network, "POINTS": QgsVectorLayer(network["POINTS"])} if way == "layer" else network
    with pytest.raises(QgsProcessingException, match="points.csv is an input"):
        run("adjustnetwork", **inputs, **{output: target})
    with open(network["POINTS"]) as file:
        assert file.read() == (EXAMPLES / "points.csv").read_text()


def test_a_geopackage_takes_new_tables_but_keeps_its_input(run, network, out):
    path = out / "job.gpkg"
    first = run("adjustnetwork", **network, ADJUSTED=as_table(path, "points"))
    again = {**network, "POINTS": first["ADJUSTED"]}
    for destination in (path, as_table(path, "points")):
        with pytest.raises(QgsProcessingException, match="is an input"):
            run("adjustnetwork", **again, ADJUSTED=destination)
    second = run("adjustnetwork", **again, ADJUSTED=as_table(path, "again"))
    assert len(rows_of(second["ADJUSTED"])) == len(rows_of(first["ADJUSTED"])) > 0


def test_a_scan_cannot_be_overwritten_nor_two_outputs_share_a_file(run, network, tmp_path):
    scan = write_scan(tmp_path / "scan.tif")
    with pytest.raises(QgsProcessingException, match="scan.tif is an input"):
        run("georeferencesheet", SHEET=scan, OUTPUT=scan, **point_files(tmp_path, *pairs()))
    with pytest.raises(QgsProcessingException, match="Two outputs"):
        run("adjustnetwork", **network, ADJUSTED=tmp_path / "a.gpkg", RESIDUALS=tmp_path / "a.gpkg")


@pytest.mark.parametrize("when", [10, 50, 62, 90])
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_cancelled_run_leaves_the_earlier_results(run, network, out, when, suffix):
    earlier = {"report.html": "earlier", f"RESIDUALS.{suffix}": "earlier too"}
    for name, text in earlier.items():
        (out / name).write_text(text)
    files = {name: out / f"{name}.{suffix}" for name in ("ADJUSTED", "RESIDUALS", "ELLIPSES")}
    with pytest.raises(QgsProcessingException, match="cancelled"):
        run("adjustnetwork", **network, **files, REPORT=out / "report.html", feedback=Cancelling(when))
    assert {path.name: path.read_text() for path in out.iterdir()} == earlier


def test_a_failed_run_takes_only_its_own_tables_out_of_a_geopackage(run, network, out):
    path = out / "job.gpkg"
    run("adjustnetwork", **network, ADJUSTED=as_table(path, "keep"))
    with pytest.raises(QgsProcessingException, match="cancelled"):
        run("adjustnetwork", **network, RESIDUALS=as_table(path, "half"), feedback=Cancelling(90))
    package = gdal.OpenEx(str(path))
    assert [package.GetLayer(k).GetName() for k in range(package.GetLayerCount())] == ["keep"]


@pytest.mark.parametrize("name", ["r.gpkg", "r.shp", "r.csv", "r.geojson", "r.xlsx", "r.html"])
@pytest.mark.parametrize("share", [0.3, 0.98])
def test_a_full_disk_is_an_error_and_leaves_nothing(run, network, tmp_path, out, capfd, name, share):
    key = "REPORT" if name == "r.html" else "RESIDUALS"
    run("adjustnetwork", **network, **{"REPORT": None, key: tmp_path / name})
    size = max(path.stat().st_size for path in tmp_path.glob("r.*"))
    with (
        capfd.disabled(),
        disk_that_holds(int(size * share)),
        pytest.raises(QgsProcessingException, match="cannot be written|Could not create"),
    ):
        run("adjustnetwork", **network, **{"REPORT": None, key: out / name})
    assert not list(out.iterdir())


@pytest.mark.parametrize("gaps", [0, 2])
def test_a_full_disk_under_a_raster(run, tmp_path, out, gaps):
    given = {
        "SHEET": write_scan(tmp_path / "scan.tif", "ramp"),
        "REPORT": None,
        "GAPS": gaps,
        **point_files(tmp_path, *pairs()),
    }
    with disk_that_holds(20_000), pytest.raises(QgsProcessingException, match="could not read or write"):
        run("georeferencesheet", OUTPUT=out / "o.tif", **given)
    assert not list(out.iterdir())


def test_a_rejected_feature_is_an_error(run, tmp_path, out):
    layer = tmp_path / "mixed.geojson"
    shapes = [
        {"type": "Point", "coordinates": [15, 47.85]},
        {"type": "LineString", "coordinates": [[15, 47.85], [15, 47.86]]},
    ]
    layer.write_text(
        json.dumps(
            {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": shape} for shape in shapes]}
        )
    )
    with pytest.raises(QgsProcessingException, match="feature 2 was rejected"):
        run("transformlayer", INPUT=layer, OUTPUT=out / "o.shp", **point_files(tmp_path, *pairs()))
    assert not list(out.iterdir())


def test_a_missing_folder_is_found_before_anything_is_written(run, network, out):
    with pytest.raises(QgsProcessingException, match="folder is missing"):
        run("adjustnetwork", **network, RESIDUALS=out / "r.gpkg", REPORT=out / "nowhere" / "r.html")
    assert not list(out.iterdir())


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "=1+1", "@SUM(A1)", "{x}&'%1"])
def test_text_stays_text(run, network, out, name):
    for path in network.values():
        with open(path) as file:
            text = file.read()
        with open(path, "w") as file:
            file.write(text.replace("S1,", f"{name},").replace("S2,KT2,distance,3", "S2,KT2,distance,4"))
    outcome = run("adjustnetwork", **network, ADJUSTED=out / "a.csv", BLUNDERS=1)
    for report in (outcome.report, run("errorfigure", **network, POINT=name).report):
        assert "<script" not in report
    assert not any(line.lstrip('"').startswith(("=", "@")) for line in (out / "a.csv").read_text().splitlines())
    assert name in run("adjustnetwork", POINTS=out / "a.csv", OBSERVATIONS=outcome["RESIDUALS"]).by_id("ADJUSTED")


def test_an_oversized_file_is_refused_unread(run, network, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(decoding.LARGEST_FILE + 1)
    with pytest.raises(QgsProcessingException, match="larger than the limit of 512 MB"):
        run("adjustnetwork", POINTS=tmp_path / "huge.csv", OBSERVATIONS=network["OBSERVATIONS"])


@pytest.mark.parametrize(("name", "message"), [("job", "job.gpkg is an input"), ("job.gpkg|layername=b", "ogr:dbname")])
def test_other_spellings_of_an_input_are_refused(run, network, out, name, message):
    points = run("adjustnetwork", **network, ADJUSTED=out / "job")["ADJUSTED"]
    with pytest.raises(QgsProcessingException, match=message):
        run("adjustnetwork", **{**network, "POINTS": points}, ADJUSTED=out / name)
    assert len(rows_of(out / "job.gpkg")) > 20


def test_a_failed_append_keeps_the_layer(run, tmp_path, out):
    given = {**point_files(tmp_path, *pairs()), "CRS": "EPSG:25833"}
    master = run("transformlayer", INPUT=given["SURVEY"], OUTPUT=out / "master.gpkg", **given)["OUTPUT"]
    append = QgsProcessingOutputLayerDefinition(master)
    append.setRemappingDefinition(QgsRemappingSinkDefinition())
    with pytest.raises(QgsProcessingException, match="cannot be converted"):
        run(
            "transformlayer",
            INPUT=memory_layer("Point", "id:int", [(1, "Point(500 999)")], "EPSG:4326"),
            OUTPUT=append,
            **given,
        )
    assert len(rows_of(master)) == 12


def test_a_rewritten_raster_loses_its_old_side_files(run, tmp_path, out):
    for name in ("o.tif", "o.tif.ovr", "o.tif.aux.xml", "o.tfw"):
        (out / name).write_text("earlier")
    run("drawgrid", SHEET=write_scan(tmp_path / "scan.tif"), IMAGE=out / "o.tif", **point_files(tmp_path, *pairs()))
    assert [path.name for path in out.iterdir()] == ["o.tif"]


@pytest.mark.parametrize(
    ("name", "message"), [("o.csv", "holds no geometry"), ("o.xlsx", "holds no geometry"), ("o.kml", "without a CRS")]
)
def test_a_format_that_would_lose_the_result_is_refused(run, tmp_path, out, name, message):
    layer = memory_layer("Point", "x:double", [(500_000, "Point(500000 5300000)")])
    with pytest.raises(QgsProcessingException, match=message):
        run("transformlayer", INPUT=layer, OUTPUT=out / name, **point_files(tmp_path, *pairs()))
