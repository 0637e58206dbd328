"""Baselines, and control that was observed."""

import numpy as np
import pytest
from globe import (
    BOOK_HEADER,
    CRS,
    NEW,
    ON_THE_GRID,
    SITE,
    assert_outputs_are_inputs,
    assert_same_result,
    baseline,
    book,
    control,
    errors,
    horizon,
)
from qgis.core import QgsProcessingException
from running import write_table

LINES = [("A", "N1"), ("N1", "N2"), ("N2", "N3"), ("N3", "A"), ("N1", "N3"), ("B", "N2"), ("N3", "C")]
LOCAL = np.array([[9.0, 3, -2], [3, 16, 5], [-2, 5, 100]])  # mm², east, north and up
COVARIANCE = horizon("A").T @ LOCAL @ horizon("A")
UPPER = np.triu_indices(3)
SIGMA = np.sqrt(COVARIANCE.diagonal())


def noisy(seed):
    noise = np.random.default_rng(seed).multivariate_normal(np.zeros(3), COVARIANCE, len(LINES)) / 1000
    return [[*ends, *(baseline(*ends)[2:] + error).tolist()] for ends, error in zip(LINES, noise)]


@pytest.fixture
def adjust(run, tmp_path):
    def adjust_rows(rows, more_headers=",sigma_mm", cells=(5,), **more):
        table = write_table(tmp_path / "v.csv", "from,to,dx,dy,dz" + more_headers, [(*row, *cells) for row in rows])
        return run("adjustnetwork", VECTORS=table, **{"POINTS": control(tmp_path), "CRS": CRS, **more})

    return adjust_rows


def test_baselines_alone_from_one_point(adjust, tmp_path):
    points = write_table(tmp_path / "a.csv", "id,east,north,height", [("A", *SITE["A"])])
    assert errors(adjust([baseline(*ends) for ends in LINES], POINTS=points), SITE) < 0.05


def test_a_plain_sigma_that_is_too_small_for_millimetres(adjust):
    assert_same_result(adjust(noisy(0)), outcome := adjust(noisy(0), ",sigma", (0.005,)))
    assert "read as metres" in outcome.notes


def test_heights_of_the_antennas(adjust):
    rows = [baseline(*ends, 1.8, 2.0) for ends in LINES]
    assert errors(adjust(rows, ",sigma_mm,instr_h,target_h", (5, 1.8, 2.0))) < 0.05


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (",cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz", COVARIANCE[UPPER]),
        (",Qxx,Qxy,Qxz,Qyy,Qyz,Qzz", COVARIANCE[UPPER] / 1e6),
        (",sx,sy,sz,corr_xy,corr_xz,corr_yz", (*SIGMA, *(COVARIANCE / np.outer(SIGMA, SIGMA))[np.triu_indices(3, 1)])),
    ],
)
def test_a_covariance_is_turned_into_the_horizon(run, adjust, headers, cells):
    spur = adjust([baseline("A", "N1")], headers, cells).by_id("ADJUSTED")["N1"]
    assert spur["sz_mm"] == pytest.approx(10, abs=0.01)
    assert [spur["b_mm"], spur["a_mm"]] == pytest.approx(np.linalg.eigvalsh(LOCAL[:2, :2]) ** 0.5, abs=0.01)

    outcome = adjust(rows := noisy(0), headers, cells)
    design = np.kron([[(name == b) - (name == a) for name in NEW] for a, b in LINES], np.eye(3))
    misfit = np.concatenate([np.subtract(row[2:], baseline(*row[:2])[2:]) for row in rows])
    weight = np.kron(np.eye(len(LINES)), np.linalg.inv(COVARIANCE))
    shifts = np.linalg.solve(design.T @ weight @ design, design.T @ weight @ misfit)
    rises = [outcome.by_id("ADJUSTED")[name]["z"] - SITE[name][2] for name in NEW]
    assert rises == pytest.approx(shifts.reshape(3, 3) @ horizon("A")[2], abs=2e-5)
    residuals = (design @ shifts - misfit) * 1000
    assert outcome["SIGMA0"] == pytest.approx((residuals @ weight @ residuals / 12) ** 0.5, rel=2e-3)
    assert_outputs_are_inputs(run, outcome)


def test_baselines_beside_a_total_station(run, adjust, tmp_path):
    sights = write_table(tmp_path / "book.csv", BOOK_HEADER, book())
    assert errors(adjust([baseline(*ends) for ends in LINES], OBSERVATIONS=sights, **ON_THE_GRID)) < 0.1
    write_table(sights, BOOK_HEADER, book(1))
    assert_outputs_are_inputs(run, adjust(noisy(1), OBSERVATIONS=sights, **ON_THE_GRID), **ON_THE_GRID)


def test_a_wrong_antenna_height_is_found_and_leaves_the_positions(adjust):
    rows = [baseline(*ends, 0.15 * (ends == ("N1", "N2"))) for ends in LINES]
    outcome = adjust(rows, BLUNDERS=1)
    flagged = [(row["station"], row["target"], row["enabled"]) for row in outcome.rows("BASELINES") if row["flagged"]]
    assert flagged == [("N1", "N2", 0)] and errors(outcome) < 0.1


def test_baselines_are_planned(run, adjust, tmp_path):
    rows = [(name, *place, "new" if name in NEW else "fixed") for name, place in SITE.items()]
    points = write_table(tmp_path / "plan.csv", "id,east,north,height,role", rows)
    lines = write_table(tmp_path / "lines.csv", "from,to,sigma_mm", [(*ends, 5) for ends in LINES])
    planned = run("planprecision", POINTS=points, VECTORS=lines, CRS=CRS).by_id("ADJUSTED")
    reached = adjust(noisy(0), PRECISION=1).by_id("ADJUSTED")
    assert [planned[name]["sz_mm"] for name in NEW] == pytest.approx([reached[name]["sz_mm"] for name in NEW], rel=1e-3)


