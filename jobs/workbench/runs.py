"""What the algorithms get from the picks, and what the picks get from `placesheet`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingUtils

from ...formats.sheet.picks import Pair, Picks, as_xy, free_name
from ...formats.sheet.saved_fit import read_fit
from ...geodesy.choices import SheetReading
from ...layers.crs import crs_of
from ...layers.sheet.scan import Scan
from ...workflows.crs import frame_of, reproject
from .points_files import points_text
from .survey import Survey, pair_at

MOST_HINTS = 2
_SAME_PLACE = 1e-7  # of the survey's size


def _temporary_path(name: str) -> Path:
    """In a new folder, which QGIS removes when it ends."""
    return Path(QgsProcessingUtils.generateTempFilename(name))


def dialog_parameters(picks: Picks, scan: Scan, survey: Survey, layer_id: str) -> dict[str, object]:
    """The pairs and not a saved fit, so that each report states the accuracy and the false points."""
    path = _temporary_path(f"{scan.name}.points")
    path.write_text(points_text(picks, scan.in_pixels()), encoding="utf-8")
    choices = {"MODEL": int(picks.model), "GAPS": int(picks.gaps), "AXES": int(picks.axes)}
    plane = {"LOCAL_GRID": survey.is_local(picks)}
    if picks.projection:
        plane["PROJECTION"] = crs_of(picks.projection)
    return {"GCP_FILE": str(path), "SHEET": layer_id, "SHEET_READING": int(SheetReading.PIXELS), **choices, **plane}


def placing_parameters(picks: Picks, scan: Scan, layer_id: str, hints: Sequence[Pair]) -> dict[str, object]:
    parameters = {
        "SHEET": layer_id,
        "SURVEY": picks.survey_layer,
        "AXES": int(picks.axes),
        **({"CRS": crs_of(picks.wkt)} if picks.wkt else {}),
        "PAIRS": "memory:",
        "TRANSFORMATION": str(_temporary_path("placed.json")),
    }
    if hints:
        frame = frame_of(picks.wkt)
        path = _temporary_path("hints.csv")
        east_north = frame.from_map(np.array([pair.survey for pair in hints])) / frame.unit
        rows = np.hstack([scan.shown_frame().to_map(np.array([pair.sheet for pair in hints])), east_north])
        lines = [",".join(f"{value:.11f}" for value in row) for row in rows.tolist()]
        path.write_text("\n".join(["x,y,east,north", *lines, ""]), encoding="utf-8")
        parameters["HINT_POINTS"] = str(path)
    return parameters


def found_pairs(path: Path, picks: Picks, survey: Survey, scan: Scan, taken: Collection[str]) -> list[Pair]:
    """From the saved transformation, without the points that are picked already. New names avoid `taken`."""
    systems = read_fit(path.read_text(encoding="utf-8"), path.name)
    plane, found, names = systems.survey, systems.transformation, {*taken, *picks.names}
    places = reproject(plane.to_map(found.survey), plane.wkt, picks.wkt, scan.converter)
    reach = _SAME_PLACE * float(np.ptp(survey.vertices, axis=0).max(initial=0))
    pairs = []
    for place, sheet in zip(map(as_xy, places), map(as_xy, found.sheet)):
        point_id, xy = survey.nearest(place, reach) or ("", place)
        if pair_at(picks.pairs, xy, picks.wkt) is None:
            is_linked = bool(point_id) and point_id not in picks.names
            names.add(name := point_id if is_linked else free_name("P", names))
            pairs.append(Pair(name, xy, sheet, linked=is_linked))
    return pairs
