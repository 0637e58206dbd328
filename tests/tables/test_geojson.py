"""GeoJSON claims WGS 84 unless it names a CRS. A local plane must not be taken for degrees, nor the reverse."""

import json
import math

import numpy as np
import pytest
from osgeo import gdal
from pyproj import Geod
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsVectorLayer
from running import position, write_table

from planquadrat.layers.writing.destinations import LOCAL_PLANE

FIGURE = {"A": (0, 0), "B": (100, 0), "C": (50, 80), "D": (40, 30)}
ROLES = {"A": "fixed", "B": "fixed", "C": "fixed", "D": "new"}
DEGREES = {name: (13.2 + x / 1e5, 47.8 + y / 1e5) for name, (x, y) in FIGURE.items()}


def distances(folder, places, measure=math.dist):
    rows = [(name, "D", "distance", measure(places[name], places["D"])) for name in "ABC"]
    return write_table(folder / "book.csv", "station,target,type,value", rows)


def adjusted_to_geojson(run, folder, places, **options):
    rows = [(name, *place, ROLES[name]) for name, place in places.items()]
    points, book = write_table(folder / "points.csv", "id,east,north,role", rows), distances(folder, places)
    run("adjustnetwork", POINTS=points, OBSERVATIONS=book, ADJUSTED=folder / "adjusted.geojson", **options)
    return {"POINTS": folder / "adjusted.geojson", "OBSERVATIONS": book}


def foreign_geojson(folder, places):
    features = [
        {
            "type": "Feature",
            "properties": {"id": name, "role": ROLES[name], "x": x, "y": y},
            "geometry": {"type": "Point", "coordinates": [x, y]},
        }
        for name, (x, y) in places.items()
    ]
    (path := folder / "foreign.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def assert_local(outcome, places):
    assert not outcome["ADJUSTED"].crs().isValid()
    found = outcome.by_id("ADJUSTED")
    assert np.array([position(found[name]) for name in places]) == pytest.approx(np.array([*places.values()]), abs=1e-6)


@pytest.mark.parametrize(("origin", "scale"), [(0, 0.1), (0, 1), (0, 10), (1000, 1)])
def test_a_local_network_comes_back_in_its_plane_however_small(run, tmp_path, origin, scale):
    places = {name: (origin + scale * x, origin + scale * y) for name, (x, y) in FIGURE.items()}
    again = run("adjustnetwork", **adjusted_to_geojson(run, tmp_path, places))
    assert_local(again, places)
    assert again.warnings == ""


def test_it_stays_local_when_edited_and_takes_a_crs_that_the_user_sets(run, tmp_path):
    inputs = adjusted_to_geojson(run, tmp_path, FIGURE)
    layer = QgsVectorLayer(str(inputs["POINTS"]))
    layer.startEditing()
    assert layer.changeAttributeValue(next(layer.getFeatures()).id(), layer.fields().lookupField("flagged"), 1)
    assert layer.commitChanges()
    assert_local(run("adjustnetwork", **{**inputs, "POINTS": layer}), FIGURE)
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:31255"))
    assert run("adjustnetwork", **{**inputs, "POINTS": layer})["ADJUSTED"].crs().authid() == "EPSG:31255"


def test_another_programs_local_points_are_known_by_their_size(run, tmp_path):
    places = {name: (1000 + x, 1000 + y) for name, (x, y) in FIGURE.items()}
    outcome = run("adjustnetwork", POINTS=foreign_geojson(tmp_path, places), OBSERVATIONS=distances(tmp_path, places))
    assert_local(outcome, places)
    assert "contradicts its coordinates" in outcome.warnings


def test_true_degrees_stay_geographic(run, tmp_path):
    book = distances(tmp_path, DEGREES, lambda a, b: Geod(ellps="WGS84").inv(*a, *b)[2])
    outcome = run("adjustnetwork", POINTS=foreign_geojson(tmp_path, DEGREES), OBSERVATIONS=book, REDUCE=True)
    assert outcome["ADJUSTED"].crs().authid() == "EPSG:32633" and "is in degrees" in outcome.warnings
    found = outcome.by_id("ADJUSTED")["D"]
    assert math.hypot(found["dx"], found["dy"]) < 0.001


def test_our_file_converted_to_degrees_is_not_taken_for_metres(run, tmp_path):
    inputs = adjusted_to_geojson(run, tmp_path, {name: (4000 + x, 312000 + y) for name, (x, y) in FIGURE.items()})

    def converted(name, options=""):
        path = tmp_path / f"{name}.geojson"
        # A converter may carry our description over.
        options += f' -s_srs EPSG:31255 -t_srs EPSG:4326 -lco "DESCRIPTION={LOCAL_PLANE}"'
        gdal.VectorTranslate(str(path), str(inputs["POINTS"]), options=options)
        return {**inputs, "POINTS": path}

    assert run("adjustnetwork", **converted("named"))["ADJUSTED"].crs().authid() == "EPSG:32633"
    unnamed = converted("unnamed", "-lco RFC7946=YES")
    with pytest.raises(QgsProcessingException, match="look like degrees"):
        run("adjustnetwork", **unnamed)
    assert run("adjustnetwork", **unnamed, CRS="EPSG:4326")["ADJUSTED"].crs().authid() == "EPSG:32633"
