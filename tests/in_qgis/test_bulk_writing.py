"""A large GeoPackage that is filled in bulk equals one that QGIS writes."""

import numpy as np
import pytest
from osgeo import gdal
from osgeo_utils.samples.validate_gpkg import check as validate
from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QDate
from running import Cancelling, disk_that_holds, memory_layer, rows_of, write_table

from planquadrat.jobs import writing
from planquadrat.layers.writing.bulk import FEWEST_ROWS

LAYERS = ("ADJUSTED", "RESIDUALS", "ELLIPSES")
FILES = dict(zip(LAYERS, ("it's new.gpkg", "Verbesserungen ä.gpkg", "e.gpkg")))


@pytest.fixture
def polar(tmp_path):
    """One point has no distance, and so no geometry."""
    random = np.random.default_rng(1)
    sights = [("A", "B", 0, 100, 100, None), ("A", "lost", 7, 100, None, 'a "b"')]
    sights += [("A", f"ü{k}", *random.uniform((0, 95, 5), (400, 105, 90)).round(4), k) for k in range(FEWEST_ROWS)]
    return {
        "POINTS": write_table(tmp_path / "p.csv", "id,east,north,height", [("A", 0, 3e5, 9), ("B", 0, 300_100, 9)]),
        "OBSERVATIONS": write_table(tmp_path / "o.csv", "station,target,hz [gon],zenith,slope,remark", sights),
        "REPORT": None,
        "GAMA": None,
    }


@pytest.fixture
def filled(monkeypatch):
    """The names of the files that were filled in bulk."""
    names, fill = [], writing.fill_in_bulk
    monkeypatch.setattr(writing, "fill_in_bulk", lambda path, *rest: names.append(path.name) or fill(path, *rest))
    return names


def content(path):
    layer, package = QgsVectorLayer(str(path)), gdal.OpenEx(str(path))
    near = QgsFeatureRequest(QgsRectangle(10, 300_010, 30, 300_030))
    return {
        "rows": [{**row, "shape": row["shape"].isEmpty() or row["shape"].asWkt()} for row in rows_of(layer)],
        "fields": [(field.name(), field.typeName()) for field in layer.fields()],
        "kind": (layer.wkbType(), layer.crs().authid(), layer.featureCount(), layer.hasSpatialIndex()),
        "near": sorted(feature.id() for feature in layer.getFeatures(near)),
        "extent": package.GetLayer(0).GetExtent(),
    }


@pytest.mark.parametrize("crs", [None, "EPSG:31255"])
def test_it_holds_what_qgis_would_write(run, polar, tmp_path, out, monkeypatch, filled, crs):
    run("adjustnetwork", **polar, CRS=crs, **{key: out / name for key, name in FILES.items()})
    monkeypatch.setattr(writing, "FEWEST_ROWS", 10**9)
    run("adjustnetwork", **polar, CRS=crs, **{key: tmp_path / name for key, name in FILES.items()})
    assert sorted(filled) == sorted(FILES.values())
    for name in FILES.values():
        validate(str(out / name))
        ours, theirs = content(out / name), content(tmp_path / name)
        assert ours.pop("extent") == pytest.approx(theirs.pop("extent"), abs=0.1)  # The index has single precision.
        for one, other in zip(ours.pop("rows"), theirs.pop("rows")):
            assert one == other
        assert ours == theirs
        assert ours["near"]


def test_a_date_is_left_to_qgis(run, polar, out, filled):
    rows = [("A", 0.0, 3e5, QDate(2024, 5, 6)), ("B", 0.0, 300_100.0, None)]
    points = memory_layer("None", "id:string east:double north:double marked:date", rows)
    result = run("adjustnetwork", **{**polar, "POINTS": points}, ADJUSTED=out / "a.gpkg", RESIDUALS=out / "r.gpkg")
    assert filled == ["r.gpkg"]
    assert result.by_id("ADJUSTED")["A"]["marked"] == QDate(2024, 5, 6)


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_a_full_disk_is_an_error_and_leaves_nothing(run, polar, tmp_path, out, capfd, filled, share):
    """The rows fit into the larger share, and their index does not."""
    run("adjustnetwork", **polar, RESIDUALS=tmp_path / "r.gpkg")
    size = int((tmp_path / "r.gpkg").stat().st_size * share)
    with capfd.disabled(), disk_that_holds(size), pytest.raises(QgsProcessingException, match="cannot be written"):
        run("adjustnetwork", **polar, RESIDUALS=out / "r.gpkg")
    assert len(filled) == 2
    assert not list(out.iterdir())


def test_cancel_between_two_batches_leaves_nothing(run, polar, out, filled):
    with pytest.raises(QgsProcessingException, match="ancel"):
        run("adjustnetwork", **polar, RESIDUALS=out / "r.gpkg", feedback=Cancelling(70))
    assert filled == ["r.gpkg"]
    assert not list(out.iterdir())
