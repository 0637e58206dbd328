"""Runs algorithms as the desktop does, with their layers loaded and styled, and renders those layers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage


def styled_layers(algorithm: str, parameters: dict[str, object], outputs: Sequence[str]) -> dict[str, QgsMapLayer]:
    project, context, feedback = QgsProject.instance(), QgsProcessingContext(), QgsProcessingFeedback()
    context.setProject(project)
    sinks = {name: QgsProcessingOutputLayerDefinition("memory:", project) for name in outputs}
    definition = QgsApplication.processingRegistry().algorithmById(f"planquadrat:{algorithm}")
    results = definition.run({**parameters, **sinks}, context, feedback, {}, False)[0]
    layers = {}
    for name in outputs:
        details = context.layerToLoadOnCompletionDetails(results[name])
        layers[name] = layer = context.takeResultLayer(
            QgsProcessingUtils.mapLayerFromString(results[name], context).id()
        )
        layer.setName(details.name)
        details.postProcessor().postProcessLayer(layer, context, feedback)
    return layers


def render(layers: Sequence[QgsMapLayer], extent: QgsRectangle, width: int, path: Path | None = None) -> QImage:
    """The first layer is on top."""
    settings = QgsMapSettings()
    settings.setLayers(list(layers))
    settings.setOutputSize(QSize(width, round(width * extent.height() / extent.width())))
    settings.setExtent(extent)
    settings.setOutputDpi(96)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if path:
        job.renderedImage().save(str(path))
    return job.renderedImage()