def test_positions_only(run, adjust):
    outcome = adjust([baseline(*ends) for ends in LINES], PLANE_ONLY=True)
    assert errors(outcome, axes="xy") < 0.05 and (outcome["DOF"], outcome.warnings) == (8, "")
    assert errors(run("adjustgama", INPUT=outcome["GAMA"]), axes="xy") < 0.05


@pytest.mark.parametrize("plane_only", [False, True])
def test_with_no_height_known_the_control_gives_the_scale(adjust, tmp_path, plane_only):
    points = write_table(tmp_path / "plane.csv", "id,east,north", [(name, *SITE[name][:2]) for name in "ABC"])
    outcome = adjust([baseline(*ends) for ends in LINES], POINTS=points, PLANE_ONLY=plane_only)
    # The ellipsoid's two radii differ by e²cos²φ, and one scale leaves half of that share in each axis.
    uneven = 1430 / 6.38e6 * 0.00669 * np.cos(np.radians(47.2)) ** 2 / 2
    middle = np.mean([SITE[name][:2] for name in "ABC"], axis=0)
    farthest = max(np.abs(SITE[name][:2] - middle).max() for name in NEW)
    assert errors(outcome, axes="xy") < 1000 * uneven * farthest and not outcome["FLAGGED"]
    assert outcome.rows("SCALES")[0]["ppm"] == pytest.approx(1430 / 6.38, abs=10)


def test_heights_above_the_sea_show_as_one_scale_that_can_be_estimated(run, adjust, tmp_path):
    listed = [(name, *np.subtract(SITE[name], (0, 0, 50)).tolist()) for name in "ABC"]
    points, rows = (
        write_table(tmp_path / "sea.csv", "id,east,north,height", listed),
        [baseline(*ends) for ends in LINES],
    )
    assert (
        "All baselines differ from the control by one scale, +7.8" in adjust(rows, cells=(1,), POINTS=points).warnings
    )
    assert errors(adjust(rows, ",sigma_mm,scale", (1, "gnss"), POINTS=points), axes="xy") < 0.05
    assert_outputs_are_inputs(run, adjust(noisy(0), ",sigma_mm,scale", (5, "gnss"), POINTS=points), in_gama=False)


def test_baselines_need_a_crs(adjust):
    with pytest.raises(QgsProcessingException, match="in a projected CRS"):
        adjust(noisy(0), CRS=None)


def with_control(run, tmp_path, header, rows):
    points = write_table(tmp_path / "observed.csv", "id,east,north,height,role," + header, rows)
    return run(
        "adjustnetwork",
        POINTS=points,
        OBSERVATIONS=write_table(tmp_path / "book.csv", BOOK_HEADER, book(1)),
        PRECISION=1,
        **ON_THE_GRID,
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("sigma_east,sigma_north,sigma_height", (0.3, 900, 0.5)),
        ("sE [m],sN [m],sH [m]", (0.0003, 0.9, 0.0005)),
        ("sigma_x,sigma_y,sigma_z", (0.3, 900, 0.5)),
    ],
)
def test_control_with_a_sigma_for_each_axis(run, tmp_path, header, cells):
    outcome = with_control(run, tmp_path, header, [(name, *SITE[name], "weighted", *cells) for name in "ABC"])
    first = outcome.by_id("ADJUSTED")["A"]
    assert first["sx_mm"] < 0.3 and first["sz_mm"] < 0.5 and first["sy_mm"] == pytest.approx(900 / 3**0.5, rel=0.01)
    assert_outputs_are_inputs(run, outcome, PRECISION=1, **ON_THE_GRID)


def test_control_that_was_measured_twice_counts_as_its_weighted_mean(run, tmp_path):
    others = [(name, *SITE[name], "weighted", 10) for name in "BC"]
    twice = [("A", *np.add(SITE["A"], step).tolist(), "weighted", sigma) for step, sigma in ((0.004, 10), (-0.016, 20))]
    outcome = with_control(run, tmp_path, "sigma_mm", [twice[0], *others, twice[1]])
    mean = with_control(run, tmp_path, "sigma_mm", [("A", *SITE["A"], "weighted", 80**0.5), *others])
    assert outcome["DOF"] == mean["DOF"] + 3
    for name, row in mean.by_id("ADJUSTED").items():
        fields = ("x", "y", "z", "sx_mm", "sz_mm")
        assert [outcome.by_id("ADJUSTED")[name][k] for k in fields] == pytest.approx([row[k] for k in fields], abs=1e-5)
    options = {"OBSERVATIONS": outcome["RESIDUALS"], "PRECISION": 1, **ON_THE_GRID}
    assert_same_result(mean, run("adjustnetwork", POINTS=outcome["ADJUSTED"], **options))
    assert_same_result(outcome, run("adjustgama", INPUT=outcome["GAMA"]), 1e-4)


def test_the_wrong_one_of_two_measurements_is_named(run, tmp_path):
    rows = [(name, *SITE[name], "weighted", 10) for name in "ABCABC"]
    rows[4] = ("B", *np.add(SITE["B"], (0.5, 0, 0)).tolist(), "weighted", 10)
    assert "easting of control point B (measurement 2)" in with_control(run, tmp_path, "sigma_mm", rows).warnings
