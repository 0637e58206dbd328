"""The survey and the scan side by side, and what is drawn on them."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsRectangle
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QSplitter, QStackedWidget, QWidget

from ...formats.sheet.picks import XY, Pair
from ...layers.crs import crs_of
from ...layers.scan.in_pixels import layer_in_pixels
from ...messages.language import tr
from .drawing import Drawing, Look
from .session import Session, timer
from .store import Neighbour
from .view import View

_CLOSE_UP = 1 / 3  # of a scan
_AROUND_ONE_POINT = 100.0  # map units


class Maps(QSplitter):
    """While a neighbour's tie is sought, that neighbour takes the survey's place."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self.session = session
        self.selected: list[str] = []
        self.pending: XY | None = None
        self.shows_overlay = True
        self._left = QStackedWidget(self)
        self.survey = View(self, tr("Survey"))
        self.neighbour = View(self, tr("Neighbouring sheet"))
        self.scan = View(self, tr("Scan of the sheet"))
        self._left.addWidget(self.survey)
        self._left.addWidget(self.neighbour)
        self.addWidget(self._left)
        self.addWidget(self.scan)
        self.setChildrenCollapsible(False)
        self.setSizes([4000, 6000])
        self._scans: dict[View, QgsRasterLayer] = {}  # A canvas does not keep its layers alive.
        self._framed: tuple[object, ...] = ()
        self.survey.painting, self.scan.painting = self._paint_survey, self._paint_scan
        self._layering = timer(self, self._show_layers)
        QgsProject.instance().layerTreeRoot().visibilityChanged.connect(self._show_layers_soon)
        QgsProject.instance().layerTreeRoot().layerOrderChanged.connect(self._show_layers_soon)
        session.scan_changed.connect(self._show_scan)
        session.survey_changed.connect(self._show_layers)
        session.changed.connect(self._follow_picks)

    def shut_down(self) -> None:
        self._layering.stop()
        QgsProject.instance().layerTreeRoot().visibilityChanged.disconnect(self._show_layers_soon)
        QgsProject.instance().layerTreeRoot().layerOrderChanged.disconnect(self._show_layers_soon)
        for view in (self.survey, self.neighbour, self.scan):
            self._put(view, None)
            view.shut_down()

    def redraw(self) -> None:
        self.survey.redraw()
        self.scan.redraw()

    def show_whole(self) -> None:
        self.survey.show_whole()
        self.scan.show_whole()

    def show_pairs(self) -> None:
        """The survey may be a whole town."""
        if control := self.session.picks.control:
            self.survey.show_part(_around(np.array([pair.survey for pair in control])))
        self.scan.show_whole()

    def close_up(self, sheet: XY) -> None:
        self.scan.go_to(sheet, _close_up(self.scan))

    def show_neighbour(self, neighbour: Neighbour, tie: Pair) -> None:
        def paint(drawing: Drawing) -> None:
            drawing.pairs(np.array([tie.sheet]), [f"{tie.name} ({neighbour.layer.name()})"], [Look.TIE])
            drawing.highlight([tie.sheet])

        self._put(self.neighbour, neighbour.layer)
        self._left.setCurrentWidget(self.neighbour)
        self.neighbour.painting = paint
        self.neighbour.resize(self.survey.size())
        self.neighbour.go_to(tie.sheet, _close_up(self.neighbour))

    def hide_neighbour(self) -> None:
        if self._left.currentWidget() is self.neighbour:
            self._left.setCurrentWidget(self.survey)
            self._put(self.neighbour, None)

    def _put(self, view: View, layer: QgsRasterLayer | None) -> None:
        view.stopRendering()
        view.setLayers([])
        self._scans.pop(view, None)
        view.whole = QgsRectangle()
        if layer is not None:
            self._scans[view] = layer_in_pixels(layer)
            view.setLayers([self._scans[view]])
            view.whole = self._scans[view].extent()
        view.show_whole()
        view.refresh()

    def _show_scan(self) -> None:
        self._put(self.scan, self.session.layer)
        self._show_layers_soon()

    def _show_layers_soon(self) -> None:
        self._layering.start(0)

    def _show_layers(self) -> None:
        """Under the survey lie the project's visible layers, such as a base map, if there is a CRS to put them in."""
        session = self.session
        root = QgsProject.instance().layerTreeRoot()
        checked = root.checkedLayers()
        own = session.survey_layer
        layers = [layer for layer in root.layerOrder() if layer in checked and self._is_background(layer)]
        self.survey.mapSettings().setTransformContext(QgsProject.instance().transformContext())
        self.survey.setDestinationCrs(crs_of(session.picks.wkt))
        # QGIS draws lines in their own style. Points are drawn here, as a table has no geometry.
        has_lines = own is not None and len(session.survey.edges)
        self.survey.setLayers([own, *layers] if has_lines else layers)
        self.survey.refresh()

    def _is_background(self, layer: QgsMapLayer) -> bool:
        is_own = layer is self.session.layer or layer is self.session.survey_layer
        return bool(self.session.picks.wkt) and layer.isSpatial() and layer.crs().isValid() and not is_own

    def _follow_picks(self) -> None:
        picks, xy = self.session.picks, self.session.survey.vertices
        if not len(xy):
            xy = np.array([pair.survey for pair in picks.control]).reshape(-1, 2)
        self.survey.whole = _around(xy) if len(xy) else self.survey.fullExtent()
        framed = picks.survey_layer, picks.wkt, picks.axes, self.survey.whole.isEmpty()
        if framed != self._framed:
            self._framed = framed
            self.survey.show_whole()
        self.redraw()

    def _looks(self, pairs: list[Pair]) -> list[Look]:
        false = self.session.false_names
        return [
            Look.OFF if not p.enabled else Look.FALSE if p.name in false else Look.USED if p.survey else Look.TIE
            for p in pairs
        ]

    def _paint_survey(self, drawing: Drawing) -> None:
        survey, pairs = self.session.survey, self.session.picks.control
        drawing.survey_points(survey.vertices[: len(survey.ids)], survey.ids, self.session.picks.names)
        xy = np.array([pair.survey for pair in pairs]).reshape(-1, 2)
        drawing.pairs(xy, [pair.name for pair in pairs], self._looks(pairs))
        drawing.highlight([self.pending] if self.pending else xy[[pair.name in self.selected for pair in pairs]])

    def _paint_scan(self, drawing: Drawing) -> None:
        session = self.session
        pairs = list(self.session.picks.pairs)
        if session.overlay is not None and self.shows_overlay:
            drawing.lines(session.overlay.lines(drawing.low, drawing.high))
            drawing.survey_points(*session.overlay.points(drawing.low, drawing.high), session.picks.names)
        xy = np.array([pair.sheet for pair in pairs]).reshape(-1, 2)
        if session.fitted is not None:
            fit = session.fitted.fit
            gaps = np.stack([fit.points.sheet, fit.points.sheet - fit.gaps], axis=1)
            drawing.lines(gaps[fit.flagged], Look.FALSE.value, 2)
        drawing.pairs(xy, [pair.name for pair in pairs], self._looks(pairs))
        if self.pending is None:
            drawing.highlight(xy[[pair.name in self.selected for pair in pairs]])
        elif session.guide is not None:
            drawing.highlight([session.guide.predicted(self.pending)])


def _around(xy: np.ndarray) -> QgsRectangle:
    box = QgsRectangle(*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist())
    return box.buffered(max(box.width(), box.height()) / 50 or _AROUND_ONE_POINT)


def _close_up(view: View) -> float:
    return _CLOSE_UP * max(view.whole.width(), view.whole.height())
