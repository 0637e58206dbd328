"""Total stations and levels, from the tables that users bring to the layers that they take away."""

import math
import re

import numpy as np
import pytest
from globe import (
    BOOK_HEADER,
    CRS,
    NEW,
    ON_THE_GRID,
    SIGHTS,
    SITE,
    assert_outputs_are_inputs,
    assert_same_result,
    book,
    control,
    errors,
    sight,
)
from qgis.core import QgsProcessingException, QgsVectorLayer, QgsWkbTypes
from running import memory_layer, rows_of, write_table

US_FOOT = 1200 / 3937
LOOPS = [("A", "1", 1.2345, 800), ("1", "2", -0.5, 500), ("2", "A", -0.7315, 700), ("2", "B", 2.2665, 1000)]


@pytest.fixture
def adjust(run, tmp_path):
    def adjust_rows(rows, header=BOOK_HEADER, **more):
        more = {"POINTS": control(tmp_path) if "POINTS" not in more else None, **ON_THE_GRID, **more}
        return run("adjustnetwork", OBSERVATIONS=write_table(tmp_path / "book.csv", header, rows), **more)

    return adjust_rows


def test_heights_under_the_letters_of_a_german_book(adjust):
    outcome = adjust(book(), "station,target,direction,zenith,slope,i,t")
    assert errors(outcome) < 0.1 and "not used" not in outcome.warnings


def test_a_running_number_and_a_bearing_under_those_letters_are_no_heights(adjust):
    rows = [[*row[:5], k, row[2]] for k, row in enumerate(book())]
    assert "the columns i, t were not used" in adjust(rows, "station,target,direction,zenith,slope,i,t").warnings


def test_a_day_in_the_mountains_far_from_the_meridian(adjust):
    outcome = adjust(book())
    assert errors(outcome) < 0.1 and outcome["ADJUSTED"].wkbType() == QgsWkbTypes.Type.PointZ
    assert [row["shape"].vertexAt(0).z() for row in outcome.rows("ADJUSTED")] == [
        row["z"] for row in outcome.rows("ADJUSTED")
    ]


def test_outputs_are_inputs(run, adjust):
    assert_outputs_are_inputs(run, adjust(book(1)), **ON_THE_GRID)


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson", "csv", "xlsx"])
def test_points_with_and_without_heights_come_back_from_any_file(run, adjust, tmp_path, ending):
    """D has a position and no height, and L a height and no position."""
    rows = [[*row, None] for row in book(1)] + [["A", "D", 10, None, None, None, None, None]]
    rows += [["N1", "D", 350, *[None] * 5], ["A", "L", *[None] * 5, 1.5]]
    files = {"ADJUSTED": tmp_path / f"a.{ending}", "RESIDUALS": tmp_path / f"r.{ending}"}
    first = adjust(rows, BOOK_HEADER + ",levelled", HEIGHT_DIFFERENCE_FIELD="levelled")
    adjust(rows, BOOK_HEADER + ",levelled", HEIGHT_DIFFERENCE_FIELD="levelled", **files)
    again = run("adjustnetwork", POINTS=files["ADJUSTED"], OBSERVATIONS=files["RESIDUALS"], **ON_THE_GRID)
    assert_same_result(first, again)
    points = again.by_id("ADJUSTED")
    assert (points["D"]["z"], points["L"]["x"], points["L"]["z"]) == (None, None, pytest.approx(1401.5))
    if ending in ("gpkg", "shp", "geojson"):
        stored = {row["id"]: row["shape"] for row in rows_of(files["ADJUSTED"])}
        assert stored["D"].vertexAt(0).x() == pytest.approx(points["D"]["x"], abs=1e-5) and stored["L"].isEmpty()
        assert not stored["D"].vertexAt(0).z() > -999
        assert QgsWkbTypes.hasZ(QgsVectorLayer(str(files["ADJUSTED"])).wkbType())


def in_long_form(rows, order):
    values = [dict(zip(("direction", "zenith", "slope"), row[2:5])) for row in rows]
    return [(*row[:2], kind, own[kind], *row[5:]) for row, own in zip(rows, values) for kind in order]


