"""Hands the verdict of each run to whoever shows it. Outside the desktop, nobody does."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple
from uuid import uuid4

from qgis.core import QgsProcessingFeedback

GOOD, DOUBTFUL, BAD, FAILED = LEVELS = ("good", "doubtful", "bad", "failed")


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
