"""Lists of control as receivers write them: with their accuracy, with points occupied twice, and in a map grid."""

import numpy as np
import pytest
from running import write_table

from planquadrat.formats.frame import Axes
from planquadrat.formats.network.points import read_network_points
from planquadrat.formats.tables.positions import read_ids
from planquadrat.formats.tables.text import parse_text_table
from planquadrat.geodesy.errors import InputError
from planquadrat.geodesy.monitor import Monitor
from planquadrat.geodesy.network import Role
from planquadrat.workflows import adjust_survey
from planquadrat.workflows.crs import Converter
from planquadrat.workflows.locating import Locator


def read(text):
    monitor = Monitor()
    table = parse_text_table(text, "list.csv", {}, monitor)
    placed = Locator("", Axes.AS_QGIS, Converter(), monitor).place(table, read_ids(table, may_repeat=True))
    listed = read_network_points(placed, monitor, is_spatial=True)
    return listed, {finding.code: finding for finding in monitor.findings}


@pytest.mark.parametrize(
    ("headers", "cells", "millimetres"),
    [
        ("sigma_mm", "12", (12, 12, 12)),
        ("sigma", "0.012", (12, 12, 12)),
        ("Easting RMS,Northing RMS,Elevation RMS", "0.011,0.013,0.020", (11, 13, 20)),
        ("HRMS,VRMS", "0.0141421,0.020", (10, 10, 20)),
        ("Lagequalität [cm]", "1.41421", (10, 10, 0)),
    ],
)
def test_a_fixed_point_hands_on_its_accuracy(headers, cells, millimetres):
    blank = "n/a" + ",-1" * cells.count(",")
    listed, _ = read(f"id,east,north,height,{headers}\nA,1,2,3,{cells}\nB,4,5,6,{blank}\n")
    first, second = ((p.sigma * 1000, p.sigma_north * 1000, p.sigma_height * 1000) for p in listed.points)
    assert (first, second) == (pytest.approx(millimetres, abs=1e-4), (0, 0, 0))
    assert [point.role for point in listed.points] == [Role.FIXED] * 2 and not listed.control


def test_a_class_of_accuracy_is_no_sigma():
    listed, findings = read("id,east,north,Genauigkeit\nA,1,2,2100\nB,4,5,1200\n")
    assert not any(point.sigma for point in listed.points) and "unused-column" in findings


def test_a_point_occupied_twice_is_held_at_the_mean():
    listed, findings = read("id,east,north,height\nA,1,2,3\nB,4,5,6\nA,1.012,2.016,3.030\nA,1,2,3\n")
    assert [(p.id, p.role) for p in listed.points] == [("A", Role.FIXED), ("B", Role.FIXED)]
    assert (*listed.points[0][1:3], listed.points[0].height) == pytest.approx((1.006, 2.008, 3.015), abs=1e-9)
    assert "A 20 mm in position and 30 mm in height" in findings["control-twice"].text


def test_the_better_occupation_counts_for_more():
    (point,), findings = (listed := read("id,east,north,sigma_mm\nA,1,2,10\nA,1.05,2,20\n"))[0].points, listed[1]
    assert (point.east, point.sigma) == pytest.approx((1.01, 0.02 / 5**0.5), abs=1e-9)
    assert "control-twice-differs" not in findings


def test_occupations_that_disagree_are_named_and_two_points_are_refused():
    finding = read("id,east,north\nA,1,2\nB,4,5\nA,1.2,2\n")[1]["control-twice-differs"]
    assert (finding.points, finding.file, finding.line, finding.effect) == (("A",), "list.csv", 4, pytest.approx(0.1))
    for rows in ("A,1,2,fixed\nA,2,2,fixed", "A,1,2,fixed\nA,1,2,new", "A,1,2,new\nA,1,2,new"):
        with pytest.raises(InputError, match="row 3: the id A is a duplicate"):
            read(f"id,east,north,role\n{rows}\n")