@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize("order", ["direction slope zenith", "direction zenith slope", "zenith slope direction"])
def test_a_value_a_row_in_both_faces(adjust, order, is_sorted):
    rows = []
    for first, (a, b, direction, zenith, *rest) in zip(book(1), book(2)):
        rows += [first, [a, b, round((direction + 200) % 400, 6), round(400 - zenith, 6), *rest]]
    long = in_long_form(rows, order.split())
    long.sort(key=lambda row: row[2] * is_sorted)
    outcome = adjust(long, "station,target,type,value,instr_h,target_h")
    assert_same_result(adjust(rows), outcome)
    assert "contradict" not in outcome.warnings


def test_a_wrong_target_height_is_named_and_bends_nothing(adjust):
    rows = book(1)
    rows[7][6] += 0.25
    outcome, clean = adjust(rows), adjust(book(1))
    assert "the target height of N1 → C (row 9)" in outcome.warnings and outcome["FLAGGED"] == 1
    assert "Read the warning before you use" in outcome.report
    for name, row in clean.by_id("ADJUSTED").items():
        assert math.dist(*([some[axis] for axis in "xy"] for some in (row, outcome.by_id("ADJUSTED")[name]))) < 0.001


@pytest.mark.parametrize("error", [0.003, 0.02, -0.1])
@pytest.mark.parametrize("slip", [0, 0.3])
def test_an_index_error_in_one_face_is_not_taken_for_wrong_heights(adjust, error, slip):
    rows = [[*row[:3], row[3] + error, *row[4:]] for row in book(1)]
    rows[7][6] += slip
    warnings = adjust(rows).warnings
    assert float(re.search(r"All zenith angles are off by (\S+)", warnings)[1]) == pytest.approx(error, abs=0.0006)
    assert re.findall("Wrong by .*?: (.*?) \\(", warnings) == ["the target height of N1 → C"] * bool(slip)


def test_another_refraction_is_named(adjust):
    warnings = adjust(book(1), REFRACTION=-2).warnings
    assert abs(float(re.search(r"coefficient of refraction of (\S+)", warnings)[1])) < 0.2 and "Wrong" not in warnings


def test_a_pole_that_nothing_checks_is_doubted_if_it_is_too_tall(adjust):
    assert "exceeds 10 m in row 22" in adjust([*book(), ["N3", "D", 30, 99, 50, 1.55, 130]]).warnings


def test_a_detail_point_without_its_zenith_angle_is_told_so(adjust):
    warnings = adjust([*book(), ["N3", "D", 30, None, 50, 1.55, 1.3]]).warnings
    assert "D: its slope distances have no zenith angle" in warnings


@pytest.mark.parametrize("with_height", ["ABC", "B"])
def test_the_plane_alone_is_reduced_at_the_heights_that_the_sights_carry(adjust, tmp_path, with_height):
    rows = [(name, *SITE[name][:2], SITE[name][2] if name in with_height else None) for name in "ABC"]
    points = write_table(tmp_path / "some.csv", "id,east,north,height", rows)
    outcome = adjust(book(), POINTS=points, PLANE_ONLY=True, DIRECTION_SIGMA=1, DISTANCE_SIGMA=1)
    # The poles are not known in the plane. Their 1.6 m make 0.25 ppm of 900 m.
    assert errors(outcome, axes="xy") < 0.25 and not outcome.warnings


@pytest.mark.parametrize("header", ["Kippachshöhe,ZH", "vs,vc", "HI,Pole height"])
def test_headers_of_poles(adjust, header):
    assert errors(adjust(book(), f"station,target,direction,zenith,slope,{header}")) < 0.1


@pytest.mark.parametrize("blank", [None, -9999])
def test_a_blank_target_height_is_unknown(adjust, blank):
    rows = [*book(), sight("A", "B", 1.4, 7.0)]
    rows[-1][6] = blank
    assert errors(outcome := adjust(rows)) < 0.1 and not outcome["FLAGGED"]


def test_a_backsight_that_was_only_set_has_no_zenith_angle(adjust):
    rows = book()
    rows[0][3:5] = 100, None
    assert errors(outcome := adjust(rows)) < 0.1 and "row 2 are exactly level" in outcome.notes


