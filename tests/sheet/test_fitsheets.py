"""`fitsheets` as users run it: its inputs, its folder and its report."""

import json
from pathlib import Path

import numpy as np
import pytest
from block_simulation import PIXELS_PER_METRE, district, example
from pyproj import Transformer
from qgis.core import QgsProcessingException
from running import EXAMPLES, Cancelling, memory_layer, position, write_table

from planquadrat.formats.sheet.block_folder import file_names, read_block_folder, scan_of
from planquadrat.formats.sheet.control import ControlPoints, Source, Tie
from planquadrat.formats.sheet.georeferencer import write_gcp
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor

ENDS = ("A1", "A2", "C1", "C2")
UTM = "EPSG:25833"


@pytest.fixture
def made():
    return district((3, 2), ENDS)


@pytest.fixture
def tables(made, tmp_path):
    return made.write(tmp_path)


def places(outcome, pick=lambda name: name[0] in "csw"):
    return np.array([position(row) for name, row in sorted(outcome.by_id("POINTS").items()) if pick(name)])


def same_places(first, second, within=1e-3):
    return places(first) == pytest.approx(places(second), abs=within, rel=0)


def marks_table(folder, made, header="sheet,id,x,y", more=(), name=lambda sheet: sheet):
    rows = [(name(sheet), point, *xy.round(2)) for (sheet, point), xy in made.marks.items()]
    return write_table(folder / "other.csv", header, [*rows, *more])


def points_folder(folder, made, named=True, crs_of=lambda _: UTM):
    (folder := folder / "picked").mkdir()
    for sheet in made.papers:
        marks = {name: xy for (on, name), xy in made.marks.items() if on == sheet}
        names = [name for name in marks if name in made.control]
        ground, source = (np.array([side[name] for name in names]).reshape(-1, 2) for side in (made.control, marks))
        ground = np.column_stack(Transformer.from_crs(UTM, crs_of(sheet) or UTM, always_xy=True).transform(*ground.T))
        ties = tuple(Tie(name, *xy) for name, xy in marks.items() if name not in made.control)
        labels = tuple(names) if named else tuple(str(k) for k in range(len(names)))
        file = ControlPoints("", crs_of(sheet), ground, source, np.ones(len(names), bool), Source.UNSTATED, labels)
        text = write_gcp(ControlPoints(**{**vars(file), "ties": ties}), np.zeros_like(source))
        (folder / f"{sheet}.tif.points").write_text(text)
    return folder


@pytest.mark.parametrize("model", range(5))
@pytest.mark.parametrize(("gaps", "blunders", "sigmas", "y"), [(0, 0, False, 1), (3, 1, True, -1), (1, 1, False, 1)])
def test_one_sheet_equals_fitsurvey(run, tmp_path, model, gaps, blunders, sigmas, y):
    made, random = district((1, 1), control=12, shrinkage=0.0002), np.random.default_rng(4)
    made.marks["A1", "KA1-5"] += (300, 200)
    unit = (1, y) / np.array(PIXELS_PER_METRE * 0.995 if model == 1 else 1)
    rows = [
        (*key, *(xy * unit), int(key[1] != "KA1-2"), *[random.uniform(1, 2)] * sigmas) for key, xy in made.marks.items()
    ]
    marks = write_table(tmp_path / "one.csv", "sheet,id,x,y,enabled" + ",sigma" * sigmas, rows)
    given = {**made.write(tmp_path), "SHEET_POINTS": marks, "MODEL": model, "GAPS": gaps, "BLUNDERS": blunders}
    single, block = run("fitsurvey", **given), run("fitsheets", **given, FOLDER=tmp_path / "fits")
    assert block["SIGMA0"] == pytest.approx(single["SIGMA0"], rel=1e-9) and block["FLAGGED"] == 1
    for ours, theirs in zip(block.rows("RESIDUALS"), single.rows("RESIDUALS"), strict=True):
        names = ("id", "vx", "vy", "v_ground", "redundancy", "w", "flagged", "enabled")
        assert [ours[name] for name in names] == pytest.approx([theirs[name] for name in names], abs=1e-6)
    ours, theirs = (json.loads(Path(f).read_text()) for f in (tmp_path / "fits" / "A1.json", single["TRANSFORMATION"]))
    assert np.array(ours["matrix"]) == pytest.approx(np.array(theirs["matrix"]), abs=1e-11)
    assert (ours["redundancy"], ours["gaps"]) == (theirs["redundancy"], theirs["gaps"])


