"""Networks in other units, axes and projections, and outputs used as inputs."""

import math
import re

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from running import CASES, memory_layer, position, write_table
from simulation import BEARING, DIRECTION, DISTANCE, observe, sights

TRUTH = {"A": (0, 0), "B": (2500, 200), "C": (300, 2600), "N": (1400, 1300), "M": (2700, 2900)}
PLAN = sights("A: B N; N: A B C M; M: B C", (DIRECTION, DISTANCE))
BLUNDERS = CASES / "synthetic" / "two-blunders"


def table(tmp_path, rows, metre=1.0, zero=0.0):
    def value(row):
        return (
            row.value * metre
            if row.kind == DISTANCE
            else f"{math.degrees(row.value - zero * (row.kind == BEARING)) / 0.9:.8f}g"
        )

    return write_table(
        tmp_path / "o.csv", "station,target,type,value", [(r.station, r.target, r.kind.name, value(r)) for r in rows]
    )


def control(to_map, crs):
    return memory_layer(
        "Point", "id:string", [(name, "Point({} {})".format(*to_map(*TRUTH[name]))) for name in "ABC"], crs
    )


@pytest.mark.parametrize("crs", ["EPSG:8044", "EPSG:8045", "EPSG:2065", "EPSG:5513"])
@pytest.mark.parametrize("axes", [0, 1, 2])
def test_mirrored_systems(run, tmp_path, crs, axes):
    south = 1_050_000 if crs in ("EPSG:2065", "EPSG:5513") else 0

    def to_map(east, north):
        return south - north, 0.7 * south - east

    rows = table(tmp_path, observe(TRUTH, [*PLAN, (BEARING, "N", "M")]), zero=math.pi * (axes == 2))
    outcome = run("adjustnetwork", POINTS=control(to_map, crs), OBSERVATIONS=rows, AXES=axes)
    point = outcome.by_id("ADJUSTED")["M"]
    assert position(point) == pytest.approx(to_map(*TRUTH["M"]), abs=1e-5, rel=0)
    assert (point["x"], point["y"]) == pytest.approx(np.multiply(position(point), -1 if axes == 1 else 1))
    assert outcome["ADJUSTED"].crs().authid() == crs


@pytest.mark.parametrize("metre", [1.0, 3937 / 1200])
def test_a_crs_in_feet_with_distances_in_either_unit(run, tmp_path, metre):
    def to_map(east, north):
        return 1e6 + east * 3937 / 1200, 2e5 + north * 3937 / 1200

    rows = observe(TRUTH, PLAN, np.random.default_rng(0))
    reference = run("adjustnetwork", POINTS=control(lambda *xy: xy, ""), OBSERVATIONS=table(tmp_path, rows)).by_id(
        "ADJUSTED"
    )["M"]
    outcome = run("adjustnetwork", POINTS=control(to_map, "EPSG:2263"), OBSERVATIONS=table(tmp_path, rows, metre))
    point = outcome.by_id("ADJUSTED")["M"]
    assert position(point) == pytest.approx(to_map(*position(reference)), abs=1e-5, rel=0)
    assert point["a_mm"] == pytest.approx(reference["a_mm"])
    again = run("adjustnetwork", POINTS=outcome["ADJUSTED"], OBSERVATIONS=outcome["RESIDUALS"])
    assert again["SIGMA0"] == pytest.approx(outcome["SIGMA0"])


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:25833", 12.1, 48),
        ("EPSG:8044", 32.9, 49.5),
        ("EPSG:3068", 14.9, 52.4),
        ("EPSG:5513", 17, 49),
        ("EPSG:2263", -73.2, 40.9),
        ("EPSG:27572", 5, 50),
        ("EPSG:3857", 15, 47),
        ("EPSG:4326", 12.1, 48),
        ("EPSG:4312", 13, 47),
    ],
)
def test_ground_observations_are_reduced_in_any_projection(run, tmp_path, crs, longitude, latitude):
    system = pyproj.CRS(crs)
    geod, per_degree = system.get_geod(), math.radians(1) / system.geodetic_crs.axis_info[0].unit_conversion_factor
    places = {
        name: geod.fwd(longitude, latitude, math.degrees(math.atan2(*xy)), math.hypot(*xy))[:2]
        for name, xy in TRUTH.items()
    }
    rows = []
    for row in observe(TRUTH, PLAN):
        azimuth, _, length = geod.inv(*places[row.station], *places[row.target])
        rows.append(row._replace(value=length * (1 + 800 / 6.378e6) if row.kind == DISTANCE else math.radians(azimuth)))

    def on_map(name, target):
        return pyproj.Transformer.from_crs(system.geodetic_crs, target, always_xy=True).transform(
            *np.multiply(places[name], per_degree)
        )

    points = memory_layer(
        "Point", "id:string", [(name, "Point({} {})".format(*on_map(name, system))) for name in "ABC"], crs
    )
    given = {"POINTS": points, "OBSERVATIONS": table(tmp_path, rows), "HEIGHT": 800, "DISTANCE_UNIT": 1}
    outcome = run("adjustnetwork", REDUCE=True, **given)
    output = outcome["ADJUSTED"].crs()
    wanted = on_map("M", pyproj.CRS(output.toWkt(output.WktVariant.WKT_PREFERRED)))
    assert position(outcome.by_id("ADJUSTED")["M"]) == pytest.approx(wanted, abs=5e-4, rel=0)
    assert ("UTM" in outcome.warnings) == system.is_geographic
    if crs != "EPSG:3857":
        assert "not reduced" in run("adjustnetwork", **given).warnings