def test_with_no_height_known_the_plane_is_still_right(adjust, tmp_path):
    points = write_table(tmp_path / "plane.csv", "id,east,north", [(name, *SITE[name][:2]) for name in "ABC"])
    outcome = adjust(book(), POINTS=points, HEIGHT=np.mean([SITE[name][2] for name in ("A", *NEW)]).item())
    assert errors(outcome, axes="xy") < 1 and outcome["ADJUSTED"].wkbType() == QgsWkbTypes.Type.Point


def test_heights_come_from_the_geometry(adjust):
    rows = [(name, "POINT Z ({} {} {})".format(*SITE[name])) for name in "ABC"]
    assert errors(adjust(book(), POINTS=memory_layer("PointZ", "id:string", rows, CRS))) < 0.1


@pytest.mark.parametrize("header", ["Punkt;Rechtswert;Hochwert;Höhe", "Nr;R;H;Z", "name;easting;northing;elev", None])
def test_headers_of_heights(adjust, tmp_path, header):
    lines = [header or "", *(";".join(map(str, (name, *SITE[name]))) for name in "ABC")]
    (points := tmp_path / "list.txt").write_text("\n".join(lines).strip(), encoding="utf-8")
    assert errors(adjust(book(), POINTS=points)) < 0.1


def test_roles_for_position_and_height_mix(run, adjust, tmp_path):
    rows = [
        ("A", *SITE["A"][:2], None, "fixed", None),
        ("B", *SITE["B"][:2], 1630, "fixed", "new"),
        ("C", None, None, SITE["C"][2], "fixed", None),
    ]
    points = write_table(tmp_path / "mixed.csv", "id,east,north,height,role,role_z", rows)
    outcome = adjust(book(), POINTS=points)
    assert errors(outcome, SITE) < 0.1
    found = outcome.by_id("ADJUSTED")
    assert [found[name][key] for name in "ABC" for key in ("role", "role_z")] == ["fixed", "new"] * 2 + ["new", "fixed"]
    assert found["B"]["dz"] == pytest.approx(0.5, abs=1e-4)
    assert_outputs_are_inputs(run, adjust(book(1), POINTS=points), **ON_THE_GRID)


def test_a_job_in_feet(run, tmp_path):
    def result(size, crs):
        listed = [(name, *(np.subtract(SITE[name], (0, 5e6, 0)) / size).tolist()) for name in "ABC"]
        rows = [(*row[:4], *(np.array(row[4:]) / size).tolist()) for row in book(1)]
        tables = {"POINTS": ("id,east,north,height", listed), "OBSERVATIONS": (BOOK_HEADER, rows)}
        tables = {key: write_table(tmp_path / f"{key}{size}.csv", *table) for key, table in tables.items()}
        return run("adjustnetwork", **tables, CRS=crs, ANGLE_UNIT=1, DISTANCE_SIGMA=50)

    metres, feet = result(1, None), result(US_FOOT, "EPSG:2229")
    for name, row in metres.by_id("ADJUSTED").items():
        own = feet.by_id("ADJUSTED")[name]
        assert [own[axis] * US_FOOT for axis in "xyz"] == pytest.approx([row[axis] for axis in "xyz"], abs=1e-5, rel=0)
        assert own["sz_mm"] == pytest.approx(row["sz_mm"], rel=1e-4)
    assert_outputs_are_inputs(run, feet, ANGLE_UNIT=1, DISTANCE_SIGMA=50)


def test_heights_by_zenith_angles_need_no_positions(run, tmp_path):
    rows = [(a, b, zenith, slope, foot, head) for a, b, _, zenith, slope, foot, head in book() if "A" in (a, b)]
    table = write_table(tmp_path / "trig.csv", "station,target,zenith,slope,instr_h,target_h", rows)
    points = write_table(tmp_path / "benchmark.csv", "id,height", [("A", 1400)])
    outcome = run("adjustnetwork", POINTS=points, OBSERVATIONS=table, ANGLE_UNIT=1, REFRACTION=0)
    assert errors(outcome, SITE, "z") < 0.2 and outcome["DOF"] == 3


