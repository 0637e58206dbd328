"""Times an update of the workbench with 300 pairs, up to the painted window, and fails if it is too slow."""

from __future__ import annotations

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from bench import in_fresh_process
from bench_networks import as_points, write_layer
from bench_sheets import ON_SHEET, ORIGIN
from headless import start_qgis
from osgeo import gdal, ogr

PAIRS, MOST_SECONDS, UPDATES = 300, 0.2, 15
WIDTH, HEIGHT = 8000, 6000
VARIANTS = {  # model, gaps, parcels
    "similarity, 1,000 points": (0, 0, False),
    "affine, 1,000 points": (4, 0, False),
    "inverse distance, 1,000 points": (0, 2, False),
    "multiquadric, 1,000 points": (0, 3, False),
    "similarity, 1,000 parcels": (0, 0, True),
    "multiquadric, 1,000 parcels": (0, 3, True),
}


def write_survey(folder: Path, mesh: np.ndarray, has_parcels: bool) -> str:
    if not has_parcels:
        points = mesh[1:, 1:].reshape(-1, 2)
        return write_layer(folder / "survey.gpkg", {"id": list(map(str, range(len(points))))}, as_points(points))
    rings = np.stack([mesh[:-1, :-1], mesh[1:, :-1], mesh[1:, 1:], mesh[:-1, 1:], mesh[:-1, :-1]], axis=2)
    shapes = ["POLYGON((" + ",".join(f"{x} {y}" for x, y in ring) + "))" for ring in rings.reshape(-1, 5, 2).tolist()]
    return write_layer(folder / "survey.gpkg", {"id": list(map(str, range(len(shapes))))}, shapes, ogr.wkbPolygon)


def updates(folder: Path, variant: str) -> dict[str, object]:
    """One pair in a hundred is false. Each update switches a pair, with the whole sheet in view."""
    start_qgis()
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
    from qgis.PyQt.QtWidgets import QApplication
    from workbench_user import User

    from planquadrat.formats.sheet.picks import Pair, as_xy
    from planquadrat.geodesy.choices import Gaps, Model
    from planquadrat.plugin.workbench.dock import Bench

    (model, gaps, has_parcels), random = VARIANTS[variant], np.random.default_rng(1924)
    sheet = np.stack(np.meshgrid(np.linspace(200, WIDTH - 200, 41), np.linspace(200 - HEIGHT, -200, 26)), axis=-1)
    sheet += random.normal(0, 30, sheet.shape)
    mesh = sheet @ np.linalg.inv(ON_SHEET) + ORIGIN
    gdal.GetDriverByName("GTiff").Create(str(folder / "scan.tif"), WIDTH, HEIGHT, options=["SPARSE_OK=YES"])
    survey = QgsVectorLayer(write_survey(folder, mesh, has_parcels), "survey")
    QgsProject.instance().addMapLayers([QgsRasterLayer(str(folder / "scan.tif"), "scan"), survey])
    bench = Bench()
    bench.resize(1500, 700)
    bench.show()
    bench.start(None, insist=False)
    rows = random.choice(mesh.size // 2, PAIRS, replace=False)
    picked = sheet.reshape(-1, 2)[rows] + random.normal(0, 1, (PAIRS, 2))
    picked[::100] += 40
    pairs = [Pair(f"P{k}", as_xy(mesh.reshape(-1, 2)[k]), as_xy(at)) for k, at in zip(rows, picked)]
    session = bench.session
    session.change(replace(session.picks, pairs=tuple(pairs), model=Model(model), gaps=Gaps(gaps)))
    user, seconds = User(bench), []
    for pair in pairs[1 : UPDATES + 1]:
        bench.table.select([pair.name])
        user.let_draw()
        start = time.perf_counter()
        bench.table.switch_selected()
        for _ in range(3):  # The maps are drawn in the first round, and the window is painted in the next.
            QApplication.processEvents()
        seconds.append(time.perf_counter() - start)
    if session.fitted is None or len(session.picks.in_use) != PAIRS - UPDATES:
        raise RuntimeError(session.fit_problem or "the pairs were not switched")
    return {"median": np.median(seconds), "slowest": max(seconds), "false": len(session.false_names)}


def main() -> int:
    """Arguments pick variants by a word of their name."""
    print(f"| workbench, {PAIRS} pairs | median update [s] | slowest of {UPDATES} [s] | false pairs found |")
    print("|---|---|---|---|")
    is_slow = False
    for variant in (name for name in VARIANTS if all(word in name for word in sys.argv[1:])):
        with tempfile.TemporaryDirectory() as folder:
            run = in_fresh_process(updates, Path(folder), variant)
        print(f"| {variant} | {run['median']:.3f} | {run['slowest']:.3f} | {run['false']} |", flush=True)
        is_slow |= run["median"] > MOST_SECONDS
    return int(is_slow)


if __name__ == "__main__":
    sys.exit(main())
