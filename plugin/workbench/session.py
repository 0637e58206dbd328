"""The scan in hand with its picks, their history and their fit. Every change passes through here."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...formats.sheet.picks import XY, Picks
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor
from ...jobs.workbench.fitting import Fitted, Overlay, fit_picks, roughly
from ...jobs.workbench.survey import Survey, converted, project_converter, survey_of
from ...layers.sheet.scan import Scan
from ...workflows.crs import differ
from . import store

_AFTER_EDITS = 300  # milliseconds


def timer(parent: QObject, slot: Callable[[], None], milliseconds: int = 0) -> QTimer:
    """It calls the slot once, that long after it was last started."""
    return QTimer(parent, singleShot=True, interval=milliseconds, timeout=slot)


class Session(QObject):
    scan_changed = pyqtSignal()
    survey_changed = pyqtSignal()
    changed = pyqtSignal()
    told = pyqtSignal(str)  # what came of the user's last action
    refused = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.layer: QgsRasterLayer | None = None
        self.scan: Scan | None = None
        self.picks = Picks()
        self.survey = Survey()
        self.fitted: Fitted | None = None
        self.guide: Fitted | None = None  # the fit, or a similarity while the model lacks points
        self.overlay: Overlay | None = None
        self.scan_problem = self.survey_problem = self.fit_problem = ""
        self._histories: dict[str, tuple[list[Picks], list[Picks]]] = {}
        self._survey_key: tuple[object, ...] | None = None
        self._watched: QgsVectorLayer | None = None
        self._rereading = timer(self, self.reread_survey, _AFTER_EDITS)
        self._is_awake, self._is_stale = True, False

    @property
    def survey_layer(self) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.picks.survey_layer)

    @property
    def history(self) -> tuple[list[Picks], list[Picks]]:
        """What can be undone, and what redone."""
        return self._histories.setdefault(self.layer.id() if self.layer is not None else "", ([], []))

    @property
    def false_names(self) -> set[str]:
        flagged = self.fitted.fit.flagged.tolist() if self.fitted else []
        return {pair.name for pair, is_false in zip(self.picks.control, flagged) if is_false}

    @property
    def scan_size(self) -> XY | None:
        return None if self.scan is None else (self.scan.width, self.scan.height)

    @property
    def is_other_image(self) -> bool:
        """Whether the layer's file was replaced, by one of another size, since the pairs were picked."""
        return bool(self.scan and self.picks.pairs and self.picks.size and self.picks.size != self.scan_size)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*(self.fitted.warnings if self.fitted else ()), *self.survey.warnings]))

    def taken_names(self) -> set[str]:
        """In a block, equal names join sheets. So a new name is new to the whole project."""
        others = (name for other in store.other_scans(self.layer) for name in other.picks.names)
        return {*self.picks.names, *self.survey.ids, *others}

    def length_text(self, value: float) -> str:
        return "" if self.fitted is None or math.isnan(value) else f"{value:.{self.fitted.decimals}f}"

    def open(self, layer: QgsRasterLayer | None) -> None:
        """A scan without picks takes over the survey and the choices."""
        self._let_go_of_layer()
        self.layer, self.scan, self.scan_problem = None, None, ""
        picks = replace(self.picks, pairs=())
        if layer is not None:
            try:
                picks = store.picks_of(layer) or picks
                self.scan = Scan.of(layer, project_converter(), Monitor())
                self.layer = layer
                layer.dataSourceChanged.connect(self.reopen)
            except InputError as error:
                self.scan_problem = str(error)
        self.scan_changed.emit()
        self._show(picks)

    def reopen(self) -> None:
        self.open(self.layer)

    def notice_other_file(self) -> None:
        """Another program may have cropped or resampled the scan meanwhile, and QGIS does not tell."""
        if self.layer is not None and self.scan is not None:
            with suppress(InputError):  # Whatever reads it next tells what is wrong.
                scan = Scan.of(self.layer, self.scan.converter, Monitor())
                if (scan.width, scan.height) != self.scan_size:
                    self.reopen()

    def _let_go_of_layer(self) -> None:
        if self.layer is not None and not sip.isdeleted(self.layer):
            with suppress(TypeError):  # It was let go before.
                self.layer.dataSourceChanged.disconnect(self.reopen)

    def forget(self) -> None:
        """The project is gone."""
        self._histories.clear()
        self.picks = Picks()
        self.open(None)

    def change(self, picks: Picks) -> None:
        if not self.is_other_image or not picks.pairs:
            picks = replace(picks, size=self.scan_size if picks.pairs else self.picks.size)
        if picks != self.picks:
            past, future = self.history
            past.append(self.picks)
            future.clear()
            self._show(picks, keep=True)

    def choose_survey(self, layer: QgsVectorLayer | None) -> None:
        wkt = self.picks.wkt if self.picks.control else ""
        self.change(replace(self.picks, survey_layer=layer.id() if layer is not None else "", wkt=wkt))

    def undo(self) -> None:
        self._step(*self.history)

    def redo(self) -> None:
        past, future = self.history
        self._step(future, past)

    def _step(self, source: list[Picks], target: list[Picks]) -> None:
        if source:
            target.append(self.picks)
            self._show(source.pop(), keep=True)

    def set_awake(self, is_awake: bool) -> None:
        """A hidden dock does not follow edits of the survey."""
        self._is_awake = is_awake
        if is_awake and self._is_stale:
            self.reread_survey()

    def reread_survey(self) -> None:
        self._is_stale = not self._is_awake
        if self._is_awake:
            self._survey_key = None
            self._show(self.picks)

    def watch(self, layer: QgsVectorLayer | None) -> None:
        for name in ("dataChanged", "layerModified", "afterRollBack", "subsetStringChanged", "crsChanged"):
            if self._watched is not None:
                getattr(self._watched, name).disconnect(self._rereading.start)
            if layer is not None:
                getattr(layer, name).connect(self._rereading.start)
        self._watched = layer

    def shut_down(self) -> None:
        self._rereading.stop()
        self._let_go_of_layer()
        self.watch(None)

    def lose_survey(self) -> None:
        """Its layer is about to be removed. The pairs hold their own coordinates."""
        self.watch(None)
        self._show(replace(self.picks, survey_layer=""))

    def _show(self, picks: Picks, keep: bool = False) -> None:
        was_own = self.survey.has_own_crs and self.picks.survey_layer == picks.survey_layer
        self.picks = picks
        if self._survey_key != self._key():
            self._read_survey(relabel=was_own and self._survey_key is None)
            self.survey_changed.emit()
        if self.layer is not None and (keep or self.picks != picks):
            store.keep(self.layer, self.picks)
        self._fit()
        self.changed.emit()

    def _key(self) -> tuple[object, ...]:
        return self.picks.survey_layer, self.picks.wkt, self.picks.axes

    def _read_survey(self, relabel: bool) -> None:
        """The picks take the survey's CRS. If that of their own layer was corrected, their numbers stay."""
        layer = self.survey_layer
        self.survey = Survey()
        self.survey_problem = ""
        self.watch(layer)
        if layer is not None:
            try:
                survey = survey_of(layer, self.picks)
                if survey.wkt and (not self.picks.wkt or differ(survey.wkt, self.picks.wkt)):
                    self.picks = replace(self.picks, wkt=survey.wkt) if relabel else converted(self.picks, survey.wkt)
                    survey = survey_of(layer, self.picks) if survey.warnings else survey
                self.survey = survey
            except InputError as error:
                self.survey_problem = str(error)
        self._survey_key = self._key()

    def _fit(self) -> None:
        self.fitted = self.guide = self.overlay = None
        self.fit_problem = ""
        if self.scan is None or len(self.picks.in_use) < roughly(self.picks).model.fewest_points:
            return
        try:
            self.fitted = self.guide = fit_picks(self.picks, self.scan, self.survey)
        except InputError as error:
            self.fit_problem = str(error)
            with suppress(InputError):
                self.guide = fit_picks(roughly(self.picks), self.scan, self.survey)
        if self.guide is not None:
            self.overlay = Overlay(self.survey, self.guide, self.scan)
