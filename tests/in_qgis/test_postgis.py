"""PostGIS as input and as destination, on a real server."""

import pytest
from example_runs import NETWORK
from postgres import postgis_server
from qgis.core import QgsFeature, QgsProcessingException, QgsVectorLayer
from running import Cancelling, position, rows_of

BOOK = [("A", "B", 0, None), (None, "P", 100, 100), ("B", "A", 0, None), (None, "Q", 100, 100)]


@pytest.fixture(scope="module")
def running_server():
    with postgis_server() as server:
        yield server


@pytest.fixture
def server(running_server):
    running_server.sql("DROP SCHEMA IF EXISTS job CASCADE; CREATE SCHEMA job")
    return running_server


def destination(server, table, prefix="postgres://"):
    return f'{prefix}{server.uri} table="job"."{table}" (geom)'


def layer_of(server, table, geometry="(geom)"):
    layer = QgsVectorLayer(f'{server.uri} table="job"."{table}" {geometry}', table, "postgres")
    assert layer.isValid()
    return layer


def field_book(server, kind, keys):
    rows = ", ".join(str((key, *row)).replace("None", "NULL") for key, row in zip(keys, BOOK))
    server.sql(f"CREATE TABLE job.book (k {kind} PRIMARY KEY, station text, target text, hz float, hd float)")
    server.sql(f"INSERT INTO job.book VALUES {rows}; UPDATE job.book SET hd = 100 WHERE target = 'P'")
    assert server.sql("SELECT target FROM job.book") == ["B", "A", "Q", "P"]
    return layer_of(server, "book", "")


@pytest.fixture
def adjust(run, tmp_path):
    (tmp_path / "p.csv").write_text("id,east,north\nA,0,0\nB,0,500\n")
    return lambda book: run("adjustnetwork", POINTS=tmp_path / "p.csv", OBSERVATIONS=book, ANGLE_UNIT=1)


@pytest.mark.parametrize(
    ("kind", "keys"), [("int", [1, 2, 3, 4]), ("bigint", [-5, 0, 70, 2**40]), ("text", ["r8", "r9", "r10", "r11"])]
)
def test_an_updated_row_stays_with_its_station_and_unsaved_rows_come_last(adjust, server, kind, keys):
    book = field_book(server, kind, keys)
    book.startEditing()
    for cells in ([None, None, "R", 200.0, 10.0], [None, "A", "B", 0.0, None], [None, None, "S", 300.0, 10.0]):
        feature = QgsFeature(book.fields())
        feature.setAttributes(cells)
        assert book.addFeature(feature)
    points = adjust(book).by_id("ADJUSTED")
    book.rollBack()
    for name, place in {"P": (100, 0), "Q": (-100, 500), "R": (0, 510), "S": (-10, 0)}.items():
        assert position(points[name]) == pytest.approx(place, abs=1e-6)


def test_a_random_key_lets_no_row_lean_on_the_one_above(adjust, server):
    book = field_book(server, "uuid", [digit * 32 for digit in "1423"])
    with pytest.raises(QgsProcessingException, match="gives its rows no order"):
        adjust(book)


@pytest.mark.parametrize("prefix", ["postgres://", "postgis:"])
def test_results_go_in_and_come_back_as_input(run, server, prefix):
    tables = {name: destination(server, name.title(), prefix) for name in ("ADJUSTED", "RESIDUALS")}
    for _ in range(2):
        first = run("adjustnetwork", **NETWORK, **tables, CRS="EPSG:31255")
    assert server.tables() == ["Adjusted", "Residuals"]
    assert layer_of(server, "Adjusted").crs().authid() == "EPSG:31255"
    server.sql('UPDATE job."Residuals" SET flagged = 0 WHERE id % 3 = 0')
    again = run("adjustnetwork", POINTS=layer_of(server, "Adjusted"), OBSERVATIONS=layer_of(server, "Residuals"))
    assert again["DOF"] == first["DOF"]
    for row in rows_of(layer_of(server, "Adjusted")):
        assert position(again.by_id("ADJUSTED")[row["id"]]) == pytest.approx(position(row), abs=1e-6, rel=0)


@pytest.mark.parametrize("when", [62, 96])
def test_cancel_keeps_the_earlier_table(run, server, when):
    run("planchain", COUNT=2, POINTS=destination(server, "a"))
    with pytest.raises(QgsProcessingException, match="cancelled, and nothing was written"):
        run("adjustnetwork", **NETWORK, RESIDUALS=destination(server, "a"), feedback=Cancelling(when))
    assert (server.tables(), server.sql("SELECT count(*) FROM job.a")) == (["a"], ["6"])


def test_an_input_table_or_one_with_a_view_is_not_replaced(run, server):
    run("adjustnetwork", **NETWORK, ADJUSTED=destination(server, "a"))
    with pytest.raises(QgsProcessingException, match="a is an input"):
        run("adjustnetwork", **{**NETWORK, "POINTS": layer_of(server, "a")}, ADJUSTED=destination(server, "a"))
    server.sql("CREATE VIEW job.names AS SELECT id FROM job.a")
    with pytest.raises(QgsProcessingException, match="a cannot be replaced: .*view job.names depends"):
        run("planchain", POINTS=destination(server, "a"))
    assert server.tables() == ["a"]
    assert "KT1" in server.sql("SELECT id FROM job.names")


def test_a_report_names_the_table_and_not_the_connection(server, adjust):
    field_book(server, "int", range(4))
    report = adjust(f'postgres://{server.uri} password=\'secret\' table="job"."book"').report
    assert "job.book</td>" in report and "(4), not a file: database table" in report
    assert "secret" not in report and "host=" not in report
