"""Knows which runs are under way in the background. QGIS crashes if their provider goes before they end."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import QgsApplication, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop

_PATIENCE, _TO_FINISH = 60.0, 1.0  # seconds for a run to obey, and for its task to end after it
_runs: list[QgsProcessingFeedback] = []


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
    """Returns when they have ended."""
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