@pytest.mark.parametrize("gaps", [2, 3])
def test_saved_transformations_carry_a_tie_to_one_spot(run, made, tables, out, gaps):
    block = run("fitsheets", **tables, GAPS=gaps, CRS=UTM, FOLDER=out)
    assert sorted(path.name for path in out.iterdir()) == [f"{sheet}.json" for sheet in made.papers]
    for sheet in ("A1", "B1", "A2", "B2"):
        x, y = made.marks[sheet, "cB2"].round(2)
        layer = memory_layer("Point", "id:string", [("cB2", f"POINT({x} {y})")])
        carried = run("transformlayer", INPUT=layer, TRANSFORMATION=out / f"{sheet}.json", INVERSE=True)
        assert position(carried.rows("OUTPUT")[0]) == pytest.approx(position(block.by_id("POINTS")["cB2"]), abs=1e-5)
    assert run("drawgrid", TRANSFORMATION=out / "B1.json")["GRID"].featureCount() > 4


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("other", [UTM, "EPSG:4258", ""])
def test_a_folder_of_points_files_equals_the_tables(run, made, tables, tmp_path, named, other):
    folder = points_folder(tmp_path, made, named, lambda sheet: other if sheet == "A1" else UTM)
    ours, theirs = run("fitsheets", POINTS_FOLDER=folder), run("fitsheets", **tables, CRS=UTM)
    assert ours["DOF"] == theirs["DOF"] and ours["POINTS"].crs().authid() == UTM
    assert same_places(ours, theirs, 0.005) and bool(ours.warnings) == (not other)
    assert [row["sheet"] for row in ours.rows("SHEETS")] == list(made.papers) and "B2.tif.points" in ours.report


@pytest.mark.parametrize("point", ["KA1-2", "cB2"], ids=["control", "tie"])
def test_a_false_mark_of_a_folder_is_named_with_its_file_and_line(run, made, tmp_path, point):
    made.marks["A1", point] += (300, 200)
    folder = points_folder(tmp_path, made)
    first = run("fitsheets", POINTS_FOLDER=folder).rows("FINDINGS")[0]
    assert (first["code"], first["points"], first["file"]) == ("false-points", point, "A1.tif.points")
    assert point in (folder / first["file"]).read_text().splitlines()[first["line"] - 1]


def test_a_repeated_and_a_misspelt_mark_are_named_with_their_lines(run, made, tables, tmp_path):
    xy = made.marks["B1", "cB2"].round(2)
    path = marks_table(tmp_path, made, more=[("B1", "cB2", *xy), ("B1", "CB2", *xy)])
    findings = run("fitsheets", SURVEY=tables["SURVEY"], SHEET_POINTS=path).rows("FINDINGS")
    origins, last = {row["code"]: (row["file"], row["line"]) for row in findings}, len(made.marks) + 3
    assert origins["marks-repeated"] == (path.name, last - 1) and origins["ids-nearly-match"] == (path.name, last)


def test_ties_of_a_folder_may_be_in_the_survey_and_a_damaged_file_is_named(run, made, tables, tmp_path):
    theirs, made.control = run("fitsheets", **tables), {}
    (folder := points_folder(tmp_path, made, crs_of=lambda _: "")).joinpath("D9.points").write_text("mapX,mapY\n")
    ours = run("fitsheets", POINTS_FOLDER=folder, SURVEY=tables["SURVEY"])
    assert same_places(ours, theirs, 0.005) and ours["LEFT_OUT"] == 1 and "sheet D9 is left out" in ours.warnings
    with pytest.raises(QgsProcessingException, match="No file in picked has a control point"):
        run("fitsheets", POINTS_FOLDER=folder)


