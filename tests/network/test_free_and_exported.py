"""Networks without points, and networks written for gama-local."""

import json
import math

import pytest
from example_runs import NETWORK
from qgis.core import QgsProcessingException
from running import CASES, EXAMPLES, PUBLIC_CASES, position, write_table


def test_without_points_the_network_is_free_and_reads_back(run):
    free = run("adjustnetwork", OBSERVATIONS=NETWORK["OBSERVATIONS"], CRS="EPSG:31255")
    held = run("adjustnetwork", **NETWORK)
    assert free["DOF"] == held["DOF"] - 2 * 5 + 3 and not free["ADJUSTED"].crs().isValid()
    assert "CRS was not used" in free.warnings and "local frame" in free.report
    lengths = [math.dist(*(position(o.by_id("ADJUSTED")[name]) for name in ("101", "124"))) for o in (free, held)]
    assert lengths[0] == pytest.approx(lengths[1], abs=0.005)
    again = run("adjustnetwork", POINTS=free["ADJUSTED"], OBSERVATIONS=free["RESIDUALS"])
    assert_same_points(free, again, 1e-6)


def test_a_free_network_cannot_be_reduced(run):
    with pytest.raises(QgsProcessingException, match="needs points in a projected CRS"):
        run("adjustnetwork", OBSERVATIONS=NETWORK["OBSERVATIONS"], REDUCE=True)


def assert_same_points(first, second, within):
    theirs = second.by_id("ADJUSTED")
    for name, row in first.by_id("ADJUSTED").items():
        if row["role"] != "undetermined":
            assert (theirs[name]["x"], theirs[name]["y"]) == pytest.approx((row["x"], row["y"]), abs=within, rel=0)


def runs_of(folder):
    for path in sorted(folder.glob("*/case.json")):
        for k, entry in enumerate(json.loads(path.read_text(encoding="utf-8"))["runs"]):
            name = entry["algorithm"].partition(":")[2]
            if name in ("adjustnetwork", "adjustgama") and not any("refusal" in check for check in entry["expect"]):
                values = {
                    key: path.parent / value if isinstance(value, str) and (path.parent / value).is_file() else value
                    for key, value in entry["parameters"].items()
                }
                marks = [pytest.mark.real] * (folder == PUBLIC_CASES)
                yield pytest.param(name, values, id=f"{path.parent.name}-{k}", marks=marks)


@pytest.mark.parametrize(
    "name, values",
    [
        ("adjustnetwork", {"OBSERVATIONS": EXAMPLES / "day.gsi"}),
        ("adjustnetwork", {**NETWORK, "CRS": "EPSG:31255", "REDUCE": True, "BLUNDERS": 1, "AXES": 2, "CENTRING": 1}),
        *runs_of(CASES / "synthetic"),
        *runs_of(PUBLIC_CASES),
    ],
)
def test_the_gama_file_reads_back_with_the_same_result(run, name, values):
    first = run(name, **values)
    crs = first["ADJUSTED"].crs()
    second = run("adjustgama", INPUT=first["GAMA"], CRS=crs if crs.isValid() else None)
    assert_same_points(first, second, 1e-5)
    if "gama-local" not in first.warnings + first.notes:
        assert (second["DOF"], second["SIGMA0"]) == (first["DOF"], pytest.approx(first["SIGMA0"], rel=1e-4, abs=1e-4))


def test_a_gama_file_in_feet_with_one_coordinate_disabled(run, tmp_path):
    rows = [line.split(",") for line in NETWORK["POINTS"].read_text().split()[1:]]
    feet = [
        (name, (float(e) + 0.5 * (name == "KT1")) / 0.3048, float(n) / 0.3048, "weighted", 5) for name, e, n, _ in rows
    ]
    points = write_table(tmp_path / "p.csv", "id,east,north,role,sigma_mm", feet)
    first = run("adjustnetwork", **{**NETWORK, "POINTS": points}, CRS="EPSG:2222", DISTANCE_UNIT=1, BLUNDERS=1)
    assert first.by_id("ADJUSTED")["KT1"]["flagged"]
    for crs in ("EPSG:2222", None):
        assert_same_points(first, run("adjustgama", INPUT=first["GAMA"], CRS=crs), 1e-5)


def test_a_set_up_that_hangs_on_one_point_does_not_stop_the_free_rest(run, tmp_path):
    rows = "A,P,0,50|A,1,50,20|A,2,120,30|A,3,220,35|B,P,0,40|B,4,70,25|B,5,170,15".replace("|", "\n")
    (tmp_path / "o.csv").write_text(f"station,target,hz,hd\n{rows}")
    points = run("adjustnetwork", OBSERVATIONS=tmp_path / "o.csv", ANGLE_UNIT=1).by_id("ADJUSTED")
    assert {name for name, row in points.items() if row["role"] == "undetermined"} == {"B", "4", "5"}
    assert math.dist(position(points["A"]), position(points["3"])) == pytest.approx(35)
