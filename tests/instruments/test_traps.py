"""What real files do that would give a wrong point in silence."""

import math

import pytest
from instrument_files import FILES, LEVELLING, m5_line, m5_point, tags
from qgis.core import QgsProcessingException
from running import EXAMPLES, position, rows_of, write_table

NIKON = "CO,Nikon RAW data format V2.00\nCO,Dist Units: Metres\nCO,Angle Units: Gons\nCO,Coord Order: NEZ\n"
RW5 = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU1\nOC,OPA\nBK,OPA,BPB,BS0.0,BC20.0\n"
GTS7 = "UNITS   M,G\nSTN     A,1.5,\nBKB     B,0.0,20.0\n"
SDR = "00NMSDR20 V03-05     01-Jan-24 08:00 213111\n02TP   A\n07TP   A   B0.0       20.0      \n"
STATIONING = [
    m5_line("TI ", "KN STAT"),
    m5_point("B", "A", (), ("Hz", 77.0, "grd"), ("V1", 100.0, "grd")),
    m5_line("TI ", "", (), ("Om", 343.0, "grd")),
    m5_point("A", "S", ("Y", 0.0, "m"), ("X", 0.0, "m")),
    m5_line("TI ", "POLAR"),
]
M5_SIGHT = m5_point("Q", "", ("SD", 50.0, "m"), ("Hz", 120.0, "grd"), ("V1", 100.0, "grd"))


def lines(*texts):
    return "\n".join(texts) + "\n"


@pytest.mark.parametrize(
    "text, place",
    [
        (RW5 + "SS,OPA,FPQ,AR120.0,ZE100.0,SD50.0\n", (50, 0)),
        (RW5 + "SS,OPA,FPQ,AL100.0,VA0.0,SD50.0\n", (-50, 0)),
        (RW5 + "SS,OPA,FPQ,DR100.0,CE0.0,HD50.0\n", (-50, 0)),
        (RW5 + "SS,OPA,FPQ,AZ100.0,ZE100.0,SD50.0\n", (50, 0)),
        (RW5 + "BD,OPA,FPB,AR20.0,ZE100.0\nBK,OPA,BPB,BS0.0,BC0.0\nSS,OPA,FPQ,AR100.0,ZE100.0,SD50.0\n", (50, 0)),
        (GTS7 + "SS      Q,1.3,\nHD      -280.0,50.0,0.0\n", (50, 0)),
        (SDR + "09F1   A   Q50.0      100.0     120.0     \n", (50, 0)),
        (SDR + "09MC   A   Q50.0      100.0     100.0     \n", (50, 0)),
        (NIKON + "ST,A,,B,,1.5,20.0,0.0\nF1,B,1.3,,0.0,100.0,8:00:00\nSS,Q,1.3,50.0,120.0,100.0,8:01:00,\n", (50, 0)),
        (NIKON + "CO,Zero VA: Horizontal\nST,A,,B,,1.5,20.0,20.0\nSS,Q,1.3,50.0,120.0,0.0,8:01:00,\n", (50, 0)),
        (lines(*STATIONING, M5_SIGHT), (50, 0)),
        (lines(*STATIONING, m5_point("Q", "", ("Tv", 2.0, "m")), M5_SIGHT), (52, 0)),
        (lines(*STATIONING, m5_point("Q", "", ("Tl", 2.0, "m")), M5_SIGHT), (50, -2)),
        (lines(*STATIONING, m5_point("Q", "", ("Tr", 2.0, "m")), M5_SIGHT), (50, 2)),
    ],
)
def test_orientations_and_offsets(run, saved, tmp_path, text, place):
    points = write_table(tmp_path / "p.csv", "id,east,north", [("A", 0, 0), ("B", 0, 500)])
    imported = run("importfieldbook", INPUT=saved(text), OBSERVATIONS=tmp_path / "o.csv")["OBSERVATIONS"]
    for observations in (saved(text), imported):
        outcome = run("adjustnetwork", POINTS=points, OBSERVATIONS=observations)
        assert position(outcome.by_id("ADJUSTED")["Q"]) == pytest.approx(place, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        RW5 + "OF,OL2.0\nSS,OPA,FPQ,AR120.0,ZE100.0,SD50.0\n",
        GTS7 + "SS      Q,1.3,\nSD      120.0,100.0,50.0\nOFFSET  0.0,2.0,0.0\n",
        lines(*STATIONING, m5_point("Q", "", ("Th", 2.0, "m")), M5_SIGHT),
        "23=3111\n2=A\n5=Q\n7=120.0\n8=100.0\n9=50.0\n71=2.0\n",
        FILES["jobxml"].replace(tags(Name=7, Method="DirectReading"), tags(Name="Q", Method="DistanceOffset")),
    ],
)
def test_other_offsets_disable_their_sight(run, saved, text):
    outcome = run("importfieldbook", INPUT=saved(text))
    assert {row["enabled"] for row in outcome.rows("OBSERVATIONS") if row["target"] == "Q"} == {0}
    assert "are disabled: Q (line" in outcome.warnings


