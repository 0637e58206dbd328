"""The same survey, saved as people save it, gives the same result."""

import csv
import math
import re

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from running import CASES, memory_layer

from planquadrat.formats.tables.text import table_from_grid
from planquadrat.geodesy.monitor import Monitor

FOLDER = CASES / "synthetic" / "mistakes"
POINTS, OBSERVATIONS = ((FOLDER / name).read_text() for name in ("points.csv", "observations.csv"))
ROWS = list(csv.reader(OBSERVATIONS.splitlines()))[1:]
SIDES = {(a, b): value for a, b, kind, value in ROWS if kind == "distance"}
SIGHTS = [(a, b, float(value), SIDES.get((a, b), "")) for a, b, kind, value in ROWS if kind == "direction"]


def german(text):
    words = {
        "id": "Punkt",
        "east": "Rechtswert [m]",
        "north": "Hochwert [m]",
        "role": "Punktart",
        "fixed": "Festpunkt",
        "new": "neu",
        "station": "Standpunkt",
        "target": "Ziel",
        "type": "Art",
        "value": "Wert",
        "direction": "Richtung",
        "distance": "Strecke",
    }
    return re.sub("[a-z]+", lambda word: words[word[0]], text).replace(",", ";").replace(".", ",")


def aligned(text, side):
    return "\n".join(" ".join(f"{cell:{side}15}" for cell in line.split(",")) for line in text.splitlines())


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: ("Größere Messung\n" + german(text)).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "german excel": german,
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title and comments": lambda text: "Survey from A to B, 2026\n# checked\n\n" + text + "# end\n",
    "commented header": lambda text: "# " + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "padded": lambda text: text.replace(",", " ,  "),
    "quoted": lambda text: re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', text),
    "capitals": str.upper,
    "blanks": lambda text: text.replace(",", " "),
    "aligned left": lambda text: aligned(text, "<"),
    "aligned right": lambda text: aligned(text, ">"),
    "thousands": lambda text: re.sub(r"\d{4,}(?=,)", lambda n: f"{int(n[0]):,}".replace(",", "."), german(text)),
    "units under the header": lambda text: text.replace("\n", "\n,[-],,\n", 1),
    "invisible characters": lambda text: text.replace("P3", "P3\u200b", 1).replace("P4", "\u00a0P4", 1),
    "typographic minus": lambda text: text.replace("-", "−"),
}


@pytest.fixture
def adjust(run, tmp_path):
    def save(name, content):
        if not isinstance(content, (str, bytes)):
            return content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return lambda points=POINTS, observations=OBSERVATIONS, **more: run(
        "adjustnetwork", POINTS=save("points.csv", points), OBSERVATIONS=save("observations.csv", observations), **more
    )


def assert_clean(outcome, dof, within=1e-4):
    point = outcome.by_id("ADJUSTED")["P3"]
    assert (point["x"], point["y"]) == pytest.approx((-20085.40219, 5300507.67396), abs=within, rel=0)
    assert (outcome["DOF"], outcome["FLAGGED"]) == (dof, 0)


GON = {"ANGLE_UNIT": 1, "DIRECTION_SIGMA": 0.5}
DOF = len(ROWS) - 12 - len({row[0] for row in ROWS})


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_form(adjust, tmp_path, form, loaded):
    assert_clean(adjust(FORMS[form](POINTS), FORMS[form](OBSERVATIONS), **GON), DOF)
    layers = [QgsVectorLayer(str(tmp_path / name)) for name in ("points.csv", "observations.csv")]
    if loaded and all(layer.isValid() for layer in layers):
        assert_clean(adjust(*layers, **GON), DOF)


