"""Every column is used, carried along or named, and log and report say which."""

import random
import re
import string

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from running import memory_layer, position, write_table

POINTS = """id,name,east,north,role,sigma_mm,code
1,Tower,4100.000,5200.000,fixed,,7
2,Mill,4720.310,5310.250,fixed,,7
3,Oak,4510.790,5890.120,weighted,20,9
4,Rock,3980.440,5760.930,fixed,,7
11,Peg,4330.2,5480.3,new,,3"""
FLAGGED_POINTS = """Punkt,Y (Rechtswert),X (Hochwert),fest,Einheit
1,410000.0,520000.0,ja,cm
2,472031.0,531025.0,ja,cm
3,451077.0,589012.0,ja,cm
4,398044.0,576093.0,ja,cm
11,433020,548030,nein,cm"""
WIDE = """station,target,setup,set,face,Hz [gon],HD,units,sigma_direction,sigma_distance,scale,enabled,remark
11,1,am,a,I,0.00000,1190.035,ft,1,2,tape,yes,windy
11,2,am,a,II,82.42158,1396.524,ft,2,3,tape,yes,
11,4,am,b,I,99.29114,448.3199,m,1,2,,yes,
11,12,am,b,I,206.35852,184.5481,m,1,9,,yes,
12,2,am,a,I,0.00000,396.9303,m,1,2,,yes,
12,3,am,a,I,256.60648,283.9033,m,3,2,,yes,
12,4,pm,a,I,164.65580,503.3695,m,1,2,,yes,
12,11,pm,a,I,95.46622,184.5481,m,1,2,,yes,
12,1,pm,a,I,,547.1,m,1,2,,no,"""
LONG = """station,target,backsight,type,value,value_unit,sigma
11,2,1,angle,282.42158,gon,1
11,1,,distance,362.7226,m,2
11,2,,distance,1396.524,ft,5
11,4,,distance,448.3199,m,2
11,3,,distance,447.80,m,30"""
SPLIT = """From,To,NS,Bearing,Min,Sec,EW,Distance
1,11,N,39,22,41,E,362.7226
2,11,N,66,26,32,W,425.6605"""
PAIRS = "from,to,ref_from,ref_to\n1,11,2,11"
SURVEY = """id,east,north,sigma,enabled
1,4100.000,5200.000,0.1,1
2,4720.310,5310.250,0.5,1
3,4510.770,5890.120,0.1,1
4,3980.440,5760.930,0.2,1
5,4300,5500,0.1,0"""
SHEET = """id,x,y,sigma,enabled
1,120.9,-452.0,1,yes
2,432.3,-403.0,2,yes
3,333.2,-111.3,1,yes
4,66.8,-170.4,3,no
5,224,-304,1,yes"""
JOBS = {
    "side by side": ("adjustnetwork", "ADJUSTED RELATIVE", {"POINTS": POINTS, "OBSERVATIONS": WIDE, "PAIRS": PAIRS}),
    "one value a row": ("adjustnetwork", "ADJUSTED", {"POINTS": FLAGGED_POINTS, "OBSERVATIONS": LONG}),
    "split bearings": ("adjustnetwork", "ADJUSTED", {"POINTS": FLAGGED_POINTS, "OBSERVATIONS": SPLIT}),
    "fit": ("fitsurvey", "FITTED", {"SURVEY": SURVEY, "SHEET_POINTS": SHEET}),
    "carry": ("transformlayer", "OUTPUT", {"SURVEY": SURVEY, "SHEET_POINTS": SHEET, "INPUT": FLAGGED_POINTS}),
}


@pytest.fixture
def compute(run, tmp_path):
    def computed(algorithm, tables, **more):
        for name, text in tables.items():
            (tmp_path / f"{name.lower()}.csv").write_text(text + "\n")
        return run(algorithm, **{name: tmp_path / f"{name.lower()}.csv" for name in tables}, **more)

    return computed


def figures(outcome, layers):
    rows = [row for layer in layers.split() for row in outcome.rows(layer)]
    precision = [row.get(field) for row in rows for field in ("sx_mm", "across_mm", "s_ground")]
    return [*(value for row in rows for value in position(row)), *precision, outcome.get("DOF")]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("job", JOBS)
def test_a_renamed_column_changes_nothing_or_is_named(compute, job, seed):
    (algorithm, layers, tables), chance = JOBS[job], random.Random(seed)
    before, named = compute(algorithm, tables), 0
    assert "not used" not in before.warnings
    for name, text in tables.items():
        rows = [line.split(",") for line in text.splitlines()]
        # The parts of a bearing are known by their order.
        order = list(range(len(rows[0])))
        if seed and text is not SPLIT:
            chance.shuffle(order)
        for renamed in order:
            word = "".join(chance.choices(string.ascii_lowercase, k=chance.randint(6, 12)))
            header = [word if k == renamed else cell for k, cell in enumerate(rows[0])]
            changed = "\n".join(",".join(row[k] for k in order) for row in [header, *rows[1:]])
            try:
                after = compute(algorithm, {**tables, name: changed})
            except QgsProcessingException as error:
                assert word in str(error) and "Traceback" not in str(error), rows[0][renamed]
                continue
            if figures(after, layers) != pytest.approx(figures(before, layers), abs=1e-7, rel=0):
                assert word in after.warnings, rows[0][renamed]
                named += 1
    assert named


