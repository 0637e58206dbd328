"""Trimble JobXML. Its values are always metres and decimal degrees, and its distances uncorrected."""

from __future__ import annotations

from ...geodesy.monitor import Monitor
from ..xml_tree import Element
from .notations import NAN, number
from .records import Fate, FieldFile, Sight, StoredPoint, atmosphere, prism_constant

TITLE = "Trimble JobXML"
# With any other method, the readings need not go to the point itself.
_DIRECT = {"", "DirectReading", "AverageMeasurements", "AngleOnly", "HorizontalAngleOnly", "AngleAndDistance"}
_FACES = {"Face1": 1, "Face2": 2}


def _texts(element: Element | None) -> dict[str, str]:
    return {child.tag: "".join(child.text).strip() for child in element.children} if element else {}


def read_jobxml(file: FieldFile, root: Element, monitor: Monitor) -> None:
    reader = _Reader(file)
    book, reductions = root.child("FieldBook"), root.child("Reductions")
    for record in [*(book.children if book else ()), *(reductions.children if reductions else ())]:
        monitor.check()
        file.records += 1
        try:
            if not record.whole:
                raise ValueError(record.line)
            reader.read(record)
        except (ValueError, LookupError):
            file.skip(record.line, Fate.NOT_UNDERSTOOD)
    # The final coordinates replace those of the history.
    final = {point.id for point in reader.final}
    file.points = [point for point in file.points if point.id not in final] + reader.final
    file.we_applied = dict.fromkeys([*map(prism_constant, reader.constants), *map(atmosphere, reader.ppms)])


class _Reader:
    def __init__(self, file: FieldFile) -> None:
        self.file = file
        self.atmospheres: dict[str, float] = {}
        self.targets: dict[str, tuple[float, float]] = {}  # height and prism constant
        self.stations: dict[str, tuple[int, float, float]] = {}  # first zero, height and ppm
        self.zeros: dict[str, int] = {}  # by back bearing
        self.final: list[StoredPoint] = []
        self.constants: dict[float, None] = {}
        self.ppms: dict[float, None] = {}

    def read(self, record: Element) -> None:
        file, key, texts = self.file, record.attributes.get("ID", ""), _texts(record)
        if texts.get("Deleted") == "true":
            file.skip(record.line, Fate.DELETED)
        elif record.tag == "PointRecord":
            self._point_record(record, texts)
        elif record.tag == "Point":
            self.final += self._position(record, texts)
        elif record.tag == "StationRecord":
            file.occupy(texts.get("StationName", ""))
            ppm = self.atmospheres[texts["AtmosphereID"]] if texts.get("AtmosphereID") else 0.0
            self.stations[key] = file.zero, number(texts.get("TheodoliteHeight", "")), ppm
        elif record.tag == "BackBearingRecord":
            circle = file.angle(texts.get("Face1HorizontalCircle", ""))
            if texts.get("BackSight") and circle == circle:
                file.turn(texts["BackSight"], circle)
            self.zeros[key] = file.zero
        elif record.tag == "TargetRecord":
            self.targets[key] = number(texts.get("TargetHeight", "")), number(texts.get("PrismConstant") or "0")
        elif record.tag == "AtmosphereRecord":
            ppm = number(texts.get("PPM") or "0")
            is_contained = texts.get("ApplyPPMToRawDistances") == "false"
            self.atmospheres[key] = 0.0 if is_contained else ppm
            if is_contained:
                file.contains(atmosphere(ppm))
        else:
            file.skip(record.line)

    def _point_record(self, record: Element, texts: dict[str, str]) -> None:
        positions = self._position(record, texts) if "Grid" in texts or "ComputedGrid" in texts else []
        if "MTA" in texts or texts.get("Method") == "MeanTurnedAngle":
            self.file.skip(record.line, Fate.MEAN)
        elif "Circle" in texts:
            self._sight(record.line, texts, _texts(record.child("Circle")))
        elif not positions and texts.get("SurveyMethod") != "KeyedIn":
            raise ValueError(record.line)  # a measurement of another kind, such as GNSS
        elif not positions:
            self.file.skip(record.line)
        for point in positions:
            self.file.store(point)

    def _position(self, record: Element, texts: dict[str, str]) -> list[StoredPoint]:
        grid = _texts(record.child("Grid", "ComputedGrid"))
        east, north, height = (number(grid.get(key, "")) for key in ("East", "North", "Elevation"))
        keyed = "Grid" in texts and texts.get("SurveyMethod") == "KeyedIn" and texts.get("Classification") != "Averaged"
        point = StoredPoint(record.line, texts.get("Name", ""), east, north, height, keyed, texts.get("Code", ""))
        return [point] if point.id and east == east and north == north else []

    def _sight(self, line: int, texts: dict[str, str], circle: dict[str, str]) -> None:
        file = self.file
        zero, instr_h, ppm = self.stations[texts["StationID"]]
        target_h, constant = self.targets[texts["TargetID"]] if texts.get("TargetID") else (NAN, 0.0)
        turned = self.zeros.get(texts.get("BackBearingID", ""), -1)
        if turned >= 0 and file.zeros[turned].setup == file.zeros[zero].setup:
            zero = turned
        direction, zenith = (file.angle(circle.get(key, "")) for key in ("HorizontalCircle", "VerticalCircle"))
        slope = (number(circle.get("EDMDistance", "")) or NAN) * (1 + ppm * 1e-6) + constant
        sight = Sight(line, texts.get("Name", ""), direction, zenith, slope, NAN, texts.get("Code", ""), zero=zero)
        sight.face, sight.target_h, sight.instr_h = _FACES.get(circle.get("Face", ""), 0), target_h, instr_h
        file.add(sight)
        if slope == slope:
            self.constants[constant] = self.ppms[ppm] = None
        if texts.get("Method", "") not in _DIRECT:
            file.disable(sight, Fate.OFFSET_DISABLED)