def test_reduction_needs_a_projection(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="projected CRS"):
        run(
            "adjustnetwork",
            POINTS=control(lambda *xy: xy, ""),
            OBSERVATIONS=table(tmp_path, observe(TRUTH, PLAN)),
            REDUCE=True,
        )


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "xlsx", "ods"])
def test_outputs_are_valid_inputs(run, tmp_path, suffix):
    points = (BLUNDERS / "points.csv").read_text().replace("role", "role,sigma_mm").replace("fixed", "weighted,8")
    (tmp_path / "p.csv").write_text(points)
    files = {"ADJUSTED": tmp_path / f"a.{suffix}", "RESIDUALS": tmp_path / f"r.{suffix}"}
    sigmas = {"DIRECTION_SIGMA": 0.5, "DISTANCE_SIGMA": 3}
    first = run(
        "adjustnetwork",
        POINTS=tmp_path / "p.csv",
        OBSERVATIONS=BLUNDERS / "observations.csv",
        BLUNDERS=1,
        **sigmas,
        **files,
    )
    second = run("adjustnetwork", POINTS=files["ADJUSTED"], OBSERVATIONS=files["RESIDUALS"], **sigmas)
    assert (second["DOF"], second["FLAGGED"], first["FLAGGED"]) == (first["DOF"], 0, 2)
    assert second["SIGMA0"] == pytest.approx(first["SIGMA0"], rel=1e-6)
    assert not second["ADJUSTED"].crs().isValid()
    for name, path in files.items():
        assert second[name].fields().names() == [
            field for field in QgsVectorLayer(str(path)).fields().names() if field != "fid"
        ]
    off = [row for row in second.rows("RESIDUALS") if not row["enabled"]]
    assert sorted(abs(row["residual"]) for row in off) == pytest.approx([90, 100], abs=5)


def test_vectors_ellipses_and_planning(run, tmp_path):
    points = write_table(
        tmp_path / "p.csv",
        "id,east,north,role",
        [(n, x + 0.1 * (n == "M"), y, "fixed" if n in "ABC" else "new") for n, (x, y) in TRUTH.items()],
    )
    outcome = run(
        "adjustnetwork", POINTS=points, OBSERVATIONS=table(tmp_path, observe(TRUTH, PLAN)), PRECISION=1, ENLARGE=1000
    )
    point, ellipse = outcome.by_id("ADJUSTED")["M"], outcome.by_id("ELLIPSES")["M"]["shape"]
    assert (point["dx"], outcome.by_id("SHIFTS")["M"]["shape"].length()) == pytest.approx((-0.1, 0.1), abs=1e-6)
    tip = max((np.array([v.x(), v.y()]) - TRUTH["M"] for v in ellipse.vertices()), key=np.linalg.norm)
    assert np.linalg.norm(tip) == pytest.approx(2.4477 * point["a_mm"], rel=1e-4)
    assert math.degrees(math.atan2(*tip)) % 180 / 0.9 == pytest.approx(point["theta"], abs=1e-3)
    plan = write_table(tmp_path / "plan.csv", "station,target,type", [(a, b, kind.name) for kind, a, b in PLAN])
    planned = run("planprecision", POINTS=points, OBSERVATIONS=plan, ANGLE_UNIT=1)
    assert planned.by_id("ADJUSTED")["M"]["a_mm"] == pytest.approx(point["a_mm"], rel=1e-3)
    assert [row["mdb"] for row in planned.rows("RESIDUALS")] == pytest.approx(
        [row["mdb"] for row in outcome.rows("RESIDUALS")], rel=1e-3
    )
    assert (planned["DOF"], planned["SIGMA0"]) == (outcome["DOF"], None)


def test_polzers_hansen_case_with_the_new_points_left_blank(run, tmp_path):
    folder = CASES / "papers" / "polzer-4-hansen"
    (tmp_path / "p.csv").write_text(re.sub(r",.*,new", ",,,new", (folder / "points.csv").read_text()))
    outcome = run("adjustnetwork", POINTS=tmp_path / "p.csv", OBSERVATIONS=folder / "observations.csv", AXES=2)
    point = outcome.by_id("ADJUSTED")["P1"]
    assert (point["y"], point["x"]) == pytest.approx((-3727.05863, -20361.40635), abs=2e-4, rel=0)
    assert not outcome.warnings
