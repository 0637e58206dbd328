"""Makes pairs of clicks: first a point of the survey or a tie, then its place on the scan."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...formats.sheet.picks import XY, Pair, free_name, typed_point
from ...geodesy.errors import InputError
from ...geodesy.language import tr
from ...jobs.workbench.survey import pair_at
from ...layers.scan.snapping import snapped
from . import store
from .maps import Maps
from .session import Session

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
    refused = pyqtSignal(str)

    def __init__(self, parent: QObject, session: Session, maps: Maps) -> None:
        super().__init__(parent)
        self.session, self.maps = session, maps
        self.half: Half | None = None
        self.snaps = True
        maps.survey.snapping = lambda xy: (found := session.survey.nearest(xy, maps.survey.reach)) and found[1]
        maps.scan.snapping = lambda xy: self._snap(xy) if self.half or maps.scan.is_dragging else None
        maps.survey.grabbing = lambda xy: "" if self.half else self._pair_near(xy, on_scan=False)
        maps.scan.grabbing = lambda xy: "" if self.half else self._pair_near(xy, on_scan=True)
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
        known, guide = self.session.picks.named(self.half.name), self.session.guide
        if self.half.survey and guide is not None and self._is_on_scan(place := guide.predicted(self.half.survey)):
            self.maps.close_up(place)
        elif known is not None:
            self.maps.close_up(known.sheet)
        elif self.half.survey and guide is not None:
            self.refused.emit(tr("By the pairs so far, {name} lies off the scan.", name=self.half.name))

    def type_in(self, text: str) -> bool:
        """An id, or coordinates. Whether it was understood."""
        session, name = self.session, text.strip()
        if name in session.survey.by_id:
            half = self._half(name, session.survey.by_id[name])
        elif (known := session.picks.named(name)) is not None:
            half = Half(name, known.survey, known.linked)
        else:
            try:
                name, xy = typed_point(text)
            except InputError as error:
                self.refused.emit(str(error))
                return False
            if name in session.picks.names or name in session.survey.by_id:
                self.refused.emit(tr("Each point needs a name of its own."))
                return False
            half = Half(name, xy) if name else self._half("", xy)
        self.begin(half)
        if half.survey:
            self.maps.survey.go_to(half.survey)
        return self.half is not None

    def taken_names(self) -> set[str]:
        """In a block, equal names join sheets. So a new name is new to the whole project."""
        others = (name for other in store.other_scans(self.session.layer) for name in other.picks.names)
        return {*self.session.picks.names, *self.session.survey.ids, *others}

    def _half(self, point_id: str, xy: XY) -> Half:
        picks = self.session.picks
        if (known := pair_at(picks.pairs, xy, picks.wkt)) is not None:
            return Half(known.name, xy, known.linked)
        namesake = picks.named(point_id)
        if point_id and (namesake is None or namesake.linked):
            return Half(point_id, xy, linked=True)
        return Half(free_name("P", self.taken_names()), xy)

    def _in_survey(self, xy: XY, is_free: bool) -> tuple[str, XY] | None:
        if is_free or not self.session.picks.survey_layer:
            return ("", xy) if self.maps.survey.layers() or len(self.session.survey.vertices) else None
        found = self.session.survey.nearest(xy, self.maps.survey.reach)
        if found is None and (pair := self.session.picks.named(self._pair_near(xy, on_scan=False))) and pair.survey:
            return "", pair.survey
        if found is None:
            self.refused.emit(tr("The survey has no point here. Hold Shift to pick this very place."))
        return found

    def _pick_in_survey(self, xy: XY, is_free: bool) -> None:
        if found := self._in_survey(xy, is_free):
            self.begin(half := self._half(*found))
            self.chosen.emit(half.name)
            if self.maps.survey.has_crosshair:
                self.maps.scan.take_keys()

    def _pick_on_scan(self, xy: XY, is_free: bool) -> None:
        if (half := self.half) is None:
            if name := self._pair_near(xy, on_scan=True):
                self.chosen.emit(name)
            else:
                self.refused.emit(tr("First choose a point of the survey, or a tie point."))
        elif place := self._on_scan(xy, is_free):
            self.cancel()
            self.session.change(self.session.picks.with_pairs([Pair(half.name, half.survey, place, True, half.linked)]))
            self.chosen.emit(half.name)
            self.completed.emit()

    def _drop_in_survey(self, name: str, xy: XY, is_free: bool) -> None:
        picks = self.session.picks
        if (pair := picks.named(name)) is None or not (found := self._in_survey(xy, is_free)):
            return
        half = self._half(*found)
        if half.name != name and half.name in picks.names:
            self.refused.emit(tr("{name} is picked already.", name=half.name))
            return
        new = half.name if half.linked or pair.linked else name
        moved = replace(pair, name=new, survey=half.survey, linked=half.linked)
        self.session.change(picks.renamed(name, new).with_pairs([moved]))
        self.chosen.emit(new)

    def _drop_on_scan(self, name: str, xy: XY, is_free: bool) -> None:
        if (pair := self.session.picks.named(name)) and (place := self._on_scan(xy, is_free)):
            self.session.change(self.session.picks.with_pairs([replace(pair, sheet=place)]))
            self.chosen.emit(name)

    def _on_scan(self, xy: XY, is_free: bool) -> XY | None:
        if not self._is_on_scan(xy):
            self.refused.emit(tr("That is off the scan."))
            return None
        return xy if is_free else self._snap(xy) or xy

    def _is_on_scan(self, xy: XY) -> bool:
        scan = self.session.scan
        return scan is not None and 0 <= xy[0] <= scan.width and 0 <= -xy[1] <= scan.height

    def _snap(self, xy: XY) -> XY | None:
        if not self.snaps or self.session.scan is None or not self._is_on_scan(xy):
            return None
        try:
            place = snapped(self.session.scan, complex(*xy), max(self.maps.scan.reach, _LEAST_REACH))
        except InputError as error:
            self.refused.emit(str(error))
            return None
        return None if place is None else (place.real, place.imag)

    def _pair_near(self, xy: XY, on_scan: bool) -> str:
        places = ((pair.name, pair.sheet if on_scan else pair.survey) for pair in self.session.picks.pairs)
        distance, name = min(((math.dist(xy, at), name) for name, at in places if at), default=(math.inf, ""))
        return name if distance < (self.maps.scan if on_scan else self.maps.survey).reach else ""
