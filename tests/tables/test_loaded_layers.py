"""A layer is read as the user sees it, and its ids as they were written."""

import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsField, QgsProcessingException, QgsVectorLayer, QgsVectorLayerJoinInfo
from running import memory_layer, position

from planquadrat.formats.tables import table
from planquadrat.geodesy.network.diagnosis import validation
from planquadrat.layers.compat import new_field

POINTS = "id,east,north\nA,0,0\nB,0,500\n"
BOOK = "station,target,hz,hd\nA,B,0,\nA,001,100,100\n"


@pytest.fixture
def load(qgis, tmp_path):
    def loaded(text, settings="", encoding="utf-8", name="t.csv"):
        """Without settings through GDAL, as dragging the file onto the map does."""
        (path := tmp_path / name).write_bytes(text.encode(encoding))
        if not settings:
            return QgsVectorLayer(str(path), "t")
        return QgsVectorLayer(f"{path.as_uri()}?type=csv&geomType=none&{settings}", "t", "delimitedtext")

    return loaded


@pytest.fixture
def adjust(run, tmp_path):
    def adjusted(name="001", **more):
        for file, text in (("p.csv", POINTS), ("o.csv", BOOK)):
            (tmp_path / file).write_text(text)
        outcome = run(
            "adjustnetwork", **{"POINTS": tmp_path / "p.csv", "OBSERVATIONS": tmp_path / "o.csv", **more}, ANGLE_UNIT=1
        )
        assert position(outcome.by_id("ADJUSTED")[name]) == pytest.approx((100, 0), abs=1e-6)
        assert len(outcome.rows("ADJUSTED")) == 3
        return outcome

    return adjusted


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("id,east,north,role\nA,7,7,fixed\nOld,9,9,fixed\n" + POINTS, "skipLines=3"),
        ("id,east,north\nOld,9,9\nA,0,0\nB,0,500\n", "skipLines=2&useHeader=no"),
        ("Old,9,9\nA,0,0\nB,0,500\n", "skipLines=1&useHeader=no"),
        (POINTS.replace(",", ":"), "delimiter=:"),
    ],
)
def test_skipped_lines_and_the_delimiter_are_obeyed(adjust, load, text, settings):
    adjust(POINTS=load(text, settings))


@pytest.mark.parametrize(
    ("name", "encoding"), [("Мост", "windows-1251"), ("Мост", "KOI8-R"), ("Γέφυρα", "windows-1253")]
)
@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
def test_the_layers_encoding_is_obeyed(adjust, load, name, encoding, provider):
    layer = load(BOOK.replace("001", name), f"encoding={encoding}" * (provider != "ogr"), encoding)
    if provider == "ogr":
        layer.setProviderEncoding(encoding)
    assert "encoding" not in adjust(name, OBSERVATIONS=layer).warnings


@pytest.mark.parametrize("settings", ["", "useHeader=no", "useHeader=yes", "path"])
def test_the_offered_fields_of_a_list_without_a_header_can_be_chosen(adjust, load, tmp_path, settings):
    def offered(text, name, parameters):
        layer = load(text, settings * (settings != "path"), name=name)
        fields = {f"{key}_FIELD": field for key, field in zip(parameters.split(), layer.fields().names())}
        return tmp_path / name if settings == "path" else layer, fields

    points, point_fields = offered("0.0,0,A\n500,0,B\n", "a.csv", "Y X ID")
    book, book_fields = offered("A,B,0,500\nA,001,100,100\n", "b.csv", "STATION TARGET DIRECTION DISTANCE")
    adjust(POINTS=points, OBSERVATIONS=book, **point_fields, **book_fields)


@pytest.mark.parametrize("settings", ["", "useHeader=yes"])
def test_the_second_of_two_like_headers_can_be_chosen(adjust, load, settings):
    book = load("station,target,value,value\nA,B,0,\nA,001,100,100\n", settings)
    first, second = book.fields().names()[2:]
    assert first != second
    adjust(OBSERVATIONS=book, DIRECTION_FIELD=first, DISTANCE_FIELD=second)


def test_a_virtual_field_is_read_and_the_ids_stay_text(adjust, load):
    book = load("station,target,hz,cm\n1,2,0,\n1,001,100,10000\n", "useHeader=yes")
    book.addExpressionField('"cm" / 100', QgsField(new_field("hd", float)))
    adjust(POINTS=load(POINTS.replace("A", "1").replace("B", "2"), name="q.csv"), OBSERVATIONS=book)


def test_a_joined_field_is_read_and_the_ids_stay_text(adjust, load):
    points, join = (
        load("id,east,north,k\n01,0,0,a\n02,0,500,b\n001,90,5,c\n", "useHeader=yes"),
        QgsVectorLayerJoinInfo(),
    )
    roles = memory_layer("None", "k:string role:string", [("c", "new"), ("a", "fixed"), ("b", "fixed")])
    join.setJoinLayer(roles)
    join.setJoinFieldName("k")
    join.setTargetFieldName("k")
    join.setPrefix("")
    assert points.addJoin(join)
    adjust(POINTS=points, OBSERVATIONS=load(BOOK.replace("A", "01").replace("B", "02"), name="q.csv"))


def test_a_layer_that_only_qgis_can_split_keeps_its_ids(adjust, tmp_path):
    (path := tmp_path / "r.txt").write_text("station<>target<>hz<>hd\n1<>2<>0<>\n1<>001<>100<>100\n")
    book = QgsVectorLayer(f"{path.as_uri()}?type=regexp&delimiter=%3C%3E&geomType=none", "r", "delimitedtext")
    adjust(POINTS=memory_layer("None", "id:string x:double y:double", [("1", 0, 0), ("2", 0, 500)]), OBSERVATIONS=book)


@pytest.mark.parametrize("suffix", ["gpkg", "dbf"])
def test_unsaved_rows_come_last(adjust, load, tmp_path, suffix):
    gdal.VectorTranslate(str(path := tmp_path / f"b.{suffix}"), load("station,target,hz,hd\nA,B,0,\n").source())
    book = QgsVectorLayer(str(path))
    book.startEditing()
    feature = QgsFeature(book.fields())
    feature["target"], feature["hz"], feature["hd"] = "001", "100", "100"
    assert book.addFeature(feature)
    adjust(OBSERVATIONS=book)
    book.rollBack()


def test_rows_and_observations_are_counted_before_they_are_read(adjust, load, tmp_path, monkeypatch):
    (path := tmp_path / "long.csv").write_text("station,target,value\n" + "A,B,1,x\n" * (table.MOST_ROWS + 1))
    with pytest.raises(QgsProcessingException, match="long.csv has more than 5000000 rows"):
        adjust(OBSERVATIONS=path)
    monkeypatch.setattr(validation, "MOST_OBSERVATIONS", 2)
    path.write_text("station,target,hz,hd\n" + "A,B,1,2,a cell too many\n" * 2)
    with pytest.raises(QgsProcessingException, match="more than 2 observations"):
        adjust(OBSERVATIONS=path)
    with pytest.raises(QgsProcessingException, match="more than 2 observations"):
        adjust(OBSERVATIONS=load(BOOK.replace("100,100", "no,number")))
