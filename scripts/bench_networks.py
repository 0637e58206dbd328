"""Seeded networks of any size for the benchmark, as GeoPackages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import ogr

SPACING = 100.0
DIRECTION_SIGMA, DISTANCE_SIGMA = 0.001, 0.003  # gon and metres
HEIGHT_SIGMA = 0.001  # metres, of each tripod and pole
RADIUS, REFRACTION = 6_378_000.0, 0.13
Shape = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # positions, fixed points, directions, distances


def write_layer(
    path: Path,
    fields: dict[str, Sequence[object]],
    geometries: Sequence[str | None] | None = None,
    kind: int = ogr.wkbPoint,
) -> str:
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer(path.stem, geom_type=ogr.wkbNone if geometries is None else kind)
    for name, cells in fields.items():
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTString if isinstance(cells[0], str) else ogr.OFTReal))
    layer.StartTransaction()
    for index, row in enumerate(zip(*fields.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        for column, cell in enumerate(row):
            feature.SetField(column, cell)
        if geometries and geometries[index]:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(geometries[index]))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def as_points(xy: np.ndarray) -> list[str | None]:
    return [None if math.isnan(x) else f"POINT({x!r} {y!r})" for x, y in xy.tolist()]


def lattice(count: int, random: np.random.Generator, width: int = 0) -> Shape:
    """Triangles: six directions and three distances a point. The corners are fixed."""
    width = width or round(math.sqrt(count))
    row, column = np.divmod(np.arange(count), width)
    xy = (np.column_stack([column, row]) + random.uniform(-0.2, 0.2, (count, 2))) * SPACING
    sides = []
    for step, has_room in ((1, column < width - 1), (width, column >= 0), (width + 1, column < width - 1)):
        start = np.flatnonzero(has_room & (np.arange(count) + step < count))
        sides.append(np.column_stack([start, start + step]))
    distances = np.vstack(sides)
    return xy, np.array([0, width - 1, count - width, count - 1]), np.vstack([distances, distances[:, ::-1]]), distances


def corridor(count: int, random: np.random.Generator) -> Shape:
    return lattice(count, random, width=2)


def polar(count: int, random: np.random.Generator) -> Shape:
    sights = np.column_stack([np.zeros(count + 2, dtype=int), np.arange(1, count + 3)])
    return np.vstack([(0, 0), random.uniform(-1000, 1000, (count + 2, 2))]), np.arange(3), sights, sights


def spire(count: int, random: np.random.Generator) -> Shape:
    xy, fixed, directions, distances = lattice(count, random)
    sights = np.column_stack([np.arange(count), np.full(count, count)])
    return np.vstack([xy, xy.mean(axis=0) + 7]), fixed, np.vstack([directions, sights]), distances


def day(count: int, random: np.random.Generator) -> Shape:
    """A traverse of six stations between four control points, and polar points for the rest."""
    chain = np.cumsum(random.uniform((60, -50), (120, 50), (10, 2)), axis=0)
    station = 1 + np.arange(count - 10) % 8
    legs = np.column_stack([np.arange(1, 9).repeat(2), np.arange(1, 9).repeat(2) + np.tile([-1, 1], 8)])
    sights = np.vstack([legs, np.column_stack([station, np.arange(10, count)])])
    return (
        np.vstack([chain, chain[station] + random.uniform(-60, 60, (count - 10, 2))]),
        np.array([0, 1, 8, 9]),
        sights,
        sights,
    )


def write_network(folder: Path, shape: Shape, random: np.random.Generator, variant: str) -> dict[str, object]:
    """The parameters for `adjustnetwork`. Ids and rows are shuffled; approximations are 5 cm off."""
    xy, fixed, directions, distances = shape
    ids = random.permutation(len(xy)).astype(str)
    lines = [xy[sights[:, 1]] - xy[sights[:, 0]] for sights in (directions, distances)]
    zeros = random.uniform(0, 400, len(xy))[directions[:, 0]]
    readings = (np.arctan2(*lines[0].T) * 200 / math.pi - zeros + random.normal(0, DIRECTION_SIGMA, len(zeros))) % 400
    values = np.concatenate([readings, np.hypot(*lines[1].T) + random.normal(0, DISTANCE_SIGMA, len(distances))])
    if variant == "blunders":
        values[random.choice(len(values), 20, replace=False)] += random.choice([0.05, 0.2, 1.0], 20)
    if variant == "gross":
        values[7] += 50
    is_fixed = np.isin(np.arange(len(xy)), fixed)
    given = (
        xy
        + (5e5, 5.3e6)
        + np.where(is_fixed[:, None], 0, np.nan if variant in ("blank", "gross") else random.normal(0, 0.05, xy.shape))
    )
    roles = np.full(len(xy), "datum") if variant == "free" else np.where(is_fixed, "fixed", "new")
    order, rows = random.permutation(len(xy)), random.permutation(len(values))
    ends, kinds = np.vstack([directions, distances])[rows], np.where(rows < len(directions), "direction", "distance")
    observations = {"station": ids[ends[:, 0]], "target": ids[ends[:, 1]], "type": kinds, "value": values[rows]}
    return {
        "POINTS": write_layer(
            folder / "points.gpkg", {"id": ids[order].tolist(), "role": roles[order].tolist()}, as_points(given[order])
        ),
        "OBSERVATIONS": write_layer(
            folder / "observations.gpkg", {name: cells.tolist() for name, cells in observations.items()}
        ),
        "ANGLE_UNIT": 1,
        "DIRECTION_SIGMA": DIRECTION_SIGMA * 1000,
        "DISTANCE_SIGMA": DISTANCE_SIGMA * 1000,
        "BLUNDERS": int(variant in ("blunders", "gross")),
    }


def write_spatial_network(folder: Path, shape: Shape, random: np.random.Generator, variant: str) -> dict[str, object]:
    """As `write_network`, in hills: a zenith angle joins each direction, and the distances are slope distances."""
    xy, fixed, directions, distances = shape
    ids, z = random.permutation(len(xy)).astype(str), 20 * np.sin(xy / 300).sum(axis=1) + random.uniform(0, 9, len(xy))
    ends = np.vstack([directions, directions, distances])
    kinds = np.repeat(["direction", "zenith", "slope"], [len(directions), len(directions), len(distances)])
    foot, head = random.uniform(1.3, 1.7, (2, len(xy))).round(3)[[0, 1], ends].T
    line, (low, high) = xy[ends[:, 1]] - xy[ends[:, 0]], RADIUS + z[ends].T + (foot, head)
    arc = np.hypot(*line.T) / (RADIUS + round(z.mean()))
    level, up = high * np.sin(arc), high * np.cos(arc) - low
    zenith = np.arctan2(level, up) - REFRACTION * level / (2 * RADIUS)
    angles = np.where(kinds == "zenith", zenith, np.arctan2(*line.T) - random.uniform(0, 6, len(xy))[ends[:, 0]])
    noise = random.normal(size=len(ends))
    angles = (angles * 200 / math.pi + noise * DIRECTION_SIGMA) % 400
    values = np.where(kinds == "slope", np.hypot(level, up) + noise * DISTANCE_SIGMA, angles)
    pointing = np.unique(ends[:, 0] * len(xy) + ends[:, 1], return_inverse=True)[1]
    foot = foot + random.normal(0, HEIGHT_SIGMA, len(xy)).round(4)[ends[:, 0]]
    head = head + random.normal(0, HEIGHT_SIGMA, len(ends)).round(4)[pointing]
    if variant == "poles":
        for sight in distances[random.choice(len(distances), 20, replace=False)]:
            head[(ends == sight).all(axis=1)] += random.choice([0.05, 0.2, 1.0])
    is_fixed, order, rows = (
        np.isin(np.arange(len(xy)), fixed),
        random.permutation(len(xy)),
        random.permutation(len(ends)),
    )
    shifts = np.nan if variant == "blank" else random.normal(0, 0.05, xy.shape)
    points = {"id": ids, "role": np.where(is_fixed, "fixed", "new"), "height": np.where(is_fixed, z, np.nan)}
    given = xy + (5e5, 5.3e6) + np.where(is_fixed[:, None], 0, shifts)
    sights = {"station": ids[ends[:, 0]], "target": ids[ends[:, 1]], "type": kinds, "value": values}
    sights |= {"instr_h": foot, "target_h": head}
    return {
        "POINTS": write_layer(
            folder / "points.gpkg", {k: cells[order].tolist() for k, cells in points.items()}, as_points(given[order])
        ),
        "OBSERVATIONS": write_layer(folder / "sights.gpkg", {k: cells[rows].tolist() for k, cells in sights.items()}),
        "ANGLE_UNIT": 1,
        "DIRECTION_SIGMA": DIRECTION_SIGMA * 1000,
        "DISTANCE_SIGMA": DISTANCE_SIGMA * 1000,
        "HEIGHT_SIGMA": HEIGHT_SIGMA * 1000,
    }


def levelling(folder: Path, count: int, random: np.random.Generator) -> dict[str, object]:
    """The sides of a lattice, whose points have no positions."""
    xy, fixed, _, lines = lattice(count, random)
    ids, z = random.permutation(count).astype(str), random.uniform(400, 420, count)
    length = np.hypot(*np.diff(xy[lines], axis=1)[:, 0].T)
    rise = np.diff(z[lines])[:, 0] + random.normal(0, 0.001 * np.sqrt(length / 1000))
    rows = {"from": ids[lines[:, 0]], "to": ids[lines[:, 1]], "dh": rise, "length": length}
    return {
        "POINTS": write_layer(folder / "points.gpkg", {"id": ids[fixed].tolist(), "height": z[fixed].tolist()}),
        "OBSERVATIONS": write_layer(folder / "lines.gpkg", {name: cells.tolist() for name, cells in rows.items()}),
        "LEVELLING_SIGMA": 1,
    }


def instrument_file(folder: Path, count: int, random: np.random.Generator) -> dict[str, str]:
    """Leica GSI-16, with a new station every 100 sights."""
    lines = []
    readings = random.uniform((0, 9e6, 2e3), (4e7, 11e6, 3e5), (count, 3)).astype(int)
    for k, (across, up, slope) in enumerate(readings.tolist()):
        if not k % 100:
            lines.append(f"*110000+{f'S{k}':0>16} 84..10{k:+017d} 85..10{2 * k + 7:+017d} 88..10{1500:+017d} ")
        words = f"21.322{across:+017d} 22.322{up:+017d} 31..00{slope:+017d} 51..1.+000000000008+000 87..10{1300:+017d}"
        lines.append(f"*11{k % 10_000:04d}+{k + 1:016d} {words} ")
    (folder / "day.gsi").write_text("\n".join(lines) + "\n", encoding="ascii")
    return {"INPUT": str(folder / "day.gsi")}


def rounds(folder: Path, count: int, random: np.random.Generator, own_zeros: bool) -> dict[str, object]:
    """Leica GSI-16: three known and three new points, in both faces from one known station, round after round."""
    xyz = np.column_stack([random.uniform(-200, 200, (6, 2)), random.uniform(-9, 9, 6)])
    level, lines = np.hypot(*xyz[:, :2].T), [f"*110001+{'A':0>16} 88..10{1500:+017d} "]
    zeniths = np.arctan2(level, xyz[:, 2]) + (1 - REFRACTION) * level / (2 * RADIUS)
    true = np.column_stack([np.arctan2(*xyz[:, :2].T), zeniths]) * 200 / math.pi
    for zero in random.uniform(0, 400, count) * own_zeros:
        for face, k in [*((1, k) for k in range(6)), *((2, k) for k in range(5, -1, -1))]:
            across, up = random.normal(true[k] - (zero, 0), DIRECTION_SIGMA)
            across, up = (across % 400, up) if face == 1 else ((across + 200) % 400, 400 - up)
            slope = random.normal(np.linalg.norm(xyz[k]), DISTANCE_SIGMA)
            words = {"21.322": across * 1e5, "22.322": up * 1e5, "31..00": slope * 1e3, "87..10": 1500}
            values = "".join(f"{head}{round(value):+017d} " for head, value in words.items())
            lines.append(f"*11{len(lines) % 10_000:04d}+{f'P{k}':0>16} {values}")
    (folder / "rounds.gsi").write_text("\n".join(lines) + "\n", encoding="ascii")
    known = np.vstack([np.zeros(3), xyz[:3]]) + (1000, 5000, 100)
    rows = [
        f"{name},{east:.4f},{north:.4f},{z:.4f}\n" for name, (east, north, z) in zip(("A", "P0", "P1", "P2"), known)
    ]
    (folder / "control.csv").write_text("id,east,north,height\n" + "".join(rows), encoding="ascii")
    return {"OBSERVATIONS": str(folder / "rounds.gsi"), "POINTS": str(folder / "control.csv")}
