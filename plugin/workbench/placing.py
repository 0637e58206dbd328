"""Runs `placesheet` in the background, and adds what it finds to the picks."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QThread, pyqtSignal

from ...formats.sheet.picks import Pair
from ...geodesy.errors import InputError
from ...jobs.workbench.runs import MOST_HINTS, found_pairs, placing_parameters
from ...jobs.workbench.survey import project_context
from ...messages.language import tr
from .session import Session


class _Log(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__(False)
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)


class _Running(NamedTuple):
    """The task needs its context and its log until it ends."""

    task: QgsProcessingAlgRunnerTask
    context: QgsProcessingContext
    log: _Log
    hints: list[Pair]


class Placing(QObject):
    changed = pyqtSignal()
    placed = pyqtSignal()
    progressed = pyqtSignal(float)

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self.session = session
        self.running: _Running | None = None
        self.was_refused = False
        session.scan_changed.connect(self._start_afresh)
        session.survey_changed.connect(self._start_afresh)

    @property
    def hints(self) -> list[Pair]:
        return self.session.picks.in_use[:MOST_HINTS] if self.was_refused else []

    def start(self) -> None:
        session, hints = self.session, self.hints
        if self.running is not None or session.scan is None or session.layer is None:
            return
        parameters = placing_parameters(session.picks, session.scan, session.layer.id(), hints)
        algorithm = QgsApplication.processingRegistry().algorithmById("planquadrat:placesheet")
        context = project_context()
        log = _Log()
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        self.running = _Running(task, context, log, hints)
        log.progressChanged.connect(self.progressed)
        task.executed.connect(self._finish)
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def cancel(self) -> None:
        if self.running is not None:
            self.running.log.cancel()

    def cancel_and_wait(self) -> None:
        """Before something goes that the task reads."""
        self.cancel()
        while self.running is not None:
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            QThread.msleep(10)

    def _start_afresh(self) -> None:
        self.cancel()
        self.was_refused = False

    def _finish(self, succeeded: bool, results: dict[str, str]) -> None:
        running, self.running = self.running, None
        if running is not None and not running.log.isCanceled():
            if succeeded:
                self._take(Path(results["TRANSFORMATION"]), running.log.warnings)
            else:
                self._after_refusal(running)
        self.changed.emit()

    def _take(self, path: Path, warnings: list[str]) -> None:
        session = self.session
        if session.scan is None:
            return
        try:
            pairs = found_pairs(path, session.picks, session.survey, session.scan, self.session.taken_names())
        except InputError as error:
            self.session.refused.emit(str(error))
            return
        self.was_refused = False
        session.change(session.picks.with_pairs(pairs))
        self.placed.emit()
        text = tr("New pairs: {count}. Check that the survey follows the ink all over.", count=len(pairs))
        new = [warning for warning in warnings if warning not in session.warnings]
        (self.session.refused if new else self.session.told).emit(" ".join([text, *new]))

    def _after_refusal(self, running: _Running) -> None:
        self.was_refused = True
        if self.hints and not running.hints:
            self.start()
            return
        advice = (
            tr("Check the first two pairs, which were the hints, or go on by hand.")
            if running.hints
            else tr("Pick one or two pairs far apart, and try again: they will be the hints.")
        )
        self.session.refused.emit(" ".join([*running.log.errors[:1], advice]))
