"""Makes pairs of clicks: first a point of the survey or a tie, then its place on the scan."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...formats.sheet.picks import XY, Pair, free_name, typed_point
from ...geodesy.errors import InputError
from ...jobs.workbench.survey import pair_at
from ...layers.scan.features import snapped
from ...messages.language import tr
from .drawing import CROWD
from .maps import Maps
from .session import Session
from .view import View

_LEAST_REACH = 3.0  # pixels of the scan, however far one zooms in


class Half(NamedTuple):
    """A pair that still lacks its place on the scan."""

    name: str
    survey: XY | None
    linked: bool = False


class Picking(QObject):
    changed = pyqtSignal()
    chosen = pyqtSignal(str)  # the name of a pair
    completed = pyqtSignal()

    def __init__(self, parent: QObject, session: Session, maps: Maps) -> None:
        super().__init__(parent)
        self.session, self.maps = session, maps
        self.half: Half | None = None
        self.snaps = True
        self._last_snap: dict[object, complex | None] = {}  # A click comes where the pointer has rested.
        maps.survey.snapping = lambda xy: (found := session.survey.nearest(xy, maps.survey.reach)) and found[1]
        maps.scan.snapping = lambda xy: self._snap(xy) if self.half or maps.scan.is_dragging else None
        maps.survey.grabbing = partial(self._grabbed, maps.survey)
        maps.scan.grabbing = partial(self._grabbed, maps.scan)
        maps.survey.naming = lambda xy: (session.survey.nearest(xy, maps.survey.reach) or ("",))[0]
        maps.survey.picked.connect(self._pick_in_survey)
        maps.scan.picked.connect(self._pick_on_scan)
        maps.survey.dropped.connect(self._drop_in_survey)
        maps.scan.dropped.connect(self._drop_on_scan)
        for signal in (maps.survey.cancelled, maps.scan.cancelled, session.scan_changed, session.survey_changed):
            signal.connect(self.cancel)

    def cancel(self) -> None:
        self.begin(None)

    def begin(self, half: Half | None) -> None:
        self.half = half if self.session.scan is not None else None
        self.maps.pending = self.half and self.half.survey
        self.maps.hide_neighbour()
        self.maps.redraw()
        self.changed.emit()
        if self.half is None:
            return
        known = self.session.picks.named(self.half.name)
        guide = self.session.guide
        if self.half.survey and guide is not None and self._is_on_scan(place := guide.predicted(self.half.survey)):
            self.maps.close_up(place)
        elif known is not None:
            self.maps.close_up(known.sheet)
        elif self.half.survey and guide is not None:
            self.session.refused.emit(tr("By the pairs so far, {name} lies off the scan.", name=self.half.name))

    def type_in(self, text: str) -> bool:
        """An id, or coordinates. Whether it was understood."""
        session = self.session
        name = text.strip()
        if name in session.survey.by_id:
            half = self._half(name, session.survey.by_id[name])
        elif (known := session.picks.named(name)) is not None:
            half = Half(name, known.survey, known.linked)
        else:
            try:
                name, xy = typed_point(text)
            except InputError as error:
                self.session.refused.emit(str(error))
                return False
            if name in session.picks.names or name in session.survey.by_id:
                self.session.refused.emit(tr("Each point needs a name of its own."))
                return False
            half = Half(name, xy) if name else self._half("", xy)
        self.begin(half)
        if half.survey:
            self.maps.survey.go_to(half.survey)
        return self.half is not None

    def _half(self, point_id: str, xy: XY) -> Half:
        picks = self.session.picks
        if (known := pair_at(picks.pairs, xy, picks.wkt)) is not None:
            return Half(known.name, xy, known.linked)
        namesake = picks.named(point_id)
        if point_id and (namesake is None or namesake.linked):
            return Half(point_id, xy, linked=True)
        return Half(free_name("P", self.session.taken_names()), xy)

    def _in_survey(self, xy: XY, is_free: bool) -> tuple[str, XY] | None:
        if is_free or not len(self.session.survey.vertices):
            return ("", xy) if self.maps.survey.layers() or len(self.session.survey.vertices) else None
        found = self.session.survey.nearest(xy, self.maps.survey.reach)
        if found is None and (pair := self.session.picks.named(self._pair_near(self.maps.survey, xy))) and pair.survey:
            return "", pair.survey
        if found is None:
            self.session.refused.emit(tr("The survey has no point here. Hold Shift to pick this very place."))
        return found

    def _pick_in_survey(self, xy: XY, is_free: bool) -> None:
        if found := self._in_survey(xy, is_free):
            self.begin(half := self._half(*found))
            self.chosen.emit(half.name)
            if self.maps.survey.has_crosshair:
                self.maps.scan.take_keys()

    def _pick_on_scan(self, xy: XY, is_free: bool) -> None:
        if (half := self.half) is None:
            if name := self._pair_near(self.maps.scan, xy):
                self.chosen.emit(name)
            else:
                self.session.refused.emit(tr("First choose a point of the survey, or a tie point."))
        elif self._put_on_scan(Pair(half.name, half.survey, xy, True, half.linked), is_free):
            self.completed.emit()

    def _drop_in_survey(self, name: str, xy: XY, is_free: bool) -> None:
        picks = self.session.picks
        if (pair := picks.named(name)) is None or not (found := self._in_survey(xy, is_free)):
            return
        half = self._half(*found)
        if half.name != name and half.name in picks.names:
            self.session.refused.emit(tr("{name} is picked already.", name=half.name))
            return
        new = half.name if half.linked or pair.linked else name
        moved = replace(pair, name=new, survey=half.survey, linked=half.linked)
        self.session.change(picks.renamed(name, new).with_pairs([moved]))
        self.chosen.emit(new)

    def _drop_on_scan(self, name: str, xy: XY, is_free: bool) -> None:
        if pair := self.session.picks.named(name):
            self._put_on_scan(replace(pair, sheet=xy), is_free)

    def _put_on_scan(self, pair: Pair, is_free: bool) -> bool:
        if not self._is_on_scan(pair.sheet):
            self.session.refused.emit(tr("That is off the scan."))
            return False
        place = pair.sheet if is_free or not self.snaps else self._snap(pair.sheet)
        self.cancel()
        self.session.change(self.session.picks.with_pairs([replace(pair, sheet=place or pair.sheet)]))
        self.chosen.emit(pair.name)
        if place is None:
            self.session.told.emit(
                tr("No mark or crossing was found there, so {name} lies where you put it.", name=pair.name)
            )
        return True

    def _is_on_scan(self, xy: XY) -> bool:
        scan = self.session.scan
        return scan is not None and 0 <= xy[0] <= scan.width and 0 <= -xy[1] <= scan.height

    def _snap(self, xy: XY) -> XY | None:
        scan = self.session.scan
        reach = max(self.maps.scan.reach, _LEAST_REACH)
        if not self.snaps or scan is None or not self._is_on_scan(xy):
            return None
        if (asked := (scan.source, xy, reach)) not in self._last_snap:
            try:
                self._last_snap = {asked: snapped(scan, complex(*xy), reach)}
            except InputError as error:
                self.session.refused.emit(str(error))
                return None
        place = self._last_snap[asked]
        return None if place is None else (place.real, place.imag)

    def _grabbed(self, view: View, xy: XY) -> str:
        """In a crowd only a selected pair, or a drag that is meant to pan would move one."""
        if self.half or not (name := self._pair_near(view, xy)):
            return ""
        extent = view.extent()
        in_view = sum(extent.contains(QgsPointXY(*at)) for _, at in self._places(view))
        return name if in_view <= CROWD or name in self.maps.selected else ""

    def _pair_near(self, view: View, xy: XY) -> str:
        distance, name = min(((math.dist(xy, at), name) for name, at in self._places(view)), default=(math.inf, ""))
        return name if distance < view.reach else ""

    def _places(self, view: View) -> list[tuple[str, XY]]:
        places = (
            (pair.name, pair.sheet if view is self.maps.scan else pair.survey) for pair in self.session.picks.pairs
        )
        return [(name, at) for name, at in places if at]
