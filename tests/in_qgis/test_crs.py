"""The workflows tell a CRS by pyproj, and must agree with QGIS."""

import numpy as np
import pytest
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext

from planquadrat.layers.crs import ProjectConverter, crs_of, wkt_of
from planquadrat.workflows.crs import Converter, differ, far_outside, frame_of, reproject, wkt_from_text


@pytest.mark.parametrize("code", [25832, 31255, 31282, 27572, 5513, 8044, 2263, 3994])
def test_names_areas_and_conversions(qgis, code):
    known, system = QgsCoordinateReferenceSystem(f"EPSG:{code}"), osr.SpatialReference()
    wkt, degrees = wkt_from_text(f"EPSG:{code}"), wkt_from_text("EPSG:4326")
    assert frame_of(wkt).name == f"{known.authid()} {known.description()}" and crs_of(wkt) == known
    assert not differ(wkt, wkt_of(known)) and differ(wkt, degrees)
    system.ImportFromEPSG(code)
    area = system.GetAreaOfUse()
    places = np.array([(area.west_lon_degree + 0.2, area.south_lat_degree + north) for north in (0.2, -5)])
    xy = reproject(places, degrees, wkt, ProjectConverter(QgsCoordinateTransformContext()))
    assert reproject(places, degrees, wkt, Converter()) == pytest.approx(xy, abs=1e-3, rel=0)
    assert [far_outside(frame_of(wkt), place[None]) for place in xy] == [False, True]


def test_other_spellings_of_a_crs(qgis):
    system = osr.SpatialReference()
    system.ImportFromEPSG(32633)
    utm = "+proj=utm +zone=33 +datum=WGS84"
    for text in (system.ExportToWkt(["FORMAT=WKT1_ESRI"]), "epsg:32633", utm, f"PROJ4:{utm}"):
        assert frame_of(wkt_from_text(text)).name.startswith("EPSG:32633")
    assert not any(map(wkt_from_text, ["", "Vienna", "EPSG:1", 'PROJCS["x"']))
