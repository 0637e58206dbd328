"""Reads the calibration of an OziExplorer .map file."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Floats
from ...geodesy.errors import InputError, row_fault
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..tables.numbers import parse_number
from .control import ControlPoints, Source
from .pixel_frame import ROWS_DOWN

_DATUM_LINE = 4
_SETUP = ("lat_0", "lon_0", "k_0", "x_0", "y_0", "lat_1", "lat_2")  # the cells of "Projection Setup"
_PROJECTIONS = {
    "transverse mercator": "tmerc",
    "lambert conformal conic": "lcc",
    "albers equal area": "aea",
    "equidistant conic": "eqdc",
    "polyconic (american)": "poly",
    "sinusoidal": "sinu",
    "(a)lambert azimuthual equal area": "laea",
    "van der grinten": "vandg",
    "mercator": "merc",
}
_NATIONAL_GRIDS = {
    "(bng)": "EPSG:27700",
    "(ig)": "EPSG:29902",
    "(nzg)": "EPSG:27200",
    "(nztm2)": "EPSG:2193",
    "(sg)": "EPSG:3021",
    "(sui)": "EPSG:21781",
    "(i)": "EPSG:27561",
    "(ii)": "EPSG:27572",
    "(iii)": "EPSG:27563",
    "(iv)": "EPSG:27564",
}


class _Line(NamedTuple):
    file: str
    row: int
    cells: list[str]

    def text(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def number(self, place: int, default: float | None = None) -> float:
        try:
            value = default if default is not None and not self.text(place) else parse_number(self.text(place))
        except ValueError:
            value = math.inf
        if abs(value) > 1e9:
            raise row_fault(self.file, self.row, tr("a coordinate is missing or too large."))
        return value

    def angle(self, place: int, hemispheres: str) -> float:
        """From degrees, minutes and a letter."""
        degrees = self.number(place)
        minutes = self.number(place + 1, 0)
        letter = self.text(place + 2).upper()
        if not 0 <= minutes <= 60 or len(letter) != 1 or letter not in hemispheres:
            raise row_fault(self.file, self.row, tr("it needs degrees, minutes below 60 and a hemisphere."))
        return (abs(degrees) + minutes / 60) * (-1 if letter == hemispheres[1] or self.text(place)[0] == "-" else 1)


class _Point(NamedTuple):
    name: str
    pixel: tuple[float, float]
    place: tuple[float, float]
    line: _Line
    enabled: bool = True
    on_grid: bool = False


def is_ozi(text: str) -> bool:
    return bool(re.match(r'(?i)[\s"]*oziexplorer\smap', text))


def read_ozi(text: str, name: str, monitor: Monitor) -> ControlPoints:
    lines = [
        _Line(name, n, [cell.strip(' \t"') for cell in line.split(",")]) for n, line in enumerate(text.split("\n"), 1)
    ]
    lines = lines[next(k for k, line in enumerate(lines) if line.text(0)) :]
    body = lines[_DATUM_LINE + 1 :]
    keyed = {line.text(0).casefold(): line for line in body}
    points = [_point(line) for line in body if re.fullmatch(r"(?i)point\d+", line.text(0)) and _is_set(line)]
    points = points or _corners(body)
    if not points:
        raise InputError(tr("{name} has no calibration points.", name=name))
    size = keyed.get("iwh")
    return ControlPoints(
        "OziExplorer",
        "",
        np.array([point.place for point in points]),
        np.array([point.pixel for point in points]) * ROWS_DOWN,
        np.array([point.enabled for point in points]),
        Source.PIXELS,
        tuple(point.name for point in points),
        (size.number(2, 0), size.number(3, 0)) if size and min(size.number(2, 0), size.number(3, 0)) > 0 else None,
        lines[_DATUM_LINE].text(0) or "?",
        _projection(keyed, points, name, monitor),
        np.array([point.on_grid for point in points]),
        lines=tuple(point.line.row for point in points),
    )


def _is_set(line: _Line) -> bool:
    """A file has thirty lines for points, most of them blank."""
    return any(map(line.text, (6, 9, 14, 15)))


def _point(line: _Line) -> _Point:
    name = str(int(line.text(0)[5:]))
    pixel = (line.number(2), line.number(3))
    enabled = line.text(4).casefold() != "ex"
    if line.text(6) or line.text(9):
        return _Point(name, pixel, (line.angle(9, "EW"), line.angle(6, "NS")), line, enabled)
    return _Point(name, pixel, (line.number(14), line.number(15)), line, enabled, on_grid=True)


def _corners(lines: list[_Line]) -> list[_Point]:
    """Those of the moving map, which some programs write in place of calibration points."""
    pixels, places = (
        {line.text(1): ((line.number(2), line.number(3)), line) for line in lines if line.text(0).upper() == key}
        for key in ("MMPXY", "MMPLL")
    )
    return [_Point(name, pixel, places[name][0], line) for name, (pixel, line) in pixels.items() if name in places]


def _projection(keyed: dict[str, _Line], points: list[_Point], name: str, monitor: Monitor) -> str:
    title = keyed["map projection"].text(1) if "map projection" in keyed else ""
    kind = title.casefold()
    grids = [point.line for point in points if point.on_grid]
    if kind.startswith("(utm)"):
        return _utm(grids, points)
    for line in (line for line in grids if line.text(13).isalpha()):
        raise row_fault(name, line.row, tr("grid squares named by letters are not read. Give the full coordinates."))
    if code := _NATIONAL_GRIDS.get(kind.partition(" ")[0]):
        return code
    setup = keyed.get("projection setup")
    given = {key: setup.number(k) for k, key in enumerate(_SETUP, 1) if setup and setup.text(k)}
    if kind == "mercator" and not grids:
        return f"+proj=merc +lon_0={_middle(points)}"
    if kind == "latitude/longitude" and not grids:
        return f"+proj=eqc +lon_0={_middle(points)} +lat_ts={_true_parallel(points):.8f}"
    if (method := _PROJECTIONS.get(kind)) and "lon_0" in given:
        # Cells that a projection does not use may hold a zero.
        unused = {"k_0"} if method not in ("tmerc", "merc") or not given.get("k_0") else set()
        unused |= set() if method in ("lcc", "aea", "eqdc") else {"lat_1", "lat_2"}
        return " ".join([f"+proj={method}", *(f"+{key}={v!r}" for key, v in given.items() if key not in unused)])
    monitor.report(warning("ozi-projection-unknown", projection=title).at(name))
    return ""


def _utm(grids: list[_Line], points: list[_Point]) -> str:
    if not grids:
        zone = int((_middle(points) + 180) // 6) % 60 + 1
        south = np.mean([point.place[1] for point in points]) < 0
        return f"+proj=utm +zone={zone}" + (" +south" if south else "")
    zones = [(re.sub(r"[A-Za-z]$", "", line.text(13)), line.text(16).upper()) for line in grids]
    for line, (number, half) in zip(grids, zones):
        if not re.fullmatch(r"0?[1-9]|[1-5][0-9]|60", number) or (number, half) != zones[0]:
            raise row_fault(line.file, line.row, tr("all points need the same UTM zone, from 1 to 60."))
    return f"+proj=utm +zone={int(zones[0][0])}" + (" +south" if zones[0][1] == "S" else "")


def _longitudes(points: list[_Point]) -> Floats:
    """Without the jump at the date line, which shows as longitudes that fall from left to right."""
    longitude, column = np.array([(point.place[0], point.pixel[0]) for point in points]).T
    jumps = np.ptp(longitude) > 180 and longitude[column.argmin()] > longitude[column.argmax()]
    return longitude % 360 if jumps else longitude


def _middle(points: list[_Point]) -> float:
    longitude = _longitudes(points)
    return round(math.remainder(float(longitude.min() + longitude.max()) / 2, 360), 6)


def _true_parallel(points: list[_Point]) -> float:
    """The file does not say on which parallel such a map is true to shape, but its points do."""
    points = [point for point in points if point.enabled] or points
    lonlat = np.column_stack([_longitudes(points), [point.place[1] for point in points]])
    arms, pixels = (xy - xy.mean(axis=0) for xy in (lonlat, np.array([point.pixel for point in points])))
    if np.linalg.matrix_rank(arms, 1e-3 * np.abs(arms).max()) == 2:
        across, down = np.hypot(*np.linalg.lstsq(arms, pixels, rcond=None)[0].T)
    else:  # Two points calibrate a map only if north is up.
        with np.errstate(all="ignore"):
            across, down = np.ptp(pixels, axis=0) / np.ptp(arms, axis=0)
    if 0 < across < math.inf and 0 < down < math.inf:
        return math.degrees(math.acos(min(across / down, 1)))
    return float(lonlat[:, 1].mean())
