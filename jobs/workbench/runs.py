"""Runs of an algorithm that only read and compute."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProcessingUtils, QgsProject

from ...formats.frame import Axes
from ...formats.sheet.picks import Picks
from ...layers.crs import crs_of
from ...workflows.locating import Locator
from ..run import Run

ANYTHING = "\0"


class DryRun(Run):
    def __init__(self, algorithm: str, parameters: dict[str, object]) -> None:
        created = QgsApplication.processingRegistry().createAlgorithmById(f"planquadrat:{algorithm}")
        super().__init__(created, parameters, project_context(), QgsProcessingFeedback(False))

    def warnings_but(self, unwanted: str) -> list[str]:
        """`unwanted` is a warning with `ANYTHING` for each of its values."""
        pattern = re.compile(".*".join(map(re.escape, unwanted.split(ANYTHING))), re.DOTALL)
        return [text for text in self.warnings if not pattern.fullmatch(text)]


class RunInOwnCrs(DryRun):
    """Leaves a survey in degrees as it is."""

    def locator(self, wkt: str, axes: Axes) -> Locator:
        return replace(super().locator(wkt, axes), keeps_degrees=True)


def project_context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def survey_parameters(picks: Picks) -> dict[str, object]:
    return {"AXES": int(picks.axes), **({"CRS": crs_of(picks.wkt)} if picks.wkt else {})}


def temporary_path(name: str) -> Path:
    """In a new folder, which QGIS removes when it ends."""
    return Path(QgsProcessingUtils.generateTempFilename(name))