def test_means_deleted_and_unknown_records_are_counted(run, saved):
    records = ["ST,A,,B,,1.5,0.0,0.0", "*SS,B,1.3,9.0,0.0,100.0,08:00:00,", "F1,B,1.3,50.0,0.0,100.0,08:01:00"]
    records += ["F2,B,1.3,50.0,200.0,300.0,08:01:00", "SS,B,1.3,50.0,0.0,100.0,08:01:00,", "ZZ,1", "ZZ,2"]
    outcome = run("importfieldbook", INPUT=saved(NIKON + lines(*records)))
    assert [(row["line"], row["enabled"]) for row in outcome.rows("OBSERVATIONS")] == [(7, 1), (8, 1), (9, 0)]
    for words in ("Records read: 11", "disabled: 1, in line 9", "left out: 1, in line 6", "2, in lines 10, 11"):
        assert words in outcome.notes
    assert "only in part" in outcome.report and "10, 11" in outcome.warnings


def test_coordinates_in_the_place_of_readings_are_no_sights(run, saved):
    text = NIKON + "MP,A,,5.5,6.5,0.0,\nST,A,,,,1.5,0.0000,0.0000\nSS,Q,1.3,30.100,26.200,98.300,08:00:00,\n"
    outcome = run("importfieldbook", INPUT=saved(text))
    assert (outcome["SIGHTS"], outcome["NOT_UNDERSTOOD"]) == (0, 1)


def test_a_resected_station_is_no_control(run, saved):
    records = ["13F1   0   B50.0      100.0     0.0", "08KI   N10.5      20.5", "02KI   N10.5      20.5", "0000"]
    outcome = run("importfieldbook", INPUT=saved(SDR + lines(*records)))
    assert (outcome.by_id("POINTS")["N"]["role"], outcome["NOT_UNDERSTOOD"]) == ("new", 1)


def test_the_report_tells_who_applied_which_correction(run, saved):
    ours = run("importfieldbook", INPUT=saved(FILES["jobxml"])).report
    assert "applied in reading it</th><td>prism constant -34 mm; atmosphere 20 ppm" in ours
    contained = FILES["jobxml"].replace("</PPM>", "</PPM>" + tags(ApplyPPMToRawDistances="false"))
    assert "had applied</th><td>atmosphere 20 ppm" in run("importfieldbook", INPUT=saved(contained)).report


def test_sights_after_a_damaged_station_are_not_given_to_the_one_before(run, saved):
    outcome = run("importfieldbook", INPUT=saved(FILES["gsi8"].replace("N 88..10+000", "N 88..10+0")))
    assert [row["station"] for row in outcome.rows("OBSERVATIONS")] == ["A"] * 6 + ["?1"] * 6
    assert "6 sights from line 11 on have no station record" in outcome.warnings


def test_a_move_that_only_the_coordinates_show(run, saved):
    rows = [
        f"110001+0000000{k} 21.322+10000000 22.322+10000000 31..00+000{k}0000 81..00+000{k}{500 * (k > 2):04d} "
        "82..00+00000000"
        for k in range(1, 5)
    ]
    assert "from line 3 on" in run("importfieldbook", INPUT=saved(lines(*rows))).warnings


def test_dummies_are_not_fixed_and_do_not_disturb(run, saved):
    text = FILES["nikon"].replace("ST,N", "MP,N,,100.0,100.0,,\nST,N")
    outcome = run("importfieldbook", INPUT=saved(text))
    assert {name: row["role"] for name, row in outcome.by_id("POINTS").items()} == {
        "A": "fixed",
        "B": "fixed",
        "N": "new",
    }
    assert "N look like dummies" in outcome.notes
    adjusted = run("adjustnetwork", POINTS=outcome["POINTS"], OBSERVATIONS=outcome["OBSERVATIONS"]).by_id("ADJUSTED")
    assert position(adjusted["N"]) == pytest.approx((2071.004, 5188.250), abs=3e-4)


