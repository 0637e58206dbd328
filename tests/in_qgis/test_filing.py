"""A report can be filed: it names its job and its inputs, sorts and rounds, shows the scan, and can hold every row."""

import base64
import hashlib
import re
import shutil
from html import unescape

import numpy as np
import pytest
from example_runs import INPUTS, NETWORK, SHEET
from headless import ROOT
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QImage
from running import EXAMPLES, as_table, memory_layer, rows_of, write_table

from planquadrat.reports.filing import without_secrets
from planquadrat.reports.numbers import natural_key, rounded


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def table_under(report, title):
    table = report.split(f"<h2>{title}</h2>")[1].split("</table>")[0]
    rows = (re.findall(r"<td.*?>(.*?)</td>", row) for row in table.split("<tr")[2:])
    return [[unescape(re.sub("<.*?>", " ", cell)).strip() for cell in row] for row in rows]


def checksums(outcome, role):
    rows = table_under(outcome.report, "Checksums of the inputs")
    return [(name, *cell.split(None, 1)) for each, name, cell in rows if each == role]


@pytest.mark.parametrize("name", INPUTS)
def test_every_report_states_version_job_and_files(run, name):
    report = run(name, **INPUTS[name], JOB_TITLE="GZ 12/26 <Au>").report
    version = re.search(r"^version=(.+)", (ROOT / "metadata.txt").read_text(encoding="utf-8"), re.MULTILINE)[1]
    assert re.search(rf"Planquadrat {version}, \d{{4}}-\d\d-\d\d", report)
    assert report.count("GZ 12/26 &lt;Au&gt;") == 2  # in the heading, and in the title that a browser prints
    for path in (value for value in INPUTS[name].values() if hasattr(value, "is_file") and value.is_file()):
        assert f"<td>{path.name}</td><td><code>{sha256(path)}</code>" in report


@pytest.fixture
def survey(run, tmp_path):
    """The example's survey as a Shapefile in the project."""
    path = tmp_path / "survey.shp"
    options = {"open_options": ["X_POSSIBLE_NAMES=east", "Y_POSSIBLE_NAMES=north"]}
    gdal.VectorTranslate(
        str(path), gdal.OpenEx(str(SHEET["SURVEY"]), gdal.OF_VECTOR, **options), options="-select id -nlt POINT"
    )
    yield (layer := QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "stones")))
    layer.rollBack()
    QgsProject.instance().removeMapLayer(layer)


def test_a_part_of_a_layer_is_not_passed_off_as_its_file(run, survey, tmp_path):
    def sums(source=survey):
        return checksums(run("fitsurvey", SURVEY=source, SHEET_POINTS=SHEET["SHEET_POINTS"]), "Survey points")

    files = sums()
    assert [row[:2] for row in files] == [
        (name, sha256(tmp_path / name)) for name in ("survey.shp", "survey.dbf", "survey.shx")
    ]
    survey.selectByExpression("id < '111'")
    *same, selected = sums(QgsProcessingFeatureSourceDefinition(survey.id(), True))
    assert same == files and selected[2] == "the features as read (10), not a file: selection"
    survey.setSubsetString("id < '111'")
    assert sums()[-1] == ("stones", selected[1], "the features as read (10), not a file: filter")
    survey.setSubsetString("")
    survey.startEditing()
    survey.translateFeature(0, 0.001, 0)
    edited = sums()[-1]
    survey.translateFeature(0, 0.001, 0)
    assert edited[2].endswith("(24), not a file: unsaved edits") and sums()[-1][1] != edited[1]


def test_a_temporary_layer_is_known_by_its_values(run):
    def checksum(east):
        rows = [(row["id"], float(row["east"]), float(row["north"]), None) for row in rows_of(SHEET["SURVEY"])]
        layer = memory_layer("None", "id:string east:double north:double seen:date", [*rows, ("Z", east, 312e3, None)])
        return checksums(run("fitsurvey", **{**SHEET, "SURVEY": layer}), "Survey points")

    assert checksum(4000.0) == checksum(4000.0) != checksum(4000.0001)
    assert checksum(4000.0)[0][2] == "the features as read (25), not a file: temporary layer"


def test_a_geopackage_that_the_run_changes_gets_no_checksum_as_a_file(run, tmp_path):
    path = tmp_path / "job.gpkg"
    run("adjustnetwork", **NETWORK, ADJUSTED=as_table(path, "points"))
    inputs = {**NETWORK, "POINTS": f"{path}|layername=points"}
    assert checksums(run("adjustnetwork", **inputs), "Points")[0][:2] == ("job.gpkg (points)", sha256(path))
    (only,) = checksums(run("adjustnetwork", **inputs, ADJUSTED=as_table(path, "again")), "Points")
    assert "this run writes to its file" in only[2]


