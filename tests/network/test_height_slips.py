"""Wrong target heights, instrument heights and fixed heights are named, and leave the plane as it is."""

from dataclasses import replace

import numpy as np
import pytest
from spatial import IN_SPACE, TOTAL_STATION, flat, hills, observe, points_of

from planquadrat.geodesy.network import Kind, Role, adjust

CONTROL = dict.fromkeys(("P0", "P1", "P2", "P3"), Role.FIXED)
DISABLING = replace(IN_SPACE, disable_blunders=True)


def day(seed):
    truth, sights = hills(seed, count=16, neighbours=4)
    return points_of(truth, CONTROL), observe(truth, sights, np.random.default_rng(seed))


def assert_named(points, rows, clean, words, options=IN_SPACE):
    result = adjust(flat(points, rows), options)
    assert len(result.causes) == 1 and words in result.causes[0].text
    assert np.abs(result.xy - clean.xy).max() < 0.002
    assert np.abs(result.z - clean.z).max() < 0.005
    assert result.sigma0 < 1.2 * clean.sigma0
    return result


@pytest.mark.parametrize("options", [IN_SPACE, replace(IN_SPACE, disable_blunders=True, height_sigma=0.001)])
@pytest.mark.parametrize("error", [0.05, -0.35, 1.7, 128.7])
@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_target_height(seed, error, options):
    points, rows = day(seed)
    clean, line = adjust(flat(points, rows), options), rows[60][1:3]
    rows = [row._replace(target_height=row.target_height + error) if row[1:3] == line else row for row in rows]
    result = assert_named(points, rows, clean, "the target height of {} → {}".format(*line), options)
    assert float(result.causes[0].text.split()[2]) == pytest.approx(error, abs=0.02)
    assert [rows[k][:3] for k in np.flatnonzero(result.residuals.flagged)] == [(Kind.ZENITH, *line)]


@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_instrument_height(seed):
    points, rows = day(seed)
    wrong = [row._replace(instrument_height=row.instrument_height + 0.1 * (row.station == "P7")) for row in rows]
    assert_named(points, wrong, adjust(flat(points, rows), IN_SPACE), "the instrument height at P7")


@pytest.mark.parametrize("error", [0.1, -10])
def test_a_wrong_fixed_height(error):
    points, rows = day(0)
    wrong = [point._replace(height=point.height + error * (point.id == "P2")) for point in points]
    assert_named(wrong, rows, adjust(flat(points, rows), IN_SPACE), "the fixed height of P2")


@pytest.mark.parametrize("kind, error", [(Kind.SLOPE, 0.1), (Kind.SLOPE, 10), (Kind.DIRECTION, 0.01)])
def test_another_blunder_is_not_called_a_target_height(kind, error):
    points, rows = day(1)
    k = next(k for k in range(60, 63) if rows[k].kind == kind)
    rows[k] = rows[k]._replace(value=rows[k].value + error)
    result = adjust(flat(points, rows), DISABLING)
    assert np.flatnonzero(result.residuals.flagged).tolist() == [k] and not result.causes


def test_target_heights_that_are_wrong_throughout_spare_the_plane():
    points, rows = day(2)
    clean, random = adjust(flat(points, rows), IN_SPACE), np.random.default_rng(0)
    poles = {row[1:3]: random.uniform(0, 2) for row in rows}
    result = adjust(flat(points, [row._replace(target_height=poles[row[1:3]]) for row in rows]), IN_SPACE)
    assert "misfit throughout" in result.causes[0].text
    assert np.abs(result.xy - clean.xy).max() < 0.003 and not result.height_determined.any()


@pytest.mark.parametrize("with_distance", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_a_check_shot_at_another_height_than_the_first(seed, with_distance):
    """The pole was raised and the instrument not told, or the telescope aimed at the mark itself."""
    points, rows = day(seed)
    clean, (station, target) = adjust(flat(points, rows), IN_SPACE), rows[60][1:3]
    truth = hills(seed, count=16, neighbours=4)[0]
    truth[target] = np.add(truth[target], (0, 0, 0.4 if with_distance else -rows[60].target_height))
    kinds = [Kind.SLOPE] * with_distance + [Kind.ZENITH]
    rows += observe(truth, [(kind, station, target) for kind in kinds])
    result = assert_named(points, rows, clean, f"the target height of {station} → {target}")
    assert np.flatnonzero(result.residuals.flagged).tolist() == [len(rows) - 1]


def test_zenith_angles_to_spires_of_unknown_height_leave_a_resection_alone():
    truth = {"S": (0, 0, 100), "A": (1800, 1650, 116), "B": (-2100, 40, 98), "C": (300, -2500, 90), "D": (900, 0, 95)}
    sights = [(Kind.DIRECTION, "S", name) for name in "ABCD"] + [(Kind.ZENITH, "S", name) for name in "AB"]
    rows = [row._replace(target_height=np.nan) for row in observe(truth, sights)]
    rows += observe(truth, [(Kind.ZENITH, "C", "D")])
    result = adjust(flat(points_of(truth, dict.fromkeys("ABCD", Role.FIXED)), rows), IN_SPACE)
    assert result.determined[0] and np.abs(result.xy[0]).max() < 1e-6 and np.isnan(result.z[0])


@pytest.mark.parametrize("seed", range(6))
def test_a_number_that_is_used_twice(seed):
    truth, sights = hills(seed, count=12, neighbours=4)
    truth |= {"X": np.add(truth["P5"], (20, -30, 2)), "Y": np.add(truth["P9"], (-15, 25, -3))}
    sights += [(kind, *line) for line in (("P5", "X"), ("P9", "Y")) for kind in TOTAL_STATION]
    rows = observe(truth, sights, np.random.default_rng(seed))
    rows = [row._replace(target="X") if row.target == "Y" else row for row in rows]
    result = adjust(flat(points_of(truth, CONTROL)[:-2], rows), DISABLING)
    assert "Is the number used twice?" in result.causes[0].text and result.global_test.passed
    assert not any("would fit" in cause.text for cause in result.causes)


@pytest.mark.parametrize("seed", range(6))
def test_a_gross_zenith_angle_is_the_only_row_disabled(seed):
    points, rows = day(seed)
    clean, k = adjust(flat(points, rows), IN_SPACE), next(k for k in range(3, 6) if rows[k].kind == Kind.ZENITH)
    rows[k] = rows[k]._replace(value=rows[k].value + 0.16)
    result = adjust(flat(points, rows), DISABLING)
    assert np.flatnonzero(~result.residuals.enabled).tolist() == [k] and np.abs(result.z - clean.z).max() < 0.005


def test_exchanged_control_is_not_blamed_on_its_heights():
    points, rows = day(0)
    points[:2] = points[0]._replace(id="P1"), points[1]._replace(id="P0")
    result = adjust(flat(points, rows), DISABLING)
    assert ["are exchanged" in cause.text for cause in result.causes] == [True]
    assert result.z[:2].tolist() == [point.height for point in points[:2]]


@pytest.mark.parametrize(("constant", "factor"), [(0.034, 1), (0, 1.0005)])
def test_a_constant_or_scale_that_is_estimated_is_not_blamed_on_heights(constant, factor):
    points, rows = day(0)
    rows = [
        row._replace(value=row.value * factor + constant, group="tape" * (not constant))
        if row.kind == Kind.SLOPE
        else row
        for row in rows
    ]
    assert not adjust(flat(points, rows), replace(IN_SPACE, estimate_constant=bool(constant))).causes
