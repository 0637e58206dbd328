"""Places the public scans on their own and on wrong ground. Usage: bench_scans.py FOLDER [GROUND ...] [SCAN ...]

Each run has a process of its own. The reports stay in FOLDER.
"""

from __future__ import annotations

import json
import math
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from headless import ROOT, start_qgis

SCANS = ROOT.parent / "shared" / "cases" / "public" / "scans"
GROUNDS = ("own", "town", "later", "cut-out", "foreign")
_HINT_ERROR = 1.5  # mm on the paper, or 12 pixels where the resolution is not known


def truth_of(name: str) -> dict[str, Any]:
    return json.loads((SCANS / name / "truth.json").read_text(encoding="utf-8"))


def survey_of(name: str, ground: str) -> object:
    """None if this scan has no such ground."""
    from qgis.core import QgsFeatureRequest, QgsRectangle, QgsVectorLayer

    files = {"own": f"{name}/survey", "later": f"{name}/survey-2012", "foreign": "venice-wrong-ground"}
    path, window = SCANS / f"{files.get(ground, 'vernonia-town')}.gpkg", truth_of(name).get("window")
    if not path.exists() or (ground not in files and not window):
        return None
    if ground != "cut-out" or not window:
        return str(path)
    town = QgsVectorLayer(str(path))
    box = QgsRectangle(window[0], window[2], window[1], window[3])
    kept = [f.id() for f in town.getFeatures() if not box.contains(f.geometry().centroid().asPoint())]
    return town.materialize(QgsFeatureRequest().setFilterFids(kept))


def hint_table(truth: dict[str, Any], count: int, path: Path) -> str:
    """Check points, picked as roughly as a user would."""
    error = _HINT_ERROR / 25.4 * truth["dpi"] if truth["dpi"] else 12
    rows = [
        f"{p['column'] + error * math.cos(4 * k):.0f},{error * math.sin(4 * k) - p['row']:.0f},{p['east']},{p['north']}"
        for k, p in enumerate(truth["check_points"][:count])
    ]
    path.write_text("\n".join(["x,y,east,north", *rows]), encoding="utf-8")
    return str(path)


def place(name: str, ground: str, knows_scale: bool, hints: int, folder: Path) -> dict[str, Any] | None:
    """The miss at the check points as a multiple of what is allowed, or else the refusal."""
    import processing
    from qgis.core import QgsProcessingException, QgsProcessingFeedback

    from planquadrat.formats.sheet.saved_fit import read_fit

    truth, stem = truth_of(name), folder / f"{name}-{ground}-{'scale' if knows_scale else 'any'}-{hints}"
    if (survey := survey_of(name, ground)) is None:
        return None
    parameters = {
        "SHEET": str(next((SCANS / name).glob("scan.???"))),
        "SURVEY": survey,
        "HINT_POINTS": hint_table(truth, hints, stem.with_suffix(".csv")) if hints else None,
        "PAIRS": "memory:",
        "TRANSFORMATION": f"{stem}.json",
        "OUTPUT": f"{stem}.tif",
        "REPORT": f"{stem}.html",
    }
    if knows_scale:
        dpi = truth["dpi"] or 300
        parameters |= {"DPI": dpi, "NOMINAL_SCALE": truth["scale"] or truth["metres_per_pixel"] * dpi / 0.0254}
    try:
        pairs = processing.run("planquadrat:placesheet", parameters, feedback=QgsProcessingFeedback())["PAIRS"]
    except QgsProcessingException as error:
        return {"refusal": str(error)}
    Path(f"{stem}.tif").unlink()
    systems = read_fit(Path(f"{stem}.json").read_text(encoding="utf-8"), "")
    points = np.array([(p["column"], -p["row"], p["east"], p["north"]) for p in truth["check_points"]])
    misses = systems.survey.to_map(systems.transformation.inverse(points[:, :2])) - points[:, 2:]
    allowed = 30 if ground == "later" else truth["within_m"]
    return {"miss": math.sqrt(2 * np.mean(misses**2)) / allowed, "pairs": pairs.featureCount()}


def _one(name: str, ground: str, scale: str, hints: str, folder: str) -> None:
    start_qgis()
    start = time.perf_counter()
    if outcome := place(name, ground, scale == "scale", int(hints), Path(folder)):
        result = outcome.get("refusal", "")[:110] or f"placed: miss {outcome['miss']:.2f}, {outcome['pairs']} pairs"
        seconds, megabytes = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"| {name} | {ground} | {scale} | {hints} | {seconds:.0f} s | {megabytes:.0f} MB | {result} |")


def main(folder: str, *wanted: str) -> None:
    """A scan that is refused on its own ground is tried again with two hint points."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    names = sorted(path.parent.name for path in SCANS.glob("*/truth.json"))
    for ground in [ground for ground in GROUNDS if ground in wanted] or GROUNDS:
        for name in [name for name in names if any(word in name for word in wanted)] or names:
            for scale in [word for word in ("scale", "any") if word in wanted] or ("scale", "any"):
                for hints in "02":
                    command = [sys.executable, __file__, "--one", name, ground, scale, hints, folder]
                    line = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
                    print(line, end="", flush=True)
                    if not line or "placed" in line or ground not in ("own", "town"):
                        break


if __name__ == "__main__":
    _one(*sys.argv[2:]) if sys.argv[1] == "--one" else main(*sys.argv[1:])
