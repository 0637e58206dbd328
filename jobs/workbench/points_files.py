"""Picks to and from the files of control points."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.control import ControlPoints, Source, Tie
from ...formats.sheet.georeferencer import write_gcp
from ...formats.sheet.picks import Pair, Picks, as_xy, free_name
from ...formats.sheet.pixel_frame import ROWS_DOWN, vectors_on_map
from ...geodesy.arrays import Floats
from ...geodesy.choices import SheetReading
from ...geodesy.errors import InputError
from ...geodesy.findings import Finding, Severity
from ...geodesy.monitor import Monitor
from ...layers.sheet.control import read_control_file
from ...layers.sheet.readings import off_the_scan, possible_readings
from ...layers.sheet.scan import Scan
from ...messages.language import tr
from ...workflows.sheet.job import SheetJob
from ...workflows.sheet.sources import frame_for_file, from_control_points
from ..sheet_on_scan import is_shown_as_then, put_on_scan
from .survey import Survey, same_place

_SAME_PIXEL = 1e-3


def control_points(picks: Picks, frame: Frame) -> ControlPoints:
    """Their sources are the map coordinates of `frame`."""
    control = picks.control
    ties = tuple(Tie(p.name, *as_xy(frame.to_map(np.array(p.sheet))), p.enabled) for p in picks.ties)
    survey = np.array([pair.survey for pair in control]).reshape(-1, 2)
    source = frame.to_map(np.array([pair.sheet for pair in control]).reshape(-1, 2))
    enabled = np.array([pair.enabled for pair in control], dtype=bool)
    names = tuple(pair.name for pair in control)
    return ControlPoints(
        "", picks.wkt, survey, source, enabled, Source.UNSTATED, names, ties=ties, shown_by=frame_for_file(frame)
    )


def points_text(picks: Picks, scan: Scan, gaps: Floats | None = None) -> str:
    """As in the Georeferencer, the sources are where QGIS shows the scan. `gaps` are those of a fit."""
    points = control_points(picks, frame := scan.shown_frame())
    return write_gcp(points, np.zeros_like(points.source_xy) if gaps is None else vectors_on_map(frame, -gaps))


def warnings_but(findings: Iterable[Finding], code: str) -> list[str]:
    return [finding.text for finding in findings if finding.severity > Severity.NOTE and finding.code != code]


def read_picks(path: Path, scan: Scan, wkt: str) -> tuple[Picks, bool, list[str]]:
    """Any file that `fitsurvey` takes, whether it names its points, and the warnings. `wkt` serves if it has no CRS."""
    job = SheetJob(Monitor(), scan.converter, crs=wkt)
    file = read_control_file(path, job.monitor)
    pairs: list[Pair] = []
    projection = ""
    if len(file.map_xy):
        picked = put_on_scan(job, scan, from_control_points(job, file, path.name))
        wkt, projection = picked.survey.wkt, picked.projection
        pixels = replace(scan, sheet=picked.sheet).to_pixels(picked.points.sheet) * ROWS_DOWN
        rows = zip(file.ids, picked.survey.to_map(picked.points.survey), pixels, file.enabled.tolist())
        pairs = [Pair(name, as_xy(survey), as_xy(sheet), enabled) for name, survey, sheet, enabled in rows]
    if file.ties:
        # They are what the file's control points are, if it has any.
        reading = SheetReading.AUTOMATIC
        if is_shown_as_then(file.shown_by, scan) or (pairs and not np.allclose(pixels, file.source_xy)):
            reading = SheetReading.COORDINATES
        elif pairs:
            reading = SheetReading.PIXELS
        places = _ties_on_scan(file.ties, scan, reading)
        pairs += [Pair(tie.name, None, as_xy(place), tie.enabled) for tie, place in zip(file.ties, places)]
    warnings = warnings_but(job.monitor.findings, "own-crs")  # It names a parameter, and the user gave none.
    return Picks(tuple(pairs), wkt, projection=projection), file.ids == file.names, warnings


def recognised(read: Picks, survey: Survey, taken: set[str] | None) -> list[Pair]:
    """Links the pairs to the survey's points. If they are only numbered, they get those ids, or names not `taken`.

    Their numbers would pass for the survey's ids, and in a block they would join the sheets.
    """
    pairs = []
    names = set(taken or ())
    reach = same_place(read.wkt)
    for pair in read.pairs:
        point_id = (survey.nearest(pair.survey, reach) or ("",))[0] if pair.survey else ""
        name = pair.name if taken is None or not pair.survey else point_id or free_name("P", names | read.names)
        names.add(name)
        pairs.append(replace(pair, name=name, linked=name == point_id))
    return pairs


def _ties_on_scan(ties: Sequence[Tie], scan: Scan, chosen: SheetReading) -> Floats:
    xy = np.array([(tie.x, tie.y) for tie in ties])
    if not (readings := possible_readings(scan, xy, Frame(), np.full_like(xy, np.nan), Source.UNSTATED, chosen)):
        raise InputError(off_the_scan(scan).text)
    return readings[0].pixels * ROWS_DOWN


def joined(picks: Picks, pairs: Sequence[Pair]) -> tuple[Picks, list[str]]:
    """With these too, but none twice. Also what to tell of those that needed another name."""
    known = {pair.name: pair for pair in picks.pairs}
    taken = picks.names | {pair.name for pair in pairs}
    remarks = []
    places = np.array([_numbers(pair) for pair in picks.pairs]).reshape(-1, 4)
    rounding = np.array([_SAME_PIXEL, _SAME_PIXEL, *[same_place(picks.wkt)] * 2])
    for pair in pairs:
        if (pair.survey or pair.name in known) and (np.abs(places - _numbers(pair)) < rounding).all(axis=1).any():
            continue
        if pair.name in known:
            name = free_name(f"{pair.name}.", taken)
            remarks.append(tr("The name {old} was taken, so that point is now {new}.", old=pair.name, new=name))
            pair = replace(pair, name=name, linked=False)
            taken.add(name)
        known[pair.name] = pair
    return replace(picks, pairs=tuple(known.values())), remarks


def _numbers(pair: Pair) -> tuple[float, ...]:
    return *pair.sheet, *(pair.survey or (0, 0))
