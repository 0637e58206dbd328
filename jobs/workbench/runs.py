"""What the workbench needs in order to hand its picks to an algorithm."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsProject


def project_context() -> QgsProcessingContext:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def temporary_path(name: str) -> Path:
    """In a new folder, which QGIS removes when it ends."""
    return Path(QgsProcessingUtils.generateTempFilename(name))
