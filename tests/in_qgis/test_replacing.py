"""A run replaces the earlier results all together or not at all."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from example_runs import NETWORK
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsDataSourceUri,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from running import Cancelling, Log, as_table, disk_that_holds, rows_of
from sheets import pairs, point_files, write_scan

from planquadrat.geodesy.monitor import Monitor
from planquadrat.layers.writing.staging import Staging


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def tables(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return {layer.GetName(): layer.GetFeatureCount() for layer in map(dataset.GetLayer, range(dataset.GetLayerCount()))}


def earlier_job(run, path):
    """Tables 'a' and 'b' with the 6 points and 11 sides of a chain."""
    run("planchain", COUNT=2, POINTS=as_table(path, "a"), OBSERVATIONS=as_table(path, "b"))
    assert tables(path) == {"a": 6, "b": 11}
    return {"ADJUSTED": as_table(path, "a"), "RESIDUALS": as_table(path, "B")}


@pytest.mark.parametrize("name", ["job.gpkg", "job.sqlite"])
@pytest.mark.parametrize("when", [62, 90, 96])
def test_cancel_keeps_the_earlier_tables_of_the_same_name(run, out, name, when):
    destinations = earlier_job(run, out / name)
    with pytest.raises(QgsProcessingException, match="cancelled, and nothing was written"):
        run("adjustnetwork", **NETWORK, **destinations, feedback=Cancelling(when))
    assert (tables(out / name), list(contents(out))) == ({"a": 6, "b": 11}, [name])


@pytest.mark.parametrize("room", [0, 20_000, 60_000])
def test_a_full_disk_keeps_the_earlier_tables_of_the_same_name(run, out, capfd, room):
    destinations = earlier_job(run, path := out / "job.gpkg")
    log, full = Log(), disk_that_holds(path.stat().st_size + room)
    with capfd.disabled(), full, pytest.raises(QgsProcessingException, match="job.gpkg cannot be written"):
        run("adjustnetwork", **NETWORK, **destinations, REPORT=None, feedback=log)
    named = "".join(log.warnings)
    assert {name: rows for name, rows in tables(path).items() if f"'{name}'" not in named} == {"a": 6, "b": 11}


def test_a_rerun_replaces_its_tables_and_keeps_index_and_views(run, out):
    destinations = earlier_job(run, path := out / "job.gpkg")
    with closing(sqlite3.connect(path)) as package:
        package.execute("CREATE VIEW names AS SELECT id FROM a")
    loaded = QgsVectorLayer(f"{path}|layername=a")
    outcome = run("adjustnetwork", **NETWORK, **destinations)
    assert tables(path) == {"a": 33, "names": 33, "B": 160}
    assert QgsVectorLayer(outcome["ADJUSTED"]).hasSpatialIndex() == loaded.SpatialIndexPresence.SpatialIndexPresent
    with closing(sqlite3.connect(path)) as package:
        assert ("KT1",) in package.execute("SELECT id FROM names").fetchall()
        assert not package.execute(
            "SELECT name FROM sqlite_master WHERE sql LIKE '%unfinished%' OR sql LIKE '%earlier%'"
        ).fetchall()


def test_a_spatialite_table_is_staged_too(run, out):
    gdal.GetDriverByName("SQLite").Create(str(path := out / "job.sqlite"), 0, 0, 0, 0, ["SPATIALITE=YES"])
    destination = f"spatialite://dbname='{path}' table=\"a\" (geom)"
    run("planchain", COUNT=2, POINTS=destination)
    with pytest.raises(QgsProcessingException, match="cancelled"):
        run("adjustnetwork", **NETWORK, ADJUSTED=destination, feedback=Cancelling(96))
    assert tables(path) == {"a": 6}
    run("adjustnetwork", **NETWORK, ADJUSTED=destination)
    assert tables(path)["a"] > 20


@pytest.mark.parametrize("escaped", [True, False])
def test_a_folder_may_have_an_apostrophe(run, out, escaped):
    (folder := out / "O'Brien's farm").mkdir()
    uri = QgsDataSourceUri('table="lot 7" (geom)')
    uri.setDatabase(str(path := folder / "job.gpkg"))
    for count in (1, 2):
        outcome = run("planchain", COUNT=count, POINTS=f"ogr:{uri.uri()}" if escaped else as_table(path, "lot 7"))
    assert (tables(path), len(outcome.rows("POINTS"))) == ({"lot 7": 6}, 6)


@pytest.mark.parametrize("name", ["working-copy.tif", "scan.tif", "mesh.png", "image.png", "result.png"])
@pytest.mark.parametrize("algorithm", ["drawgrid", "georeferencesheet"])
def test_an_output_may_be_named_like_a_working_file(run, tmp_path, out, algorithm, name):
    given = {"SHEET": write_scan(tmp_path / "s.tif"), "GAPS": 2, **point_files(tmp_path, *pairs())}
    run(algorithm, **given, **{"IMAGE" if algorithm == "drawgrid" else "OUTPUT": out / name})
    assert gdal.Open(str(out / name)).RasterXSize >= 400
    assert set(contents(out)) <= {name, f"{name}.aux.xml", name.replace(".png", ".pgw")}


@pytest.fixture
def lock(monkeypatch):
    """Windows refuses to rename or replace an open file. The lock holds from the nth attempt on."""
    replace = os.replace

    def hold(path, attempt):
        attempts = []

        def guarded(source, target):
            if path in (Path(source), Path(target)):
                attempts.append(source)
                if len(attempts) >= attempt:
                    raise PermissionError(13, "The file is used by another process", str(path))
            replace(source, target)

        monkeypatch.setattr(os, "replace", guarded)

    yield hold
    QgsProject.instance().clear()


@pytest.mark.parametrize("attempt", [1, 2, 3], ids=["from the start", "during the run", "after the last check"])
def test_an_open_file_stops_every_output_and_names_its_layer(run, tmp_path, out, lock, attempt):
    files = {"OUTPUT": out / "sheet.png", "REPORT": out / "report.html", "SHEET": write_scan(tmp_path / "s.tif")}
    run("georeferencesheet", **files, **point_files(tmp_path, *pairs()))
    QgsProject.instance().addMapLayer(QgsRasterLayer(str(files["OUTPUT"]), "Old sheet"))
    before, log, (survey, sheet) = contents(out), Log(), pairs()
    lock(files["OUTPUT"], attempt)
    with pytest.raises(QgsProcessingException, match="sheet.png cannot be replaced.*remove the layer 'Old sheet'"):
        run("georeferencesheet", **files, **point_files(tmp_path, survey + 50, sheet), feedback=log)
    assert contents(out) == before
    assert (log.progress() == 0) == (attempt == 1)


def test_a_late_lock_takes_back_files_and_tables(run, out, lock):
    destinations = {**earlier_job(run, out / "job.gpkg"), "ADJUSTED": out / "last.shp", "REPORT": out / "r.html"}
    run("planchain", POINTS=out / "last.shp", REPORT=out / "r.html")
    before = contents(out)
    lock(out / "last.dbf", 3)
    with pytest.raises(QgsProcessingException, match="last.shp cannot be replaced.*any program"):
        run("adjustnetwork", **NETWORK, **destinations)
    assert {**contents(out), "job.gpkg": None} == {**before, "job.gpkg": None}
    assert tables(out / "job.gpkg") == {"a": 6, "b": 11}


def test_files_are_staged_with_the_rights_of_any_new_folder(qgis, out):
    """Windows derives the rights of a file from those of the folder in which it was made."""
    (out / "plain").mkdir()
    folder = Staging(None, Monitor()).file(out / "a.gpkg").path.parent
    assert {path.stat().st_mode for path in (folder, folder.parent)} == {(out / "plain").stat().st_mode}


def test_a_cancelled_run_names_what_it_has_appended(run, out):
    master = run("adjustnetwork", **NETWORK, RESIDUALS=out / "master.gpkg")["RESIDUALS"]
    append = QgsProcessingOutputLayerDefinition(master)
    append.setRemappingDefinition(QgsRemappingSinkDefinition())
    with pytest.raises(QgsProcessingException, match="cancelled. What was written to master.gpkg stays"):
        run("adjustnetwork", **NETWORK, RESIDUALS=append, feedback=Cancelling(62))
    assert len(rows_of(master)) == 2 * 160


@pytest.mark.parametrize(
    ("sink", "given", "name"),
    [
        ("memory:", "Lot 7", "Lot 7"),
        ("memory:Lot 8", "", "Lot 8"),
        ("a.gpkg", "Lot 9", "Lot 9"),
        ("memory:", "", "Chain points"),
    ],
)
def test_the_callers_name_for_a_layer_is_kept(qgis, out, sink, given, name):
    context, sink = QgsProcessingContext(), sink if ":" in sink else str(out / sink)
    destination = QgsProcessingOutputLayerDefinition(sink, QgsProject.instance())
    destination.destinationName = given
    algorithm = QgsApplication.processingRegistry().algorithmById("planquadrat:planchain")
    results = algorithm.run({"POINTS": destination}, context, Log(), {}, False)[0]
    assert context.layerToLoadOnCompletionDetails(results["POINTS"]).name == name