@pytest.mark.parametrize(
    "address",
    [
        "dbname='gis' user='me' password='se cr\\'et' table=\"a\"",
        "PG:dbname=gis PASSWORD=secret",
        "postgresql://me:secret@server/gis",
        "sheet.tif?token=secret&v=2",
        "ODBC:DSN=gis;PWD=secret;",
    ],
)
def test_no_password_is_printed(run, address):
    rows = [(row["id"], float(row["east"]), float(row["north"])) for row in rows_of(SHEET["SURVEY"])]
    layer = memory_layer("None", "id:string east:double north:double", rows)
    layer.setName(address)
    report = unescape(run("fitsurvey", **{**SHEET, "SURVEY": layer}).report)
    assert without_secrets(address) in report and not re.search(r"secret|cr\\'et", report)


def test_natural_order():
    ids = ["1.2", "1.10", "2", "007", "10", "10a", "9" * 5000, "A", "P2", "p10"]
    assert sorted(np.random.default_rng(0).permutation(ids).tolist(), key=natural_key) == ids


@pytest.mark.parametrize(
    ("sigma", "text"),
    [
        (0.0019, "12.3457"),
        (0.002, "12.346"),
        (0.02, "12.35"),
        (0.3, "12.3"),
        (70, "12"),
        (0, "12.3457"),
        (np.nan, "12.3457"),
    ],
)
def test_rounding(sigma, text):
    assert rounded(12.345678, sigma) == text


@pytest.mark.parametrize(
    ("second_sigmas", "easts"),
    [((30, 50), ["0.123", "100.123", "70.834"]), ((0.1, 0.5), ["0.1234", "100.1234", "70.8341"])],
)
def test_the_list_of_coordinates_has_one_number_of_decimals(run, tmp_path, second_sigmas, easts):
    points = write_table(tmp_path / "p.csv", "id,east,north,role", [("A", 0.1234, 0, "fixed")])
    sights = [("P10", 50, 0.1, 0.5), ("P2", 100, *second_sigmas)]
    rows = [
        row for name, t, s, mm in sights for row in (("A", name, "bearing", t, s), ("A", name, "distance", 100, mm))
    ]
    book = write_table(tmp_path / "o.csv", "station,target,type,value,sigma", rows)
    table = table_under(
        run("adjustnetwork", POINTS=points, OBSERVATIONS=book, ANGLE_UNIT=1, ACCURACY=1).report, "Coordinates"
    )
    assert [(row[0], row[1]) for row in table] == list(zip(["A", "P2", "P10"], easts))


def test_every_row_on_request(run, tmp_path):
    random = np.random.default_rng(1)
    ids, xy = random.permutation(620) + 1, random.uniform(0, 5000, (620, 2))
    files = {
        name: write_table(tmp_path / f"{name}.csv", "id,x,y", zip(ids, *places.T))
        for name, places in (("SURVEY", xy), ("SHEET_POINTS", xy + random.normal(0, 0.3, xy.shape)))
    }
    every, some = (run("fitsurvey", **files, ALL_ROWS=wish).report for wish in (True, False))
    rows = table_under(every, "Identical points")
    assert [int(row[0]) for row in rows] == list(range(1, 621)) and "most notable" not in every
    assert {len(row[1].partition(".")[2]) for row in rows} == {2}
    assert len(table_under(some, "Identical points")) == 500 and "500 most notable of 620" in some


def ink_under_the_points(report):
    """The grey of the picture at each point of the figure, and the picture."""
    figure = report.split("<h2>Gaps</h2>")[1]
    image = QImage.fromData(base64.b64decode(re.search(r'base64,(.*?)"', figure)[1]))
    scale = image.width() / float(re.search(r'<svg width="(\d+)"', figure)[1])
    places = np.array(re.findall(r"M([\d.]+),([\d.]+)m-3,0", figure), dtype=float) * scale
    return [image.pixelColor(int(x), int(y)).red() for x, y in places], image


