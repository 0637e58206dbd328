"""Graticules in grads, at whole minutes, across the date line, around a pole and on world maps."""

from collections import Counter

import numpy as np
import pytest
from running import position
from sheets import converted, placed_scan

from planquadrat.geodesy.sheet.grid import meant_spacing

FIJI = ("EPSG:3460", (1.9e6, 3.8e6, 2.3e6, 4.1e6))
ARCTIC = ("EPSG:3413", (-1e6, -2e6, 3e6, 1e6))


@pytest.fixture
def draw(run, tmp_path):
    def drawn(crs, box, **more):
        scan = placed_scan(tmp_path / "scan.tif", crs, box)
        return run("drawgrid", **{"SHEET": scan, "GRID_CRS": "EPSG:4326", "IMAGE": tmp_path / "o.png", **more})

    return drawn


def labels(outcome, axis):
    return [row["label"] for row in outcome.rows("GRID") if row["axis"] == axis]


@pytest.mark.parametrize(
    ("crs", "box"),
    [
        FIJI,
        ARCTIC,
        ("EPSG:3031", (-3e6, -2e6, 3e6, 2e6)),
        ("EPSG:3413", (-2e6, -3.1e6, 2e6, -1e5)),
        ("EPSG:3031", (-1e6, -2.5e6, 1e6, -1e6)),
        ("EPSG:3857", (-22e6, -14e6, 22e6, 15e6)),
        ("ESRI:54030", (-18e6, -12e6, 18e6, 12e6)),
        ("+proj=moll +lon_0=150 +datum=WGS84", (-19e6, -12e6, 19e6, 12e6)),
    ],
)
@pytest.mark.parametrize("axes", [0, 1])
def test_every_cross_on_the_sheet_is_there_and_lies_on_two_lines(draw, crs, box, axes):
    spacing = 1 if crs == FIJI[0] else 7
    outcome = draw(crs, box, SPACING=spacing, AXES=axes)
    crosses = {(row["grid_x"], row["grid_y"])[:: 1 - 2 * axes]: row for row in outcome.rows("CROSSES")}
    lonlat = np.array([(x, y) for x in range(-179, 181) for y in range(-89, 90) if not (x % spacing or y % spacing)])
    xy = converted(lonlat, 4326, crs)
    inside = ((xy > box[:2]) & (xy < box[2:])).all(axis=1)
    assert set(crosses) == set(map(tuple, lonlat[inside].tolist()))
    np.testing.assert_allclose(
        [position(crosses[key]) for key in map(tuple, lonlat[inside].tolist())], xy[inside], atol=0.01, rtol=0
    )
    lines = [row["shape"] for row in outcome.rows("GRID")]
    assert all(sum(line.distance(row["shape"]) < 0.1 for line in lines) == 2 for row in list(crosses.values())[::9])


@pytest.mark.parametrize(("crs", "box"), [FIJI, ("EPSG:4326", (177.5, -18.5, 182.5, -16.5))])
def test_the_date_line(draw, crs, box):
    outcome = draw(crs, box, SPACING=1)
    assert labels(outcome, "x")[:4] == ["178°E", "179°E", "180°", "179°W"]
    assert set(Counter(labels(outcome, "x") + labels(outcome, "y")).values()) == {1}
    assert sum(row["shape"].area() for row in outcome.rows("SQUARES")) == pytest.approx(
        (box[2] - box[0]) * (box[3] - box[1])
    )
    for bounds in ("179,-179,-18,-17", "179,181,-18,-17", "179°E;179°W;18°S;17°S"):
        assert labels(draw(crs, box, SPACING=1, BOUNDS=bounds), "x") == ["179°E", "180°", "179°W"]


def test_around_a_pole_ticks_stand_only_at_the_margin(draw):
    outcome, (left, bottom, right, top) = draw(*ARCTIC, SPACING=5), ARCTIC[1]
    assert len(labels(outcome, "x")) == len(set(labels(outcome, "x"))) == 72
    (ring,) = (row["shape"] for row in outcome.rows("GRID") if row["label"] == "85°N")
    assert ring.constGet().isClosed()
    assert all(min(x - left, right - x, y - bottom, top - y) < 0.01 for x, y in map(position, outcome.rows("TICKS")))
    assert sum(row["shape"].area() for row in outcome.rows("SQUARES")) == pytest.approx(12e12)


def test_the_whole_world_in_degrees(draw):
    outcome = draw("EPSG:4326", (-180, -90, 180, 90), GRID_CRS=None)
    assert (len(labels(outcome, "x")), len(labels(outcome, "y")), outcome["CROSSES"].featureCount()) == (13, 7, 91)


@pytest.mark.parametrize(
    ("crs", "box"), [("EPSG:27572", (595e3, 2425e3, 603e3, 2431e3)), ("EPSG:4807", (-0.05, 54.2, 0.05, 54.3))]
)
def test_a_crs_in_grads_gets_degrees_from_its_own_meridian(draw, crs, box):
    crosses = draw(crs, box, GRID_CRS="EPSG:4807", SPACING=0.016667).rows("CROSSES")
    degrees = np.array([(row["grid_x"], row["grid_y"]) for row in crosses])
    np.testing.assert_allclose(degrees * 60, np.round(degrees * 60), atol=1e-9)
    np.testing.assert_allclose(
        [position(row) for row in crosses], converted(degrees / 0.9, 4807, crs), rtol=1e-9, atol=1e-9
    )


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [
        (0.016667, 60),
        (0.016666, 60),
        (0.0167, 60),
        (0.083333, 300),
        (0.333, 1200),
        (0.041667, 150),
        (0.000278, 1),
        (0.002778, 10),
        (0.001, 3.6),
        (0.0001, 0.36),
        (0.02, 72),
        (0.125, 450),
        (0.0125, 45),
        (0.00125, 4.5),
        (0.115, 414),
        (15, 54_000),
    ],
)
def test_the_spacing_that_was_meant(typed, seconds):
    assert meant_spacing(typed) * 3600 == pytest.approx(seconds, rel=1e-12)
