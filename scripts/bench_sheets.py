"""Seeded inputs for the benchmark of the sheet algorithms. Each function returns an algorithm's parameters."""

from __future__ import annotations

import sys
from importlib import import_module
from pathlib import Path

import numpy as np
from bench_networks import as_points, write_layer
from headless import ROOT, start_qgis
from osgeo import gdal, ogr

ORIGIN = np.array([5e5, 5.3e6])
ON_SHEET = np.array([[4.0, 0.3], [-0.3, 4.0]])  # pixels for a metre


def point_layers(folder: Path, survey: np.ndarray, sheet: np.ndarray, prefix: str = "") -> dict[str, object]:
    sides = {"SURVEY": (survey + ORIGIN, ""), "SHEET_POINTS": (sheet, prefix)}
    return {
        name: write_layer(folder / f"{name}.gpkg", {"id": [f"{start}{k}" for k in range(len(xy))]}, as_points(xy))
        for name, (xy, start) in sides.items()
    }


def identical_points(folder: Path, count: int, random: np.random.Generator) -> dict[str, object]:
    """On a sheet of 20,000 × 16,000 pixels. One in a hundred is false."""
    sheet = random.uniform((0, -16_000), (20_000, 0), (count, 2))
    survey = sheet @ np.linalg.inv(ON_SHEET) + random.normal(0, 0.2, (count, 2))
    survey[: count // 100] += 10
    return {**point_layers(folder, survey, sheet), "BLUNDERS": 1}


def parcels(folder: Path, count: int, random: np.random.Generator) -> dict[str, object]:
    corners = np.array([(0, 0), (9, 0), (11, 5), (9, 10), (0, 10), (-2, 5), (0, 0)])
    rings = ORIGIN + random.uniform((0, -4000), (5000, 0), (count, 1, 2)) + corners
    shapes = ["POLYGON((" + ",".join(f"{x:.3f} {y:.3f}" for x, y in ring) + "))" for ring in rings.tolist()]
    layer = write_layer(
        folder / "parcels.gpkg",
        {"number": [str(k) for k in range(count)], "area": [110.0] * count},
        shapes,
        ogr.wkbPolygon,
    )
    return {**identical_points(folder, 30, random), "INPUT": layer}


def marks(folder: Path, count: int, points: int, random: np.random.Generator) -> dict[str, object]:
    """The marks are spread over the whole survey, which is the harder case, and 15% of them are strays."""
    side, strays = 30 * points**0.5, round(0.15 * count)
    survey = random.uniform(0, side, (points, 2))
    picked = np.vstack(
        [survey[: count - strays] + random.normal(0, 0.1, (count - strays, 2)), random.uniform(0, side, (strays, 2))]
    )
    return point_layers(folder, survey, picked @ ON_SHEET, "s")


def scan(folder: Path, gaps: int, random: np.random.Generator) -> dict[str, object]:
    """RGB, 20,000 × 16,000, paper with a mesh of lines."""
    path = str(folder / "scan.tif")
    gdal.SetCacheMax(2**26)
    dataset = gdal.GetDriverByName("GTiff").Create(path, 20_000, 16_000, 3, options=["COMPRESS=DEFLATE", "ZLEVEL=1"])
    strip = np.full((3, 200, 20_000), 235, dtype=np.uint8)
    strip[:, :3] = strip[:, :, ::170] = 40
    for top in range(0, 16_000, 200):
        dataset.WriteRaster(0, top, 20_000, 200, strip.tobytes())
    return {**identical_points(folder, 30, random), "SHEET": path, "GAPS": gaps}


def drawn_scan(folder: Path, with_marks: bool) -> dict[str, object]:
    """RGB, 11,000 × 7,000, as the tests draw and spoil their sheets. The scale is not given."""
    start_qgis()
    sys.path.append(str(ROOT / "tests" / "support"))
    sheets, size, path = import_module("drawn_sheets"), (11_000, 7_000), str(folder / "scan.bmp")
    if with_marks:
        drawn = sheets.mark_sheet(1, size=size, words=5000)
        shapes, kind = [f"POINT({z.real} {z.imag})" for z in drawn.points.tolist()], ogr.wkbPoint
    else:
        drawn = sheets.line_sheet(1, size=size, metres_per_pixel=0.1)
        shapes = [f"LINESTRING({a.real} {a.imag},{b.real} {b.imag})" for a, b in drawn.segments.tolist()]
        kind = ogr.wkbLineString
    drawn.image.save(path)
    survey = write_layer(folder / "survey.gpkg", {"id": [str(k) for k in range(len(shapes))]}, shapes, kind)
    return {"SHEET": path, "SURVEY": survey}