@pytest.mark.parametrize(
    ("size", "georeference"),
    [(500, None), (9000, None), (500, (4000, 0.4, 0.3, 312000, 0.3, -0.4))],
    ids=["small", "large", "turned"],
)
def test_the_gaps_lie_on_the_scan(run, tmp_path, size, georeference):
    pixels = np.array([(0.3, 0.2), (0.9, 0.25), (0.8, 0.7), (0.35, 0.6), (0.6, 0.33)]) * size
    scan = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "scan.tif"), size, size, options=["COMPRESS=PACKBITS"])
    scan.GetRasterBand(1).Fill(240)
    side = size // 100
    for x, y in pixels - side / 2:
        scan.GetRasterBand(1).WriteRaster(round(x), round(y), side, side, bytes(side**2))
    sheet = pixels * (1, -1)
    if georeference:
        scan.SetGeoTransform(georeference)
        sheet = np.array([gdal.ApplyGeoTransform(georeference, *pixel) for pixel in pixels.tolist()])
    del scan
    survey = pixels * (2, -2) + np.random.default_rng(2).normal(0, 0.1, pixels.shape)
    files = {
        name: write_table(tmp_path / f"{name}.csv", "id,x,y", zip("ABCDE", *places.T))
        for name, places in (("SURVEY", survey), ("SHEET_POINTS", sheet))
    }
    greys, image = ink_under_the_points(run("fitsurvey", **files, SHEET=tmp_path / "scan.tif").report)
    assert len(greys) == 5 and max(greys) < 180
    assert image.pixelColor(image.width() // 2, image.height() * 2 // 3).red() == 255
    assert "<image" not in run("fitsurvey", **files).report


@pytest.mark.parametrize(("georeference", "in_pixels"), [(False, True), (True, True), (True, False)])
def test_the_gaps_of_a_match_lie_on_the_scan_too(run, tmp_path, georeference, in_pixels):
    shutil.copy(EXAMPLES / "sheet.png", tmp_path)
    marks = SHEET["SHEET_POINTS"]
    if georeference:
        (tmp_path / "sheet.pgw").write_text("0.5\n0\n0\n-0.5\n4000.25\n312999.75\n")
    if not in_pixels:
        rows = [(name, 4000 + x / 2, 313000 + y / 2) for name, x, y in np.loadtxt(marks, delimiter=",", skiprows=1)]
        marks = write_table(tmp_path / "marks.csv", "id,x,y", rows)
    outcome = run("matchpoints", SURVEY=SHEET["SURVEY"], SHEET_POINTS=marks, SHEET=tmp_path / "sheet.png")
    fit = run("fitsurvey", SURVEY=SHEET["SURVEY"], SHEET_POINTS=outcome["PAIRS"], SHEET=tmp_path / "sheet.png")
    (greys, image), (_, of_the_fit) = (ink_under_the_points(page.report) for page in (outcome, fit))
    assert len(greys) == 23 and image == of_the_fit


def test_a_damaged_scan_costs_only_the_picture(run, tmp_path):
    (tmp_path / "cut.png").write_bytes((EXAMPLES / "sheet.png").read_bytes()[:50_000])
    assert "The scan cannot be shown" in run("fitsurvey", **SHEET, SHEET=tmp_path / "cut.png").report


def test_a_world_file_is_an_input_too(run, tmp_path):
    shutil.copy(EXAMPLES / "sheet.png", tmp_path)
    (tmp_path / "sheet.pgw").write_text("0.5\n0\n0\n-0.5\n4000\n313000\n")
    sums = checksums(run("drawgrid", SHEET=tmp_path / "sheet.png"), "Scan of the sheet")
    assert [row[:2] for row in sums] == [(name, sha256(tmp_path / name)) for name in ("sheet.png", "sheet.pgw")]


def test_every_row_of_a_network_on_request(run, tmp_path):
    points = write_table(tmp_path / "p.csv", "id,east,north,role", [("A", 0, 0, "fixed")])
    names = (np.random.default_rng(3).permutation(520) + 1).tolist()
    rows = [("A", name, kind, value) for name in names for kind, value in (("bearing", name / 2), ("distance", 90))]
    book = write_table(tmp_path / "o.csv", "station,target,type,value", rows)
    every, some = (
        run("adjustnetwork", POINTS=points, OBSERVATIONS=book, ANGLE_UNIT=1, ALL_ROWS=wish).report
        for wish in (True, False)
    )
    assert [row[0] for row in table_under(every, "Coordinates")] == [*map(str, range(1, 521)), "A"]
    assert [int(row[2]) for row in table_under(every, "Observations")] == [row[1] for row in rows]
    assert "most notable" not in every and "500 most notable of 521" in some and "500 most notable of 1040" in some
