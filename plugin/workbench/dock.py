"""Puts the workbench together, and tells the user what to do next."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsMapLayer, QgsPointXY, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import QEvent, Qt, pyqtBoundSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import QSplitter, QVBoxLayout, QWidget

from ...formats.sheet.picks import Pair, free_name
from ...geodesy.language import tr
from . import store
from .choosers import is_scan
from .exchange import Exchange
from .maps import Maps
from .panel import Panel
from .picking import Half, Picking
from .placing import Placing
from .session import Session
from .table import red_for
from .tools import Tools


class Dock(QgsDockWidget):
    """Closing only hides it."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(tr("Sheet workbench"), iface.mainWindow())
        self.setObjectName("PlanquadratWorkbench")
        self.iface, self.bench = iface, Bench(self)
        self.setWidget(self.bench)
        self.visibilityChanged.connect(self.bench.session.set_awake)
        self.bench.exchange.georeferenced.connect(self._show_result)

    def _show_result(self, result: str) -> None:
        """The scan and its georeferenced copy lie far apart on the map."""
        canvas = self.iface.mapCanvas()
        for layer in QgsProject.instance().mapLayers().values():
            if result in (layer.id(), layer.source()):
                canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
                canvas.refresh()


class Bench(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.session = session = Session(self)
        self.tools, self.maps, self.panel = Tools(self), Maps(self, session), Panel(self, session)
        self.table, self.picking = self.panel.table, Picking(self, session, self.maps)
        self.placing, self.exchange = Placing(self, session, self.picking.taken_names), Exchange(self, session)
        self._remark, self._is_warning, self._came_from = "", False, self.maps.survey
        sides, layout = QSplitter(Qt.Orientation.Horizontal, self), QVBoxLayout(self)
        sides.addWidget(self.maps)
        sides.addWidget(self.panel)
        sides.setChildrenCollapsible(False)
        sides.setSizes([7300, 2700])
        layout.setContentsMargins(4, 2, 4, 2)
        layout.setSpacing(3)
        layout.addWidget(self.tools)
        layout.addWidget(sides, 1)
        panel = self.panel
        order = [self.tools.tie, self.maps.survey, self.maps.scan, panel.tabs, self.table, panel.verdict, panel.crs]
        order += [panel.axes, panel.projection, panel.model, panel.gaps, *panel.buttons.values()]
        for first, second in zip(order, order[1:]):
            self.setTabOrder(first, second)
        self._connect_tools()
        self._connect_parts()
        for signal, slot in self._project_links():
            signal.connect(slot)
        self._show_state()

    def _connect_tools(self) -> None:
        tools, session = self.tools, self.session
        tools.scan.chosen.connect(session.open)
        tools.survey.chosen.connect(session.choose_survey)
        for button, action in (
            (tools.place, self._place),
            (tools.load, self.exchange.load),
            (tools.save, self.exchange.save),
            (tools.undo, session.undo),
            (tools.redo, session.redo),
            (tools.delete, self.table.delete_selected),
            (tools.whole, self.maps.show_whole),
            (tools.snap, self._take_switches),
            (tools.overlay, self._take_switches),
            *((button, partial(self.exchange.open_dialog, name)) for name, button in self.panel.buttons.items()),
        ):
            button.clicked.connect(lambda _checked=False, action=action: action())
        tools.point.returnPressed.connect(self._take_typed)
        tools.tie.menu().aboutToShow.connect(self._offer_ties)

    def _connect_parts(self) -> None:
        for signal in (self.session.changed, self.picking.changed):
            signal.connect(self._drop_remark)
        for part in (self.picking, self.placing, self.exchange, self.table.pairs):
            part.refused.connect(partial(self._tell, is_warning=True))
        for part in (self.placing, self.exchange):
            part.told.connect(self._tell)
        self.placing.changed.connect(self._show_state)
        self.placing.progressed.connect(lambda percent: self.tools.progress.setValue(int(percent)))
        self.picking.chosen.connect(lambda name: self.table.select([name]))
        self.picking.completed.connect(self._return_keys)
        self.table.selection_changed.connect(self._show_selection)
        self.table.wanted.connect(self._go_to)

    def _project_links(self) -> list[tuple[pyqtBoundSignal, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.layersWillBeRemoved, self._let_go),
            (project.layersAdded, self._show_state),
            (project.layersRemoved, self._show_state),
            (project.cleared, self.session.forget),
            (project.readProject, self._resume),
        ]

    def start(self, active: QgsMapLayer | None, insist: bool) -> None:
        """On the active layer if asked to. Otherwise it guesses only where nothing is chosen yet."""
        session, scans, surveys = self.session, self.tools.scan.layers(), self.tools.survey.layers()
        if insist and not is_scan(active):
            self._tell(tr("This layer is no image file, so it cannot be fitted."), is_warning=True)
            return
        if (insist and active is not session.layer) or session.layer is None:
            begun = [scan for scan in scans if store.has_picks(scan)]
            session.open(active if is_scan(active) else next(iter(begun or scans), None))
        if session.survey_layer is None and not session.picks.pairs and len(surveys) == 1:
            session.choose_survey(surveys[0])

    def shut_down(self) -> None:
        self.placing.cancel_and_wait()
        for signal, slot in self._project_links():
            signal.disconnect(slot)
        self.session.watch(None)
        self.exchange.shut_down()
        self.maps.shut_down()

    def _resume(self, *_document: object) -> None:
        self.session.open(next((scan for scan in self.tools.scan.layers() if store.has_picks(scan)), None))

    def _let_go(self, ids: list[str]) -> None:
        session = self.session
        loses_scan = session.layer is not None and session.layer.id() in ids
        if loses_scan or session.picks.survey_layer in ids:
            self.placing.cancel_and_wait()
        if loses_scan:
            session.open(None)
        if session.picks.survey_layer in ids:
            session.lose_survey()

    def _place(self) -> None:
        self._drop_remark()
        self.tools.progress.setValue(0)
        (self.placing.start if self.placing.running is None else self.placing.cancel)()

    def _take_switches(self) -> None:
        self.picking.snaps, self.maps.shows_overlay = self.tools.snap.isChecked(), self.tools.overlay.isChecked()
        self.maps.redraw()

    def _take_typed(self) -> None:
        if self.tools.point.text().strip() and self.picking.type_in(self.tools.point.text()):
            self.tools.point.clear()
            self._came_from = self.tools.point
            self.maps.scan.take_keys()

    def _return_keys(self) -> None:
        """After a pick with the keys, they go back to where the next one begins."""
        if self.maps.scan.has_crosshair:
            self._came_from.setFocus(Qt.FocusReason.TabFocusReason)
        self._came_from = self.maps.survey

    def _offer_ties(self) -> None:
        menu, name = self.tools.tie.menu(), free_name("T", self.picking.taken_names())
        menu.clear()
        menu.addAction(tr("New tie point {name}", name=name), partial(self.picking.begin, Half(name, None)))
        for other in store.other_scans(self.session.layer):
            if ties := [tie for tie in other.picks.ties if tie.name not in self.session.picks.names]:
                menu.addSeparator()
            for tie in ties:
                title = f"{tie.name} ({other.layer.name()})".replace("&", "&&")
                menu.addAction(title, partial(self._seek_tie, other, tie))

    def _seek_tie(self, other: store.Neighbour, tie: Pair) -> None:
        self.picking.begin(Half(tie.name, None))
        self.maps.show_neighbour(other, tie)

    def _go_to(self, name: str) -> None:
        if (pair := self.session.picks.named(name)) is not None:
            self.picking.cancel()
            self.maps.close_up(pair.sheet)
            if pair.survey and not self.maps.survey.extent().contains(QgsPointXY(*pair.survey)):
                self.maps.survey.go_to(pair.survey)

    def _show_selection(self) -> None:
        self.maps.selected = self.table.selected
        self.tools.delete.setEnabled(bool(self.maps.selected))
        self.maps.redraw()

    def _tell(self, text: str, is_warning: bool = False) -> None:
        self._remark, self._is_warning = text, is_warning
        self._show_state()

    def _drop_remark(self) -> None:
        self._tell("")

    def _show_state(self, *_layers: object) -> None:
        tools, session, placing = self.tools, self.session, self.placing
        has_scan, is_running = session.scan is not None, placing.running is not None
        tools.scan.show_layer(session.layer)
        tools.survey.show_layer(session.survey_layer)
        title = tr("Place with the picks as hints") if placing.hints else tr("Place automatically")
        tools.place.setText(tr("Stop placing") if is_running else title)
        tools.progress.setVisible(is_running)
        for widget, is_possible in (
            (tools.place, is_running or (has_scan and len(session.survey.vertices))),
            (tools.save, session.picks.pairs),
            (tools.delete, self.table.selected),
            *zip((tools.undo, tools.redo), session.history),
            *((widget, has_scan) for widget in (tools.load, tools.point, tools.tie)),
        ):
            widget.setEnabled(bool(is_possible))
        tools.prompt.setText(self._remark or self._next_step())
        tools.prompt.setStyleSheet(f"color: {red_for(self).name()}" if self._is_warning else "")

    def _next_step(self) -> str:
        session, half = self.session, self.picking.half
        if session.scan is None:
            return tr("Add the scan to the project, and choose it here.")
        if half is not None:
            return tr("Now click {name} on the scan. Esc cancels.", name=half.name)
        if not len(session.survey.vertices) and not session.picks.pairs:
            return tr("Choose the survey, or type the coordinates of a point, or load pairs.")
        if session.guide is None:
            return tr("Click a point of the survey, then the same point on the scan. Drag to pan, scroll to zoom.")
        return tr("Click a point of the survey, and the scan moves to where it should be. Drag a pair to correct it.")

    def _action_of(self, event: QKeyEvent) -> Callable[[], None] | None:
        is_control = event.modifiers() == Qt.KeyboardModifier.ControlModifier
        if event.matches(QKeySequence.StandardKey.Undo):
            return self.session.undo
        if event.matches(QKeySequence.StandardKey.Redo) or (is_control and event.key() == Qt.Key.Key_Y):
            return self.session.redo
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            return self.table.delete_selected
        return self.picking.cancel if event.key() == Qt.Key.Key_Escape else None

    def event(self, event: QEvent) -> bool:
        """Within the dock, these keys must not reach QGIS: they would undo or delete in the layer being edited."""
        if event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress) and (action := self._action_of(event)):
            if event.type() == QEvent.Type.KeyPress:
                action()
            event.accept()
            return True
        return super().event(event)