def test_german_headers_and_repeated_rows(run, made, tables, tmp_path):
    path = marks_table(tmp_path, made, "Blatt,Punktnummer,x,y", [("B1", "cB2", *made.marks["B1", "cB2"].round(2))])
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), encoding="cp1252")
    outcome = run("fitsheets", **{**tables, "SHEET_POINTS": path})
    assert same_places(outcome, run("fitsheets", **tables))
    assert "These points are listed twice, and count once: cB2 (B1)." in outcome.notes and not outcome.warnings


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("sheet,id,x,y", ("B1", "cB2", 1, 2), "cB2 stands twice on the sheet B1"),
        ("sheet,id,x,y", ("", "new", 1, 2), "has no sheet"),
        ("sheet,id,x,y", ("B1", "", 1, 2), "has no id"),
        ("Mappe,id,x,y", ("B1", "new", 1, 2), "no column 'sheet'.*SHEET_SHEET_FIELD"),
    ],
)
def test_what_cannot_be_read_is_refused(run, made, tables, tmp_path, header, row, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("fitsheets", **{**tables, "SHEET_POINTS": marks_table(tmp_path, made, header, [row])})


def test_a_tie_that_is_spelt_otherwise_is_named(run, made, tables, tmp_path):
    made.marks["B1", "WB1-2"] = made.marks.pop(("B1", "wB1-2"))
    outcome = run("fitsheets", **{**tables, "SHEET_POINTS": marks_table(tmp_path, made)})
    assert "nearly match" in outcome.warnings and outcome.by_id("POINTS")["WB1-2"]["kind"] == "single"


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:4258", 1), ("EPSG:3857", 1), ("+units=ft", 0.3048)])
def test_a_survey_in_degrees_feet_or_web_mercator(run, made, tables, tmp_path, crs, unit):
    crs = f"+proj=utm +zone=33 +ellps=GRS80 {crs}" if crs.startswith("+") else crs
    carry = Transformer.from_crs(UTM, crs, always_xy=True).transform
    survey = write_table(tmp_path / "s.csv", "id,x,y", [(k, *carry(*xy)) for k, xy in made.control.items()])
    paper = {"DPI": 300, "NOMINAL_SCALE": 2880, "MODEL": 4}
    usual = run("fitsheets", **tables, **paper, CRS=UTM)
    other = run("fitsheets", **{**tables, "SURVEY": survey}, **paper, CRS=crs if "EPSG" in crs else f"PROJ:{crs}")
    ours, theirs = ([row["shrink_x"] for row in o.rows("SHEETS")] for o in (other, usual))
    assert ours == pytest.approx(theirs, abs=0.05)  # per cent; UTM itself is 0.04 short
    ours, theirs = (o.by_id("POINTS")["cB2"]["s_ground"] / o["SIGMA0"] for o in (other, usual))
    assert ours * unit == pytest.approx(theirs, rel=0.002)
    if crs == "EPSG:4258":
        assert same_places(other, usual, 0.002)
        with pytest.raises(QgsProcessingException, match="look like degrees"):
            run("fitsheets", **{**tables, "SURVEY": survey})


@pytest.mark.parametrize("slip", [lambda xy: xy[::-1], lambda xy: xy + (33e6, 0)], ids=["swapped", "zone in front"])
def test_a_control_point_far_outside_its_crs_changes_nothing_once_disabled(run, made, tmp_path, slip):
    options = {"CRS": UTM, "BLUNDERS": 1, "GAPS": 3, "DPI": 300, "NOMINAL_SCALE": 2880}
    place = made.control.pop("KA1-1")
    without = run("fitsheets", **made.write(tmp_path, "without_"), **options)
    made.control["KA1-1"] = slip(place)
    outcome = run("fitsheets", **made.write(tmp_path), **options)
    assert same_places(outcome, without) and "false identical points: KA1-1 (A1)." in outcome.warnings
    ours, theirs = ([row["shrink_x"] for row in o.rows("SHEETS")] for o in (outcome, without))
    assert ours == pytest.approx(theirs, abs=0.05)  # per cent; UTM itself is 0.04 short


def test_the_rigid_model_finds_the_unit_or_refuses(run, made, tables, tmp_path):
    with pytest.raises(QgsProcessingException, match="rigid model keeps the size"):
        run("fitsheets", **tables, MODEL=1)
    made.marks = {key: xy / np.hypot(*made.papers[key[0]].matrix[0]) / 0.3048 for key, xy in made.marks.items()}
    outcome = run("fitsheets", **{**tables, "SHEET_POINTS": marks_table(tmp_path, made)}, MODEL=1)
    assert "is the foot" in outcome.warnings and outcome["SIGMA0"] == pytest.approx(0.8, abs=0.15)


def test_the_sheets_and_the_report_give_scale_shrinkage_and_edges(run, made, tables):
    outcome = run("fitsheets", **tables, DPI=300, NOMINAL_SCALE=2880)
    for row in outcome.rows("SHEETS"):
        scale = np.hypot(*made.papers[row["sheet"]].matrix[0])
        assert row["scale"] == pytest.approx(scale, rel=4e-4) and row["control"] == 4 * (row["sheet"] in ENDS)
        assert [row["shrink_x"], row["shrink_y"]] == pytest.approx([100 * (1 - scale / PIXELS_PER_METRE)] * 2, abs=0.08)
        assert f">k {row['scale']:.4f}<" in outcome.report
    assert "6 of 6 sheets" in outcome.report and outcome.report.count(" → ") == 7 and not outcome.warnings


@pytest.mark.parametrize(
    ("shrinkage", "noise", "says"), [(0.002, 1, "Yes:"), (0, 1, "do not show"), (0, 0, "do not show")]
)
def test_the_report_says_whether_the_affine_model_is_justified(run, tmp_path, shrinkage, noise, says):
    tables = district((3, 2), ENDS, shrinkage=shrinkage, noise=noise).write(tmp_path)
    assert says in run("fitsheets", **tables, BLUNDERS=1).report
    assert "richer model" not in run("fitsheets", **tables, MODEL=4).report


@pytest.mark.parametrize("header", ["sheet_id,point_id", "scan,name", "Karte,Nr", "feuille,point", "list,bod"])
def test_other_words_for_the_sheet(run, made, tables, tmp_path, header):
    outcome = run("fitsheets", **{**tables, "SHEET_POINTS": marks_table(tmp_path, made, f"{header},x,y")})
    assert [row["sheet"] for row in outcome.rows("SHEETS")] == list(made.papers)
    assert same_places(outcome, run("fitsheets", **tables))


def test_names_that_are_unfit_for_files(run, made, tables, tmp_path, out):
    names = dict(zip(made.papers, ["Flur 1/2", "Flur 1_2", "../x", "CON", "Süd:*", "süd__"]))
    run("fitsheets", **{**tables, "SHEET_POINTS": marks_table(tmp_path, made, name=names.get)}, FOLDER=out)
    assert set(read_block_folder(out, Monitor())) == set(names.values())
    wanted = ["Flur 1_2 (2)", "Flur 1_2", "_._x", "_CON", "Süd__ (2)", "süd__"]
    assert file_names(list(names.values())) == [f"{stem}.json" for stem in wanted]


def test_a_sheet_finds_its_scan():
    scans = [Path(name) for name in ("a1.tif", "A10.tif", "Flur 1_2.png", "B.tif", "B.jpg")]
    assert [scan_of(sheet, scans) for sheet in ("A1", "Flur 1/2", "B.jpg", "C")] == [*scans[::2], None]
    with pytest.raises(InputError, match="Several scans"):
        scan_of("B", scans)


def test_a_second_run_sets_stale_files_aside(run, made, tables, tmp_path):
    folder = tmp_path / "fits.v2"
    run("fitsheets", **tables, FOLDER=folder)
    (folder / "A1.json").write_text("mine")
    (folder / "notes.json").write_text("[]")
    before = {path.name: path.read_text() for path in folder.iterdir()}
    made.marks = {key: xy for key, xy in made.marks.items() if key[0] != "C2"}
    again = {**tables, "SHEET_POINTS": marks_table(tmp_path, made), "FOLDER": folder}
    with pytest.raises(QgsProcessingException, match="cancelled"):
        run("fitsheets", **again, feedback=Cancelling(85))
    assert {path.name: path.read_text() for path in folder.iterdir()} == before
    assert ".old: A1.json, C2.json." in run("fitsheets", **again).notes
    assert list(read_block_folder(folder, Monitor())) == ["A1", "A2", "B1", "B2", "C1"]
    for old, new in (("A1.json", "A1.json.old"), ("C2.json", "C2.json.old"), ("notes.json", "notes.json")):
        assert (folder / new).read_text() == before[old]


def test_the_example_is_current_and_its_false_corner_is_found(run, tmp_path):
    given = example().write(tmp_path, "block_")
    assert all(Path(path).read_text() == (EXAMPLES / Path(path).name).read_text() for path in given.values())
    outcome = run("fitsheets", **given)
    assert [(row["sheet"], row["id"]) for row in outcome.rows("RESIDUALS") if row["flagged"]] == [("B1", "cC2")]
    assert "Yes: the model" in run("fitsheets", **given, BLUNDERS=1).report
