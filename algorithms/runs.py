"""Knows the runs under way, and hands the verdict of each to whoever shows it. Outside the desktop, nobody does."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple
from uuid import uuid4

from qgis.core import QgsApplication, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop

GOOD, DOUBTFUL, BAD, FAILED = LEVELS = ("good", "doubtful", "bad", "failed")
_PATIENCE, _TO_FINISH = 60.0, 1.0  # seconds for a run to obey, and for its task to end after it
_runs: list[QgsProcessingFeedback] = []


class Verdict(NamedTuple):
    title: str
    level: str
    text: str
    warnings: int
    report: str  # its path, if one was written
    series: str  # the same for the runs of one batch or model, and empty for a run on its own
    started: float  # by time.monotonic
    ended: float


listeners: list[Callable[[Verdict], None]] = []  # They are called on the thread of the run.


def series_of(feedback: QgsProcessingFeedback) -> str:
    """The steps of a batch or a model share one feedback."""
    if not feedback.inherits("QgsProcessingMultiStepFeedback"):
        return ""
    if not feedback.objectName():
        feedback.setObjectName(uuid4().hex)
    return feedback.objectName()


@contextmanager
def under_way(feedback: QgsProcessingFeedback) -> Iterator[None]:
    # One on the main thread could not end while that waits for it.
    if threading.current_thread() is threading.main_thread():
        yield
        return
    _runs.append(feedback)
    try:
        yield
    finally:
        _runs.remove(feedback)


def cancel_runs() -> None:
    """Returns when they have ended. QGIS crashes if their provider goes before."""
    if not _runs:
        return
    start = seen = time.monotonic()
    while (now := time.monotonic()) < start + _PATIENCE:
        for feedback in _runs.copy():
            feedback.cancel()
            seen = now
        if not _runs and (now > seen + _TO_FINISH or not QgsApplication.taskManager().countActiveTasks()):
            break
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.01)