@pytest.mark.parametrize("side", "<>")
def test_aligned_columns_with_empty_cells_and_blanks_in_names(adjust, side):
    points = re.sub(r",.*,new", ",,,new", POINTS).replace("P1", "Alter Turm")
    assert_clean(adjust(aligned(points, side), aligned(OBSERVATIONS.replace("P1", "Alter Turm"), side), **GON), DOF)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_spreadsheets(adjust, tmp_path, suffix):
    paths = []
    for name, text in (("p", POINTS), ("o", OBSERVATIONS)):
        (tmp_path / f"{name}.csv").write_text("Title,of,the,job\n" + text.replace("P8", "008"))
        paths.append(tmp_path / f"{name}.{suffix}")
        gdal.VectorTranslate(str(paths[-1]), str(tmp_path / f"{name}.csv"), format=suffix.upper())
    for tables in (paths, [QgsVectorLayer(str(path)) for path in paths]):
        outcome = adjust(*tables, **GON)
        assert_clean(outcome, DOF)
        assert "008" in outcome.by_id("ADJUSTED")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Kříž", "cp1250"), ("Łódź", "cp1250"), ("Mühle", "cp1252"), ("Crête", "cp1252")]
)
def test_code_pages(adjust, name, encoding):
    assert name in adjust(*(text.replace("P8", name).encode(encoding) for text in (POINTS, OBSERVATIONS))).by_id(
        "ADJUSTED"
    )


def test_an_ambiguous_code_page_is_pointed_out_and_can_be_set(adjust):
    files = [text.replace("P8", "Mlčov").encode("cp1250") for text in (POINTS, OBSERVATIONS)]
    assert "Mlčov" in adjust(*files).notes
    assert "Mlčov" in adjust(*files, ENCODING=3).by_id("ADJUSTED")


@pytest.mark.parametrize("separator", [" ", "\t", ";", ","])
def test_a_headerless_list(adjust, separator):
    control = "".join(separator.join(line.split(",")[:3]) + "\n" for line in POINTS.splitlines() if "fixed" in line)
    outcome = adjust(control, **GON)
    assert_clean(outcome, DOF)
    assert "no header" in outcome.notes and not outcome.warnings


def sexagesimal(gon, pattern):
    minutes, seconds = divmod(round(gon * 3240, 3), 60)
    return pattern.format(*map(int, divmod(minutes, 60)), seconds)


def field_book(spell=str, header="direction", sights=SIGHTS):
    return f"station;target;{header};distance\n" + "".join(f"{a};{b};{spell(r)};{s}\n" for a, b, r, s in sights)


@pytest.mark.parametrize(
    ("spell", "header", "said"),
    [
        (str, "direction", "gon: the misclosures"),
        (lambda gon: gon * 0.9, "direction", "decimal degrees: the misclosures"),
        (
            lambda gon: sexagesimal(gon, "{}.{:02}") + f"{round(gon * 3240, 3) % 60 * 1000:05.0f}",
            "direction",
            "packed.*: the misclosures",
        ),
        (lambda gon: gon + 400, "Hz [gon]", "gon, as the table says"),
        (lambda gon: gon - 400, "Richtung (gon)", "gon, as the table says"),
        (lambda gon: f"{gon}g", "direction", ""),
        (lambda gon: sexagesimal(gon, "{}°{}'{:.3f}\""), "direction", ""),
        (lambda gon: sexagesimal(gon, "{} {} {:.3f}"), "direction", ""),
    ],
)
def test_the_angle_unit_is_found(adjust, spell, header, said):
    outcome = adjust(
        observations=field_book(spell, header), DIRECTION_SIGMA=0.5 if "gon" in said or spell(1) == "1g" else 1.62
    )
    assert_clean(outcome, DOF)
    assert re.search(said, outcome.notes)


def test_a_gross_error_does_not_hide_the_unit(adjust):
    outcome = adjust(observations=OBSERVATIONS.replace("279.730332", "379.730332"), BLUNDERS=1)
    assert "read as gon" in outcome.notes
    assert outcome["FLAGGED"] == 1


