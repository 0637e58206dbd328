"""The survey part of LandXML."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ..frame import FOOT
from ..xml_tree import Element
from .notations import NAN, SURVEY_FOOT, Angles
from .records import Fate, FieldFile, Order, Sight, StoredPoint

TITLE = "LandXML"
_LENGTHS = {"meter": 1.0, "millimeter": 0.001, "centimeter": 0.01, "foot": FOOT, "USSurveyFoot": SURVEY_FOOT}
_ANGLES = {
    "radians": Angles.RADIANS,
    "grads": Angles.GON,
    "decimal degrees": Angles.DEGREES,
    "decimal dd.mm.ss": Angles.PACKED,
}
_CORRECTIONS = ("reflectorConstant", "atmosphericPPM")
_RECORDS = ("CgPoint", "InstrumentSetup", "Backsight", "RawObservation", "ReducedObservation")


def _walk(element: Element, setup: str = "") -> Iterator[tuple[Element, str]]:
    """Each element, with the set-up that it or its group names."""
    for child in element.children:
        own = child.attributes.get("id" if child.tag == "InstrumentSetup" else "setupID") or setup
        if child.tag == "Backsight":
            setup = own
        yield child, own
        if child.children and child.tag != "HexagonLandXML":
            yield from _walk(child, own)


def _name(element: Element | None) -> str:
    attributes = element.attributes if element else {}
    return attributes.get("pntRef") or attributes.get("name") or attributes.get("desc", "")


def read_landxml(file: FieldFile, root: Element, monitor: Monitor) -> None:
    elements = list(_walk(root))
    reader = _Reader(file, any(element.tag == "RawObservation" for element, _ in elements))
    reader.set_units(next((element for element, _ in elements if element.tag in ("Metric", "Imperial")), None))
    records = [(element, setup) for element, setup in elements if element.tag in _RECORDS]
    # A set-up may stand after the observations that name it.
    for element, setup in sorted(records, key=lambda record: record[0].tag != "InstrumentSetup"):
        monitor.check()
        file.records += 1
        try:
            if not element.whole and element.tag != "InstrumentSetup":
                raise ValueError(element.line)
            reader.read(element, setup)
        except (ValueError, LookupError):
            file.skip(element.line, Fate.NOT_UNDERSTOOD)
    _name_corrections(file, root)
    if file.sights:
        file.contains()


def _name_corrections(file: FieldFile, element: Element) -> None:
    """Whether Leica's exports contain them depends on the instrument."""
    stated = {**element.attributes, element.attributes.get("label", ""): element.attributes.get("value", "")}
    for key in _CORRECTIONS:
        if stated.get(key, "").strip("+-0."):
            file.not_applied(key)
    for child in element.children:
        _name_corrections(file, child)


class _Reader:
    def __init__(self, file: FieldFile, has_raw: bool) -> None:
        self.file, self.has_raw = file, has_raw
        self.setups: dict[str, tuple[int, float]] = {}  # the latest zero, and the instrument height
        self.used: set[int] = set()
        file.order = Order.STATED

    def set_units(self, units: Element | None) -> None:
        if units is None:
            self.file.angles, self.file.lacks_length_unit = Angles.RADIANS, True
            self.file.tell(warning, "radians-assumed")
            return
        length = units.attributes.get("linearUnit", "")
        angle = units.attributes.get("angularUnit", "radians")
        text = angle if length in _LENGTHS else length
        self.file.set_units(units.line, text, _ANGLES.get(angle), _LENGTHS.get(length))

    def read(self, element: Element, setup: str) -> None:
        file, attributes = self.file, element.attributes
        if attributes.get("status") == "deleted":
            file.skip(element.line, Fate.DELETED)
        elif element.tag == "CgPoint":
            self._point(element, attributes.get("name", ""), attributes.get("pntSurv") == "control")
        elif element.tag == "InstrumentSetup":
            place = element.child("InstrumentPoint")
            file.occupy(attributes.get("stationName") or _name(place))
            self.setups[setup] = file.zero, file.length(attributes.get("instrumentHeight", ""))
            self._point(place, file.station, False)
        elif element.tag == "ReducedObservation" and self.has_raw:
            file.skip(element.line, Fate.MEAN)
        elif element.tag == "Backsight":
            zero, height = self.setups[setup]
            backsight = _name(element.child("BacksightPoint"))
            circle = file.angle(attributes.get("circle", ""))
            oriented = replace(file.zeros[zero], backsight=backsight, circle=circle)
            if zero in self.used:
                self.setups[setup] = len(file.zeros), height
                file.zeros.append(oriented)
            else:
                file.zeros[zero] = oriented
        else:
            self._sight(element, setup)

    def _point(self, element: Element | None, name: str, keyed: bool) -> None:
        if element and element.whole and (texts := "".join(element.text).split()):
            north, east, height = [*map(self.file.length, texts), NAN][:3]
            code = element.attributes.get("code") or element.attributes.get("desc", "")
            self.file.store(StoredPoint(element.line, name, east, north, height, keyed, code * (code != name)))

    def _sight(self, element: Element, setup: str) -> None:
        file, get, target = self.file, element.attributes.get, element.child("TargetPoint")
        if setup not in self.setups and not setup:
            file.occupy("", recorded=False)
            self.setups[setup] = file.zero, NAN
        sight = Sight(element.line, _name(target), file.angle(get("horizAngle") or get("azimuth", "")))
        sight.zenith, sight.slope = file.angle(get("zenithAngle", "")), file.length(get("slopeDistance", ""))
        sight.hd, sight.target_h = file.length(get("horizDistance", "")), file.length(get("targetHeight", ""))
        sight.zero, sight.instr_h = self.setups[setup]
        sight.face = 2 * (get("directFace") == "false")
        sight.code = target.attributes.get("code", "") if target else ""
        self.used.add(file.add(sight).zero)
        self._point(target, sight.target, False)
        offsets = element.child("OffsetVals")
        if offsets and any(value.strip("+-0.") for value in offsets.attributes.values()):
            file.disable(sight, Fate.OFFSET_DISABLED)