def test_an_unproven_axis_order_fixes_nothing(run, saved):
    outcome = run("importfieldbook", INPUT=saved(GTS7 + "XYZ     10.5,20.5,0.0\n"))
    assert "nothing proves the axis order" in outcome.warnings and outcome.by_id("POINTS")["B"]["role"] == "new"


def test_feet_are_those_of_the_crs(run, saved):
    text = "MO,AD0,UN0,SF1.0,EC0,EO0.0,AU0\nSP,PN1,N 680000.25,E 7650000.75,EL10.0\n"
    point = run("importfieldbook", INPUT=saved(text), CRS="EPSG:2286").by_id("POINTS")["1"]
    assert position(point) == pytest.approx((7650000.75, 680000.25), abs=1e-6, rel=0)


def test_an_area_file_gives_a_geodimeter_job_its_control(run, saved):
    saved("5=C\n37=10.5\n38=20.5\n", "day.are")
    point = run("importfieldbook", INPUT=saved(FILES["geodimeter"], "day.job")).by_id("POINTS")["C"]
    assert (position(point), point["role"]) == ((20.5, 10.5), "fixed")


def test_levelling(run, saved):
    outcome = run("importfieldbook", INPUT=saved(LEVELLING))
    rows = [[row[key] for key in ("station", "target", "value", "length")] for row in outcome.rows("OBSERVATIONS")]
    assert rows == [["HP", "1", 0.29996, 41], ["1", "LAMP", 3, 15], ["1", "EP", -0.75, 21]]
    heights = {
        row["id"]: row["z"] for row in run("adjustnetwork", OBSERVATIONS=outcome["OBSERVATIONS"]).rows("ADJUSTED")
    }
    assert heights == pytest.approx({"HP": 0, "1": 0.29996, "LAMP": 3.29996, "EP": -0.45004})
    with pytest.raises(QgsProcessingException, match="only height differences"):
        run("adjustnetwork", OBSERVATIONS=outcome["OBSERVATIONS"], PLANE_ONLY=True)
    mixed = saved(LEVELLING + FILES["gsi8"])
    together, plane = (run("adjustnetwork", OBSERVATIONS=mixed, PLANE_ONLY=only) for only in (False, True))
    assert len(together.rows("RESIDUALS")) == 3 + 36
    assert "3 height differences were left out" in plane.notes and len(plane.rows("RESIDUALS")) == 24


def test_a_second_face_under_another_name_is_named(run, saved):
    head, _, tail = FILES["nikon"].rpartition("SS,7,")
    outcome = run("adjustnetwork", OBSERVATIONS=saved(f"{head}SS,8,{tail}"))
    assert "At N, 8 (row 20) is read in face II only, and lies where 7 does" in outcome.warnings


def test_the_example_file_gives_the_example_survey(run):
    outcome = run("adjustnetwork", POINTS=EXAMPLES / "day.gsi", OBSERVATIONS=EXAMPLES / "day.gsi")
    points = outcome.by_id("ADJUSTED")
    for row in rows_of(EXAMPLES / "survey.csv"):
        assert math.dist(position(points[row["id"]]), (float(row["east"]), float(row["north"]))) < 0.015
    assert outcome.warnings == ""


@pytest.mark.parametrize("name, extra", [("errorfigure", {"POINT": "101"}), ("checkresection", {"POINT": "S1"})])
def test_the_other_algorithms_take_the_file(run, name, extra):
    inputs = (
        {"POINTS": EXAMPLES / "points.csv", "OBSERVATIONS": EXAMPLES / f} for f in ("day.gsi", "observations.csv")
    )
    raw, table = (run(name, **tables, **extra) for tables in inputs)
    assert (raw["X"], raw["Y"]) == pytest.approx((table["X"], table["Y"]), abs=0.005, rel=0)


def test_a_plan_takes_the_file(run):
    outcome = run("planprecision", POINTS=EXAMPLES / "planned_points.csv", OBSERVATIONS=EXAMPLES / "day.gsi")
    assert (
        outcome["DOF"] == run("adjustnetwork", POINTS=EXAMPLES / "points.csv", OBSERVATIONS=EXAMPLES / "day.gsi")["DOF"]
    )