def test_a_constant_is_estimated_in_space_and_from_reduced_distances(run, adjust, tmp_path):
    rows = [[*row[:4], row[4] + 0.0344, *row[5:]] for row in book()]
    listed = [(name, *place, "new" if name in NEW else "fixed") for name, place in SITE.items()]
    points = write_table(tmp_path / "all.csv", "id,east,north,height,role", listed)
    plane = adjust(rows, POINTS=points, ESTIMATE_CONSTANT=True, PLANE_ONLY=True)
    assert plane["CONSTANT"] == pytest.approx(-34.4, abs=0.2)
    outcome = adjust(rows, ESTIMATE_CONSTANT=True)
    assert outcome["CONSTANT"] == pytest.approx(-34.4, abs=0.1) and errors(outcome) < 0.1
    assert errors(run("adjustgama", INPUT=outcome["GAMA"])) < 0.1


def test_planning_gives_the_precision_that_the_day_reaches(run, adjust, tmp_path):
    rows = [(name, *place, "new" if name in NEW else "fixed") for name, place in SITE.items()]
    points = write_table(tmp_path / "plan.csv", "id,east,north,height,role", rows)
    sights = write_table(
        tmp_path / "sights.csv", "station,target,direction,zenith,slope", [(*s, "", "", "") for s in SIGHTS]
    )
    planned = run("planprecision", POINTS=points, OBSERVATIONS=sights, ANGLE_UNIT=1).by_id("ADJUSTED")
    reached = adjust(book(1), PRECISION=1).by_id("ADJUSTED")
    for field in ("sz_mm", "a_mm"):
        assert [planned[name][field] for name in NEW] == pytest.approx([reached[name][field] for name in NEW], rel=0.01)


@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("from,to,dh,length", 1),
        ("Von,Nach,Höhenunterschied,Weg [km]", 1000),
        ("from,to,height difference,distance", 1),
        ("from,to,Δh,length", 1),
    ],
)
def test_a_levelling_and_its_loops(run, tmp_path, header, size):
    points = write_table(tmp_path / "benchmarks.csv", "id,height", [("A", 100), ("B", 103)])
    lines = write_table(tmp_path / "lines.csv", header, [(*line[:3], line[3] / size) for line in LOOPS])
    outcome = run("adjustnetwork", POINTS=points, OBSERVATIONS=lines)
    design = np.array([[1, 0], [-1, 1], [0, -1], [0, -1]]) / np.sqrt([[line[3]] for line in LOOPS])
    known = (np.array([line[2] for line in LOOPS]) + (100, 0, -100, -103)) / np.sqrt([line[3] for line in LOOPS])
    wanted = np.linalg.lstsq(design, known, rcond=None)[0]
    assert [outcome.by_id("ADJUSTED")[name]["z"] for name in "12"] == pytest.approx(wanted, abs=1e-7)
    assert all(text in outcome.report for text in ("A – 1 – 2", ">3.0<", "mm/√km"))
    assert_outputs_are_inputs(run, outcome)


def test_slips_of_a_level_book_are_named(run, tmp_path):
    rows = [*LOOPS, *((end, start, rise + 0.001, length) for start, end, rise, length in LOOPS[:2])]
    lines = write_table(tmp_path / "lines.csv", "from,to,dh,length", rows)
    points = write_table(tmp_path / "a.csv", "id,height", [("A", 100), ("B", 103)])
    assert "return runs in rows 6, 7 have the sign" in run("adjustnetwork", POINTS=points, OBSERVATIONS=lines).warnings
    with pytest.raises(QgsProcessingException, match="has no column 'height'.*HEIGHT_FIELD"):
        run("adjustnetwork", POINTS=write_table(tmp_path / "b.csv", "id,DHHN", [("A", 100)]), OBSERVATIONS=lines)


def test_heights_that_hang_on_nothing_are_named(run, tmp_path):
    lines = write_table(tmp_path / "lines.csv", "from,to,dh,length", [*LOOPS, ("X", "Y", 1, 100)])
    outcome = run(
        "adjustnetwork", POINTS=write_table(tmp_path / "a.csv", "id,height", [("A", 100)]), OBSERVATIONS=lines
    )
    assert "No height for X, Y: no known height is tied to them" in outcome.warnings
    assert [outcome.by_id("ADJUSTED")["X"][key] for key in ("role", "z")] == ["undetermined", None]
    with pytest.raises(QgsProcessingException, match="No height can be determined"):
        run("adjustnetwork", POINTS=write_table(tmp_path / "b.csv", "id,east,north", [("A", 1, 2)]), OBSERVATIONS=lines)