def test_the_station_is_written_once(adjust):
    sights = [("" if k and SIGHTS[k - 1][0] == a else a, b, r, s) for k, (a, b, r, s) in enumerate(SIGHTS)]
    assert_clean(adjust(observations=field_book(sights=sights), **GON), DOF)


def again(turn, station="P0"):
    return [(a, b, (r + turn) % 400, "") for a, b, r, _ in SIGHTS if a == station]


@pytest.mark.parametrize(
    ("extra", "dof_at_once", "dof_later"),
    [
        (again(0), 3, 2),
        (again(200)[::-1], 3, 2),
        (again(66.6), 2, 2),
        (again(200) + again(50) + again(250)[::-1], 8, 7),
        (again(0.1), 2, 2),
    ],
    ids=["second round", "second face", "circle turned", "two rounds in both faces", "nearly the same zero"],
)
@pytest.mark.parametrize("later", [False, True])
def test_rounds_faces_and_setups(adjust, extra, dof_at_once, dof_later, later):
    """A later visit has its own orientation, even with the same zero."""
    more_dof = dof_later if later else dof_at_once
    sights = SIGHTS + extra if later else SIGHTS[:3] + extra + SIGHTS[3:]
    outcome = adjust(observations=field_book(sights=sights), DISTANCE_SIGMA=3, **GON)
    assert_clean(outcome, DOF + more_dof, within=0.002)
    assert max(abs(row["adjusted"] - row["value"]) for row in outcome.rows("RESIDUALS")) < 0.01
    assert_clean(adjust(outcome["ADJUSTED"], outcome["RESIDUALS"], DIRECTION_SIGMA=0.5), DOF + more_dof, within=0.002)


@pytest.mark.parametrize("place", range(3))
def test_a_blunder_in_a_second_round_is_no_new_setup(adjust, place):
    extra = again(0)
    extra[place] = again(10)[place]
    outcome = adjust(observations=field_book(sights=SIGHTS[:3] + extra + SIGHTS[3:]), BLUNDERS=1, **GON)
    assert [row["value"] for row in outcome.rows("RESIDUALS") if row["flagged"]] == [extra[place][2]]


