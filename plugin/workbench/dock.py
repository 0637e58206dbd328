"""Puts the workbench together, and tells the user what to do next."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsMapLayer, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, Qt, pyqtBoundSignal
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QSplitter, QVBoxLayout, QWidget

from ...formats.sheet.picks import free_name
from ...geodesy.errors import InputError
from ...messages.language import tr
from . import store
from .banner import Banner
from .exchange import Exchange
from .maps import Maps
from .panel import Panel
from .picking import Half, Picking
from .placing import Placing
from .session import Session, timer
from .tools import Tools, is_redo, is_scan, is_undo


class Bench(QWidget):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.session = session = Session(self)
        self.tools = Tools(self)
        self.maps = Maps(self, session)
        self.panel = Panel(self, session)
        self.table = self.panel.table
        self.picking = Picking(self, session, self.maps)
        self.placing = Placing(self, session)
        self.exchange = Exchange(self, session)
        self.banner = Banner(self, self.maps)
        self._came_from = self.maps.survey
        self._guessing = timer(self, self._take_new_layers)
        sides = QSplitter(Qt.Orientation.Horizontal, self)
        layout = QVBoxLayout(self)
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
            signal.connect(self._show_state)
        self.session.refused.connect(partial(self.banner.tell, is_warning=True))
        self.session.told.connect(self.banner.tell)
        self.placing.placed.connect(self.maps.show_pairs)
        self.placing.changed.connect(self._show_state)
        self.placing.progressed.connect(lambda percent: self.tools.progress.setValue(int(percent)))
        self.picking.chosen.connect(lambda name: self.table.select([name]))
        self.picking.completed.connect(self._return_keys)
        self.table.selection_changed.connect(self._show_selection)
        self.table.wanted.connect(self._go_to)
        self.maps.scan.crosshair_changed.connect(self._show_state)

    def _project_links(self) -> list[tuple[pyqtBoundSignal, Callable[..., None]]]:
        project = QgsProject.instance()
        return [
            (project.layersWillBeRemoved, self._let_go),
            (project.layersAdded, self._notice_layers),
            (project.layersRemoved, self._show_state),
            (project.cleared, self.session.forget),
            (project.readProject, self._resume),
        ]

    def start(self, active: QgsMapLayer | None, insist: bool) -> None:
        """On the active layer if asked to. Otherwise it guesses only where nothing is chosen yet."""
        session = self.session
        scans = self.tools.scan.layers()
        surveys = self.tools.survey.layers()
        if insist and not is_scan(active):
            self.banner.tell(tr("This layer is no image file, so it cannot be fitted."), is_warning=True)
            return
        if scans and (session.layer is None or (insist and active is not session.layer)):
            session.open(active if is_scan(active) else store.last_scan(scans) or scans[0])
        if session.survey_layer is None and not session.picks.pairs and len(surveys) == 1:
            session.choose_survey(surveys[0])

    def _notice_layers(self, _layers: list[QgsMapLayer]) -> None:
        self._show_state()
        self._guessing.start(0)  # A project that is being read adds its layers one by one.

    def _take_new_layers(self) -> None:
        if self.isVisible():
            self.start(None, insist=False)

    def shut_down(self) -> None:
        self._guessing.stop()
        self.placing.cancel_and_wait()
        for signal, slot in self._project_links():
            signal.disconnect(slot)
        self.session.shut_down()
        self.exchange.shut_down()
        self.maps.shut_down()

    def _resume(self, *_document: object) -> None:
        self.session.forget()
        self.session.open(store.last_scan(self.tools.scan.layers()))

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
        if self.placing.running is None:
            self.placing.start()
        else:
            self.placing.cancel()

    def _take_switches(self) -> None:
        self.picking.snaps = self.tools.snap.isChecked()
        self.maps.shows_overlay = self.tools.overlay.isChecked()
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
        menu = self.tools.tie.menu()
        name = free_name("T", self.session.taken_names())
        menu.clear()
        menu.addAction(tr("New tie point {name}", name=name), partial(self._seek_tie, name))
        for other in store.other_scans(self.session.layer):
            if ties := [tie for tie in other.picks.ties if tie.name not in self.session.picks.names]:
                menu.addSeparator()
            for tie in ties:
                title = f"{tie.name} ({other.layer.name()})".replace("&", "&&")
                menu.addAction(title, partial(self._seek_tie, tie.name, other))

    def _seek_tie(self, name: str, other: store.Neighbour | None = None) -> None:
        self.picking.begin(Half(name, None))
        if other is not None and (tie := other.picks.named(name)):
            try:
                self.maps.show_neighbour(other, tie)
            except InputError as error:
                self.banner.tell(str(error), is_warning=True)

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

    def _drop_remark(self) -> None:
        self.banner.tell("")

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
            (tools.save, session.picks.pairs and not session.is_other_image),
            (tools.delete, self.table.selected),
            *zip((tools.undo, tools.redo), session.history),
            *((widget, has_scan) for widget in (tools.load, tools.point, tools.tie)),
        ):
            widget.setEnabled(bool(is_possible))
        tools.prompt.setText(self._next_step())
        tools.prompt.setToolTip(tools.prompt.text())

    def _next_step(self) -> str:
        session, half = self.session, self.picking.half
        if session.scan is None:
            return tr("Add the scan to the project, and choose it here.")
        if half is not None and self.maps.scan.has_crosshair:
            return tr(
                "Click {name} on the scan, or bring it to the middle with the arrow keys and press Enter.",
                name=half.name,
            )
        if half is not None:
            return tr("Now click {name} on the scan. Esc cancels.", name=half.name)
        if self.placing.running is not None:
            return tr("The survey is being sought on the scan. You can pick meanwhile.")
        if not len(session.survey.vertices) and not session.picks.pairs:
            return tr("Choose the survey, or type the coordinates of a point, or load pairs.")
        if session.guide is None:
            return tr("Click a point of the survey, then the same point on the scan. Drag to pan, scroll to zoom.")
        return tr("Click a point of the survey, and the scan moves to where it should be. Drag a pair to correct it.")

    def _action_of(self, event: QKeyEvent) -> Callable[[], None] | None:
        if is_undo(event):
            return self.session.undo
        if is_redo(event):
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
