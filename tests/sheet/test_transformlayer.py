import json

import pytest
from qgis.core import QgsGeometry, QgsProcessingException
from running import CASES, memory_layer, position, write_table
from sheets import pairs, point_files, to_ground, to_sheet

RELEASED = CASES.parent / "released" / "transformation-1.json"
SHAPES = {
    "Point": "Point(10 -20)",
    "PointZM": "PointZM(10 -20 3 4)",
    "MultiPointZ": "MultiPointZ((10 -20 3),(50 -60 7))",
    "LineStringM": "LineStringM(10 -20 1,200 -100 2)",
    "MultiLineString": "MultiLineString((10 -20,200 -100),(5 -5,6 -9))",
    "PolygonZ": "PolygonZ((0 0 1,300 0 2,300 -200 3,0 0 1),(200 -20 1,250 -20 1,250 -60 1,200 -20 1))",
    "MultiPolygon": "MultiPolygon(((0 0,30 0,30 -20,0 0)),((50 0,80 0,80 -20,50 0)))",
    "CompoundCurveZ": "CompoundCurveZ((0 0 1,10 0 2),CircularStringZ(10 0 2,20 -10 3,10 -20 4))",
    "MultiSurface": "MultiSurface(CurvePolygon(CircularString(0 0,10 -10,20 0,10 10,0 0)))",
    "GeometryCollection": "GeometryCollection(Point(1 -2),LineString(3 -4,5 -6))",
}


def vertices(geometry):
    return [value for v in geometry.vertices() for value in (v.x(), v.y(), v.z(), v.m()) if value == value]


@pytest.mark.parametrize("gaps", [0, 2, 3])
@pytest.mark.parametrize("kind", SHAPES)
def test_there_and_back(run, tmp_path, kind, gaps):
    saved = run("fitsurvey", **point_files(tmp_path, *pairs(noise=0.5)), GAPS=gaps, CRS="EPSG:25833")["TRANSFORMATION"]
    layer = memory_layer(kind, "name:string size:double", [("=a", 1.5, SHAPES[kind]), (None, None, None)])
    there = run("transformlayer", INPUT=layer, TRANSFORMATION=saved, INVERSE=True)["OUTPUT"]
    outcome, original = run("transformlayer", INPUT=there, TRANSFORMATION=saved), QgsGeometry.fromWkt(SHAPES[kind])
    back, empty = outcome.rows("OUTPUT")
    if gaps:
        original.convertToStraightSegment()
    assert there.crs().authid() == "EPSG:25833"
    assert position({"shape": next(there.getFeatures()).geometry()}) == pytest.approx(
        to_ground(vertices(original)[:2]), abs=5, rel=0
    )
    assert back["shape"].wkbType() == original.wkbType()
    assert vertices(back["shape"]) == pytest.approx(vertices(original), abs=1e-6)
    assert (back["name"], back["size"], empty["name"], empty["shape"].isNull()) == ("=a", 1.5, None, True)


def test_a_layer_in_another_crs_is_converted_first(run, tmp_path):
    layer = memory_layer("Point", "id:int", [(1, "Point(15 47.853341946)")], "EPSG:4258")
    outcome = run("transformlayer", INPUT=layer, CRS="EPSG:25833", **point_files(tmp_path, *pairs()))
    assert position(outcome.rows("OUTPUT")[0]) == pytest.approx(to_sheet((500_000, 5_300_000)), abs=0.01)


def test_the_wrong_direction_is_pointed_out(run, tmp_path):
    layer = memory_layer("Point", "id:int", [(1, "Point(10 -20)")])
    assert (
        "far from the identical points"
        in run("transformlayer", INPUT=layer, **point_files(tmp_path, *pairs())).warnings
    )


def test_format_version_1_still_opens(run):
    points = run(
        "transformlayer", INPUT=CASES / "papers" / "morpurgo-1-fit" / "survey.csv", TRANSFORMATION=RELEASED
    ).by_id("OUTPUT")
    assert (points["A"]["x"], points["A"]["y"]) == pytest.approx((14.9, 660.1))
    assert (points["102"]["x"], points["102"]["y"]) == pytest.approx((318.013284, 245.790322))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "t.json has format version 3, which is newer"),
        ({"format": "other"}, "t.json is not a transformation"),
        ({"matrix": [[1, 1], [1, 1]]}, "t.json is damaged: the entry 'matrix' has no valid value"),
        ({"matrix": [[1, float("nan")], [0, 1]]}, "t.json is damaged: the entry 'matrix' has no valid value"),
        ({"matrix": [[1, "a"], [0]]}, "t.json is damaged: the entry 'matrix' has no valid value"),
        ({"points": []}, "t.json is damaged: it has too few distinct identical points"),
        ({"points": [5]}, r"t.json is damaged: the entry 'points\[1\].enabled' is missing"),
        ({"model": "cubic"}, "t.json is damaged: the entry 'model' has no valid value"),
        ({"model": 3}, "t.json is damaged: the entry 'model' has no valid value"),
        ({"sheet": {"centre": [0, 0]}}, "t.json is damaged: the entry 'sheet.crs' is missing"),
        (None, r"t.json is damaged: it is cut off in row \d+. Fit again"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_by_name(run, tmp_path, change, message):
    text = RELEASED.read_text()
    (tmp_path / "t.json").write_text(json.dumps({**json.loads(text), **change}) if change else text[:300])
    with pytest.raises(QgsProcessingException, match=message):
        run("drawgrid", TRANSFORMATION=tmp_path / "t.json")


def test_the_default_axes_of_a_dialog_leave_the_saved_ones(run):
    outcome = run(
        "transformlayer", INPUT=CASES / "papers" / "morpurgo-1-fit" / "survey.csv", TRANSFORMATION=RELEASED, AXES=0
    )
    assert outcome.by_id("OUTPUT")["A"]["x"] == pytest.approx(14.9)


@pytest.mark.parametrize(
    ("header", "row", "crs"),
    [
        ("id,x [ft],y [ft]", (500_000 / 0.3048, 5_300_000 / 0.3048), None),
        ("id,lon,lat", (15, 47.853341946), "EPSG:4258"),
    ],
)
def test_a_coordinate_list_in_another_unit_or_crs(run, tmp_path, header, row, crs):
    saved = run("fitsurvey", **point_files(tmp_path, *pairs()), CRS=crs and "EPSG:25833")["TRANSFORMATION"]
    outcome = run(
        "transformlayer", INPUT=write_table(tmp_path / "list.csv", header, [("A", *row)]), TRANSFORMATION=saved, CRS=crs
    )
    assert position(outcome.rows("OUTPUT")[0]) == pytest.approx((0, 0), abs=0.01)


def test_fields_that_a_geopackage_reserves(run, tmp_path):
    layer = memory_layer(
        "Point", "fid:int geom:string", [(1, "a", "Point(500000 5300000)"), (1, "b", "Point(500001 5300000)")]
    )
    rows = run("transformlayer", INPUT=layer, OUTPUT=tmp_path / "o.gpkg", **point_files(tmp_path, *pairs())).rows(
        "OUTPUT"
    )
    assert [(row["fid_1"], row["geom"]) for row in rows] == [(1, "a"), (1, "b")]