@pytest.mark.parametrize(
    ("points", "observations", "more", "message"),
    [
        (POINTS, field_book(lambda gon: "12.61"), {"ANGLE_UNIT": 3}, r"row 2: 12\.61 is no packed angle"),
        (POINTS, field_book(lambda gon: "12°61′"), {}, "row 2: '12°61′'.*less than 60"),
        (POINTS, field_book(header="Hz [gon]"), {"ANGLE_UNIT": 2}, "says that its angles are in gon"),
        (POINTS, field_book(sights=[SIGHTS[0], ("P0", "P1", 10, "")]), {}, "do not prove their unit"),
        (POINTS, OBSERVATIONS.replace("446.3128", "446,3128"), {}, "row 3.*5 cells"),
        (POINTS, OBSERVATIONS.replace("446.3128", ""), {}, "row 3.*no value"),
        (POINTS, OBSERVATIONS.replace("distance", "slope", 1), {}, "row 3: 'slope'"),
        (POINTS, OBSERVATIONS.replace("target", "aim"), {}, "no column 'target'"),
        (POINTS.replace("5300108.1113", ""), OBSERVATIONS, {}, "row 2.*only one"),
        (POINTS.replace("fixed", "fxd", 1), OBSERVATIONS, {}, "row 2: 'fxd'"),
        (POINTS.replace("fixed", "", 1), OBSERVATIONS, {}, "row 2.*P0.*no role"),
        ("", OBSERVATIONS, {}, "no rows"),
        (POINTS.replace("P", "Ü").encode() + b"\xff", OBSERVATIONS, {}, "row 11.*not valid UTF-8"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", OBSERVATIONS, {}, "not a text file"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(adjust, points, observations, more, message):
    with pytest.raises(QgsProcessingException, match=message):
        adjust(points, observations, **more)


def test_columns_can_be_chosen(adjust):
    points, observations = POINTS.replace("id,east,north", "a,b,c"), OBSERVATIONS.replace("target", "aim")
    assert_clean(adjust(points, observations, ID_FIELD="a", X_FIELD="b", Y_FIELD="c", TARGET_FIELD="aim", **GON), DOF)


def point_layer(kind="Point", extra=()):
    rows = [line.split(",") for line in POINTS.splitlines()[1:]]
    shapes = [f"{kind}(({x} {y}))" if "Multi" in kind else f"Point({x} {y})" for _, x, y, _ in rows]
    records = [(name, role, "old", None if name == "P4" else shape) for (name, _, _, role), shape in zip(rows, shapes)]
    return memory_layer(kind, "id:string role:string sx_mm:string", [*records, *extra])


@pytest.mark.parametrize("kind", ["Point", "MultiPoint"])
def test_layers_with_null_geometry_and_a_clashing_field(adjust, kind):
    outcome = adjust(point_layer(kind), **GON)
    assert_clean(outcome, DOF)
    point = outcome.by_id("ADJUSTED")["P4"]
    assert (point["sx_mm_1"], point["dx"]) == ("old", None)
    assert 0.5 < point["sx_mm"] < 10


def test_a_point_with_several_parts_is_refused(adjust):
    with pytest.raises(QgsProcessingException, match="row 10.*not a single point"):
        adjust(point_layer("MultiPoint", [("Z", "new", "", "MultiPoint((1 2),(3 4))")]))


def test_numeric_ids_and_nan(adjust):
    rows = [
        (float(n[1:]), math.nan if role == "new" else float(x), math.nan if role == "new" else float(y))
        for n, x, y, role in csv.reader(POINTS.splitlines()[1:])
    ]
    outcome = adjust(memory_layer("None", "id:double x:double y:double", rows), OBSERVATIONS.replace("P", ""), **GON)
    assert outcome.by_id("ADJUSTED")["3"]["x"] == pytest.approx(-20085.40219, abs=1e-4)


@pytest.mark.parametrize("provider", ["ogr", "delimitedtext"])
@pytest.mark.parametrize("how", ["filter", "selection"])
def test_filters_and_selections_are_obeyed(adjust, tmp_path, provider, how):
    path = tmp_path / "more.csv"
    path.write_text(OBSERVATIONS.replace("\n", "\nP0,P9,distance,5\n\n", 1).replace("P8", "008"))
    layer = QgsVectorLayer(str(path) if provider == "ogr" else f"{path.as_uri()}?type=csv&geomType=none", "o", provider)
    QgsProject.instance().addMapLayer(layer)
    (layer.setSubsetString if how == "filter" else layer.selectByExpression)("\"target\" <> 'P9'")
    outcome = adjust(
        POINTS.replace("P8", "008"), QgsProcessingFeatureSourceDefinition(layer.id(), how == "selection"), **GON
    )
    QgsProject.instance().clear()
    assert_clean(outcome, DOF)
    assert "P9" not in outcome.by_id("ADJUSTED")


def test_a_delimited_text_layer_keeps_ids_as_text(run, tmp_path):
    path = tmp_path / "s.csv"
    path.write_text("id,x,y\n67.150,100,200\n007,900,250\n7,400,800\n")
    layer = QgsVectorLayer(f"{path.as_uri()}?type=csv&xField=x&yField=y", "s", "delimitedtext")
    assert list(run("fitsurvey", SURVEY=layer, SHEET_POINTS=path).by_id("FITTED")) == ["67.150", "007", "7"]


def test_a_spreadsheets_numbers_are_not_ambiguous_beside_text_with_commas():
    rows = [(1, ["id", "east", "north"]), (2, ["A", "123.456", "5,25"])]
    table = table_from_grid(rows, "t.xlsx", {}, Monitor())
    assert [table.numbers(column).tolist() for column in table.columns[1:]] == [[123.456], [5.25]]
