"""Whose pixels are these? Finds the reading under which sheet positions lie on a scan."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.control import Source
from ...formats.sheet.pixel_frame import ROWS_DOWN, geotransform_through, unplaced
from ...formats.sheet.resolution import INCH
from ...geodesy.arrays import Bools, Floats, length
from ...geodesy.choices import Model, SheetReading
from ...geodesy.errors import InputError
from ...geodesy.findings import Finding, warning
from ...geodesy.sheet.false_points import is_mirrored
from ...geodesy.sheet.models import determines, fit_linear
from ...messages.language import tr
from ...messages.phrases import phrase
from .scan import Scan

_MARGIN = 0.005  # of the scan's size: a corner of the frame may be cut off
_HUDDLE = 0.04  # of the scan's diagonal
_RIVAL = 0.25  # of the best reading's spread
_MEANINGS = {
    SheetReading.COORDINATES_TO_PIXELS: SheetReading.COORDINATES,
    SheetReading.PIXELS_TO_COORDINATES: SheetReading.PIXELS,
}


@dataclass(frozen=True)
class Reading:
    kind: SheetReading
    pixels: Floats  # (column, row)
    on_scan: Bools
    spread: float  # of those on the scan, as a part of its diagonal
    mirrored: bool

    @property
    def words(self) -> str:
        return tr("pixels of the scan") if self.kind == SheetReading.PIXELS else self.kind.label


def possible_readings(
    scan: Scan, xy: Floats, frame: Frame, survey: Floats, source: Source, chosen: SheetReading
) -> list[Reading]:
    """The likeliest first. `xy` are map coordinates of `frame`, and `survey` the same points on the ground."""
    wanted = _MEANINGS.get(chosen, chosen)
    size = np.array([scan.width, scan.height])
    found = [(SheetReading.PIXELS, xy * ROWS_DOWN)]
    if source == Source.LINKS or wanted == SheetReading.PIXELS:
        found.append((SheetReading.PIXELS, xy))
    if scan.georeferenced:
        found.append((SheetReading.COORDINATES, unplaced(scan.geotransform, xy)))
        with suppress(InputError):  # Pixels in a layer with some CRS may lie nowhere on the globe.
            found[-1] = (SheetReading.COORDINATES, replace(scan, sheet=frame).to_pixels(frame.from_map(xy)))
    if scan.dpi and (source == Source.LINKS or wanted):
        for kind, inches in ((SheetReading.INCHES, xy), (SheetReading.PAPER_METRES, xy / INCH)):
            found.append((kind, inches * scan.dpi * ROWS_DOWN + (0, scan.height)))
    readings = []
    for kind, pixels in found:
        on_scan = (np.abs(pixels - size / 2) <= size * (0.5 + _MARGIN) + 1).all(axis=1)
        if on_scan.mean() >= 0.5 and wanted in (SheetReading.AUTOMATIC, kind):
            spread = float(length(np.ptp(pixels[on_scan], axis=0)) / length(size))
            mirrored = _has_shape(survey, pixels) and is_mirrored(survey, pixels * ROWS_DOWN, np.ones(len(xy)))
            if wanted or spread >= _HUDDLE or (on_scan.all() and not mirrored):
                readings.append(Reading(kind, pixels, on_scan, spread, mirrored))
    widest = max((reading.spread for reading in readings), default=0)
    readings = [reading for reading in readings if reading.spread >= _RIVAL * widest]
    stated = SheetReading.PIXELS if source == Source.PIXELS else SheetReading.COORDINATES if frame.wkt else None
    return sorted(readings, key=lambda r: (r.mirrored, -round(r.on_scan.mean(), 1), r.kind != stated, -r.spread))


def _has_shape(survey: Floats, sheet: Floats) -> bool:
    return bool(np.isfinite(survey).all()) and determines(Model.SIMILARITY, survey, sheet)


def off_the_scan(scan: Scan, source: Source = Source.UNSTATED) -> Finding:
    corners = scan.to_map(scan.border())
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    finding = warning("points-not-on-scan", left=left, right=right, bottom=bottom, top=top)
    return finding.followed_by(phrase("paper-needs-resolution")) if source == Source.LINKS else finding


def doubts_about(readings: list[Reading], ids: tuple[str, ...], scan: Scan) -> Iterator[Finding]:
    """Whatever casts doubt on the first of them."""
    best = readings[0]
    for rival in readings[1:2]:
        distance = float(length(rival.pixels - best.pixels).max())
        if rival.on_scan.mean() >= best.on_scan.mean() and rival.mirrored == best.mirrored and distance > 0.1:
            yield warning("reading-ambiguous", taken=best.words, other=rival.words, distance=distance)
    in_first_quarter = (best.pixels.max(axis=0) <= (scan.width / 2, scan.height / 2)).all()
    if not best.on_scan.all():
        off = (name for name, on in zip(ids, best.on_scan) if not on)
        yield warning("points-off-scan", off, width=scan.width, height=scan.height)
    elif best.spread < _HUDDLE or (len(ids) > 4 and in_first_quarter):
        yield warning("points-in-a-corner")


def unwarped_geotransform(scan: Scan, pixels: Floats, places: Floats) -> tuple[float, ...] | None:
    """If the scan is what these points have made of another image: where that image lies.

    `places` are in the scan's CRS. A warped scan is the upright rectangle around its turned original, whose first
    corner the points give. Two of the four sides yield the original's size, and the other two are the proof.
    """
    corners = scan.to_map(scan.border())
    weight = np.ones(len(pixels))
    if scan.geotransform[2] or scan.geotransform[4] or not np.isfinite(places).all():
        return None
    for model in (Model.SIMILARITY, Model.AFFINE):
        if not determines(model, pixels, places):
            continue
        linear = fit_linear(model, pixels, places, weight, True)
        origin, right, down = linear.forward(np.array([(0.0, 0), (1, 0), (0, 1)]))
        steps = np.column_stack([right - origin, down - origin])
        reach = np.vstack([np.minimum(steps, 0), np.maximum(steps, 0)])
        sides = np.concatenate([corners.min(axis=0) - origin, corners.max(axis=0) - origin])
        size = np.linalg.lstsq(reach, sides, rcond=None)[0]
        scatter = float(np.sqrt(np.mean(length(places - linear.forward(pixels)) ** 2)))
        turned = float((np.abs(steps) * size).min(axis=0).min())  # how far the corners are from the rectangle's
        allowed = min(2 * float(length(right - origin)) + 3 * scatter, 0.1 * turned)
        is_other_size = (np.abs(size / (scan.width, scan.height) - 1) > _MARGIN).any()
        holds_points = (pixels.max(axis=0) <= size * (1 + _MARGIN) + 1).all()
        is_rectangle = np.abs(reach @ size - sides).max() < allowed and turned > length(right - origin)
        if is_rectangle and is_other_size and holds_points:
            return geotransform_through(origin, right, down, (1, 1))
    return None
