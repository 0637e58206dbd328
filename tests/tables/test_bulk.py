"""Reading a GeoPackage in bulk gives what reading its features gives, or declines."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer
from running import memory_layer

from planquadrat.geodesy.monitor import Monitor
from planquadrat.layers.compat import new_field
from planquadrat.layers.reading.bulk import FEWEST_ROWS, table_in_bulk
from planquadrat.layers.reading.features import table_of_features

pytestmark = pytest.mark.skipif(int(gdal.VersionInfo()) < 3_06_02_00, reason="this GDAL reads no columns")


def package(path, kind="Point"):
    texts = ["007", None, "", "Kříž ", "x" * 200]
    rows = [
        (
            texts[k % 5],
            k / 7 if k % 3 else None,
            k if k % 4 else None,
            f"{kind}({k}.1 -5{' 3' * (kind[-1] in 'ZM')})" * bool(k % 9),
        )
        for k in range(70 * FEWEST_ROWS if kind == "None" else 2 * FEWEST_ROWS)
    ]
    layer = memory_layer(kind, "id:string value:double n:long", rows, "EPSG:31255")
    QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), QgsCoordinateTransformContext(), QgsVectorFileWriter.SaveVectorOptions()
    )
    layer = QgsVectorLayer(str(path), "table")
    assert layer.dataProvider().deleteFeatures([1, 50, 51])
    return layer


@pytest.mark.parametrize("kind", ["Point", "PointZ", "None"])
def test_both_ways_agree(qgis, tmp_path, kind):
    layer = package(tmp_path / "a.gpkg", kind)
    bulk, features = table_in_bulk(layer, True, Monitor()), table_of_features(layer, [0], True, Monitor())
    assert (bulk.name, bulk.rows, bulk.wkt, list(map(vars, bulk.columns))) == (
        features.name,
        features.rows,
        features.wkt,
        list(map(vars, features.columns)),
    )
    np.testing.assert_array_equal(bulk.geometry, features.geometry)
    np.testing.assert_array_equal(bulk.elevation, features.elevation)


@pytest.mark.parametrize("change", ["measures", "virtual field", "editing"])
def test_anything_but_the_plain_file_is_declined(qgis, tmp_path, change):
    layer = package(tmp_path / "a.gpkg", "PointM" if change == "measures" else "Point")
    if change == "virtual field":
        layer.addExpressionField("1", new_field("one", int))
    if change == "editing":
        layer.startEditing()
    assert table_in_bulk(layer, True, Monitor()) is None
