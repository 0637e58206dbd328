"""Observations computed from geocentric positions, as an instrument on the ellipsoid would make them in a vacuum."""

import math

import numpy as np
import pytest
from pyproj import Transformer
from running import write_table

CRS = "EPSG:25832"
ON_THE_GRID = {"CRS": CRS, "REDUCE": True, "REFRACTION": 0, "ANGLE_UNIT": 1}
SITE = {
    "A": (712000.0, 5230000.0, 1400.0),
    "B": (712900.0, 5230150.0, 1630.5),
    "C": (712400.0, 5230950.0, 1280.25),
    "N1": (712350.123, 5230300.456, 1510.789),
    "N2": (712610.987, 5230560.654, 1444.321),
    "N3": (712100.555, 5230620.444, 1333.333),
}
NEW = ("N1", "N2", "N3")
SIGHTS = [(station, target) for station in ("A", *NEW) for target in SITE if target != station]
BOOK_HEADER = "station,target,direction,zenith,slope,instr_h,target_h"
_TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4258", always_xy=True)
_TO_SPACE = Transformer.from_crs("EPSG:4937", "EPSG:4936", always_xy=True)


def geocentric(name, above=0.0):
    east, north, height = SITE[name]
    return np.array(_TO_SPACE.transform(*_TO_DEGREES.transform(east, north), height + above))


def horizon(name):
    """Its rows point east, north and up."""
    lon, lat = np.radians(_TO_DEGREES.transform(*SITE[name][:2]))
    east = np.array([-math.sin(lon), math.cos(lon), 0])
    up = np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])
    return np.array([east, np.cross(up, east), up])


def sight(station, target, foot=1.55, head=1.3, random=None):
    """A row under `BOOK_HEADER`, in gon and metres."""
    east, north, up = line = horizon(station) @ (geocentric(target, head) - geocentric(station, foot))
    angles = np.array([math.atan2(east, north), math.atan2(math.hypot(east, north), up)]) * 200 / math.pi
    values = np.append(angles % 400, np.linalg.norm(line)) + (random.normal(size=3) * 0.001 if random else 0)
    return [station, target, *values.round(6).tolist(), foot, head]


def book(seed=None):
    random = None if seed is None else np.random.default_rng(seed)
    return [sight(a, b, 1.4 + 0.03 * list(SITE).index(a), 1.3 + 0.5 * (b in NEW), random) for a, b in SIGHTS]


def baseline(station, target, foot=0.0, head=0.0):
    return [station, target, *(geocentric(target, head) - geocentric(station, foot)).round(5).tolist()]


def control(folder, names="ABC"):
    return write_table(folder / "control.csv", "id,east,north,height", [(name, *SITE[name]) for name in names])


def errors(outcome, names=NEW, axes="xyz"):
    """The largest, in mm."""
    rows = outcome.by_id("ADJUSTED")
    return max(abs(rows[name][axis] - SITE[name]["xyz".index(axis)]) for name in names for axis in axes) * 1000


def assert_same_result(first, second, within=1e-5):
    assert (second["DOF"], second["SIGMA0"]) == (first["DOF"], pytest.approx(first["SIGMA0"], rel=1e-3, abs=1e-3))
    before, after = first.by_id("ADJUSTED"), second.by_id("ADJUSTED")
    for name, row in before.items():
        assert [after[name][axis] for axis in "xyz"] == pytest.approx([row[axis] for axis in "xyz"], abs=within, rel=0)


def assert_outputs_are_inputs(run, outcome, in_gama=True, **options):
    layers = {"OBSERVATIONS": outcome["RESIDUALS"], "VECTORS": outcome["BASELINES"]}
    layers = {name: layer for name, layer in layers.items() if layer.featureCount()}
    assert_same_result(outcome, again := run("adjustnetwork", POINTS=outcome["ADJUSTED"], **layers, **options))
    assert "not used" not in again.warnings
    if in_gama:
        assert_same_result(outcome, run("adjustgama", INPUT=outcome["GAMA"]), 1e-4)