@pytest.mark.parametrize("text", ["id,e,n,Beschreibung,Punktcode\nA,1,2,x,BP\n", "A,1.5,2.5,3.5,BP\nB,4.5,5.5,6.5,7\n"])
def test_the_column_of_codes_is_found(text):
    coded = [column for column in read(text)[0].attributes if "code" in column.ranks]
    assert min(coded, key=lambda column: column.ranks["code"]).cells[0] == "BP"


def test_a_point_listed_again_is_found_in_its_second_line():
    agreeing = read("id,east,north\nA,1,2\nB,4,5\nB,4.01,5\n")[1]["control-twice"]
    weighted = read("id,east,north,role,sigma\nA,1,2,weighted,9\nA,1.01,2,weighted,9\n")[1]["weighted-twice"]
    assert [(f.points, f.file, f.line) for f in (agreeing, weighted)] == [
        (("B",), "list.csv", 4),
        (("A",), "list.csv", 3),
    ]


def free_stations(folder, role, error):
    """Two, on five points. A is listed twice, and D, in line 7, is listed with an `error` east, north and up."""
    true = {"A": (0, 90, 3), "B": (80, 20, -2), "C": (50, -70, 1), "D": (-60, -50, 4), "E": (-70, 40, 0)}
    listed = [(name, *np.add(true[name], error if name == "D" else 0), role, 3) for name in "AABCDE"]
    sights = []
    for station, place in {"S": (0, 0, 0), "T": (15, -20, 1)}.items():
        for name, (x, y, z) in zip(true, np.subtract(list(true.values()), place)):
            direction, zenith = np.arctan2([x, np.hypot(x, y)], [y, z]) * 200 / np.pi % 400
            sights.append((station, name, direction, zenith, np.linalg.norm((x, y, z)), 1.5, 1.5))
    book = write_table(folder / "day.csv", "station,target,hz [gon],v [gon],slope,instr_h,target_h", sights)
    return book, write_table(folder / "list.csv", "# Control\nid,east,north,height,role,sigma_mm", listed)


@pytest.mark.parametrize(
    ("role", "error"), [("weighted", (0.3, 0, 0)), ("fixed", (0.2, 0.2, 0)), ("fixed", (0, 0, 0.5))]
)
def test_a_wrong_control_point_is_found_in_its_line(run, tmp_path, role, error):
    book, listed = free_stations(tmp_path, role, error)
    first = adjust_survey(book, listed).findings[0]
    assert (first.points[0], first.file, first.line) == ("D", "list.csv", 7), first.text
    row = run("adjustnetwork", OBSERVATIONS=book, POINTS=listed).rows("FINDINGS")[0]
    assert (row["code"], row["file"], row["line"]) == (first.code, "list.csv", 7)


@pytest.mark.parametrize(
    ("listed", "east", "expected"),
    [
        ("7400", 50.2, ["control-id-mistyped"]),
        ("7005", 50.01, ["control-id-mistyped"]),
        ("1004", 50.01, ["falls-on-unused-control"]),
        ("1004", 50.2, []),
        ("7400", 53, []),
    ],
)
def test_a_new_point_that_falls_on_unused_control(tmp_path, listed, east, expected):
    points = write_table(tmp_path / "p.csv", "id,east,north", [("S", 0, 0), ("T", 0, 90), (listed, east, 0)])
    book = write_table(tmp_path / "o.csv", "station,target,hz [gon],hd", [("S", "T", 0, 90), ("S", "7004", 100, 50)])
    found = [finding for finding in adjust_survey(book, points).findings if listed in finding.points]
    assert [(f.code, f.points, f.file, f.line) for f in found] == [(c, (listed, "7004"), "p.csv", 4) for c in expected]
    assert all(bool(finding.severity) == ("Did you mean" in finding.text) for finding in found)


def polar_day(folder, origin, scale, reach=200, checked=False, group=None):
    """A known station, oriented on a spire, and one new point to the east. The grid is `scale` times the ground."""
    points = [("S", *origin), ("T", origin[0], origin[1] + 900), ("U", origin[0] - 300, origin[1])]
    rows = [("S", "T", 0, 900 / scale if checked else None), ("S", "N", 100, reach / scale)]
    rows.append(("S", "U", 300, 300 / scale if checked else None))
    header = "station,target,direction [gon],distance,scale"
    return (
        write_table(folder / "day.csv", header, [(*row, row[3] and group) for row in rows]),
        write_table(folder / "points.csv", "id,east,north", points),
    )