def test_log_and_report_show_how_each_table_was_read(compute):
    book = "From,To,Hz,Length,Remark\n1,2,0,,<wet>\n1,20,100,328.08,"
    outcome = compute("adjustnetwork", {"POINTS": FLAGGED_POINTS, "OBSERVATIONS": book}, ANGLE_UNIT=1, DISTANCE_UNIT=2)
    assert "Y (Rechtswert): east [cm]; first value 410000.0" in outcome.notes
    assert "Hz [gon], Length [ft]" in outcome.notes
    cells = [re.findall("<td>(.*?)</td>", row) for row in outcome.report.split("<tr>")]
    assert ["X (Hochwert)", "north", "cm", "520000.0"] in cells
    assert ["Length", "distance", "ft", "328.08"] in cells
    assert ["Remark", "carried along", "", "&lt;wet&gt;"] in cells


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"POINTS": "id,first,second\n1,5.5,6.5"}, "columns are: id, first, second.*X_FIELD.*Y_FIELD"),
        ({"POINTS": "Punto Primo Secondo\n1 5.5 6.5"}, "columns are: Punto, Primo, Secondo.*X_FIELD"),
        ({"POINTS": POINTS.replace("sigma_mm", "q")}, "no column 'sigma'.*POINT_SIGMA_FIELD"),
        ({"OBSERVATIONS": "from,to,what\n1,11,5"}, "columns are: from, to, what.*DIRECTION_FIELD.*DISTANCE_FIELD"),
        ({"OBSERVATIONS": LONG.replace("backsight", "q")}, "no column 'backsight'.*BACKSIGHT_FIELD"),
        ({"POINTS": "4100.5 5200.5 412.5 1"}, "none of the points.*'field_1' of .*field_4.*ID_FIELD"),
        ({"PAIRS": "from,q\n1,11"}, "no column 'target'.*PAIRS_TARGET_FIELD"),
    ],
)
def test_a_missing_column_is_refused_with_its_parameter(compute, tables, message):
    with pytest.raises(QgsProcessingException, match=message):
        compute("adjustnetwork", {"POINTS": POINTS, "OBSERVATIONS": LONG, **tables})


@pytest.mark.parametrize("header", ["SD", "instrument_height", "dH", "Length", "Reading 2"])
def test_an_unused_measurement_is_named(compute, header):
    book = "\n".join(f"{line},{1.5 if k else header}" for k, line in enumerate(LONG.splitlines()))
    assert f"{header} was not used" in compute("adjustnetwork", {"POINTS": POINTS, "OBSERVATIONS": book}).warnings


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "xlsx"])
@pytest.mark.parametrize("job", ["side by side", "one value a row", "split bearings"])
def test_our_outputs_read_back_without_a_warning_about_columns(compute, run, tmp_path, job, suffix):
    algorithm, _, tables = JOBS[job]
    paths = {name: tmp_path / f"{name}-out.{suffix}" for name in ("ADJUSTED", "RESIDUALS")}
    tables = {**tables, "POINTS": POINTS.replace("weighted,20", "fixed,")}
    tables["OBSERVATIONS"] = tables["OBSERVATIONS"].replace("II,82.", "I,282.")
    first = compute(algorithm, tables, **paths)
    second = run(algorithm, POINTS=paths["ADJUSTED"], OBSERVATIONS=paths["RESIDUALS"])
    assert (second["DOF"], second["SIGMA0"]) == (first["DOF"], pytest.approx(first["SIGMA0"], rel=1e-6))
    assert not re.search("column|header|slope|axes", second.warnings)


def test_residuals_with_setup_face_and_zenith_read_back(run, tmp_path):
    fields = "station:string target:string type:string value:double value_unit:string setup:string face:integer "
    fields += "zenith:double adjusted:double residual:double unit:string lateral_mm:double mdb:double w:double"
    sights = [("B", "direction", 0, "gon", 1), ("Q", "direction", 300, "gon", 2), ("Q", "distance", 100, "m", None)]
    rows = [("A", *sight[:4], "1", sight[4], 99.0, 0.0, 0.0, "mm", 0.0, 1.0, 0.0) for sight in sights]
    points = write_table(tmp_path / "p.csv", "id,east,north", [("A", 0, 0), ("B", 0, 500)])
    outcome = run("adjustnetwork", POINTS=points, OBSERVATIONS=memory_layer("None", fields, rows))
    assert position(outcome.by_id("ADJUSTED")["Q"]) == pytest.approx((100, 0), abs=1e-6)
    assert not re.search("column|slope", outcome.warnings)


def test_a_shapefile_may_cut_the_headers(compute, run, tmp_path):
    whole = compute("adjustnetwork", {"POINTS": POINTS, "OBSERVATIONS": WIDE})
    gdal.VectorTranslate(str(tmp_path / "cut.dbf"), str(tmp_path / "observations.csv"))
    cut = run("adjustnetwork", POINTS=tmp_path / "points.csv", OBSERVATIONS=tmp_path / "cut.dbf")
    assert "sigma_dire:" in cut.notes
    assert figures(cut, "ADJUSTED") == figures(whole, "ADJUSTED")