def doubts(result):
    return [finding for finding in result.findings if finding.severity and "grid" in finding.text]


@pytest.mark.parametrize(
    ("origin", "crs", "code"),
    [
        ((555_000, 5_521_000), "", "looks-like-grid"),
        ((32_555_000, 5_521_000), "", "looks-like-grid"),
        ((555_000, 5_521_000), "EPSG:25832", "not-reduced"),
    ],
)
def test_ground_distances_on_a_grid_are_named_with_their_effect(tmp_path, origin, crs, code):
    files = polar_day(tmp_path, origin, 0.999637)
    (finding,) = doubts(result := adjust_survey(*files, crs=crs))
    error = result.adjustment.xy[-1, 0] - (origin[0] + 200)
    assert (finding.code, finding.points, finding.effect) == (code, ("N",), pytest.approx(error, abs=0.001))
    assert "'Reduce from the ground to the grid'" in finding.text and error < result.adjustment.r95[-1]
    statuses = [adjust_survey(*files, crs=crs, position_tolerance=mm).verdict.status for mm in (50, 400)]
    assert statuses[0] == "bad" != statuses[1]


@pytest.mark.parametrize(
    ("origin", "day", "settings"),
    [
        ((555_000, 5_521_000), {"scale": 0.999637}, {"crs": 25832, "reduce": True}),
        ((555_000, 5_521_000), {"scale": 0.999637, "reach": 20}, {}),
        ((555_000, 5_521_000), {"scale": 0.999637, "checked": True, "group": "EDM"}, {}),
        ((555_000, 5_521_000), {"scale": 1, "checked": True}, {}),
        ((555_000, 5_521_000), {"scale": 1, "checked": True}, {"crs": 25832}),
        ((680_000, 5_521_000), {"scale": 1}, {}),
        ((3_510_000, 5_521_000), {"scale": 1}, {}),
        ((5000, 5000), {"scale": 1}, {"height": 2000}),
    ],
    ids=["reduced", "short", "estimated", "applied", "applied in a CRS", "true to scale", "Gauss-Krüger", "local"],
)
def test_no_alarm_where_the_reduction_does_not_matter(tmp_path, origin, day, settings):
    result = adjust_survey(*polar_day(tmp_path, origin, **day), **settings)
    assert not doubts(result)
    assert np.allclose(result.adjustment.xy[-1], np.add(origin, (day.get("reach", 200), 0)), rtol=0, atol=0.01)


@pytest.mark.parametrize("crs", ["", "EPSG:25832"])
def test_a_scale_that_shows_in_the_control_is_one_finding(tmp_path, crs):
    (finding,) = doubts(adjust_survey(*polar_day(tmp_path, (555_000, 5_521_000), 0.999637, checked=True), crs=crs))
    assert "ppm" in finding.text and "'Reduce from the ground to the grid'" in finding.text


@pytest.mark.parametrize("details", [10, 3100])
def test_the_axes_are_proved_however_much_detail_comes_first(tmp_path, details):
    """x is north here. The blank stations take the one above."""
    known = {"T": (900, 100), "U": (-50, 300), "V": (-400, -250), "W": (200, -500)}
    points = write_table(tmp_path / "p.csv", "id,x,y", [("S", 0, 0), *((name, *xy) for name, xy in known.items())])
    detail = [(None, f"D{k}", round(k * 0.1, 1), 20) for k in range(details)]
    ties = [(None, name, np.arctan2(y, x) * 200 / np.pi % 400, np.hypot(x, y)) for name, (x, y) in known.items()]
    rows = [("S", "N", 100, 50), *detail, *ties]
    result = adjust_survey(write_table(tmp_path / "o.csv", "station,target,direction [gon],distance", rows), points)
    assert result.adjustment.xy[result.adjustment.network.ids.index("N")] == pytest.approx((50, 0), abs=1e-4)
