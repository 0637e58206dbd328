"""Writes a scan in the survey's system."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterRasterDestination

from ..geodesy.language import tr
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Algorithm, Declaration, help_text


class GeoreferenceSheet(Algorithm):
    group_id = "sheets"

    def displayName(self) -> str:
        return tr("Georeference sheet")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Writes a copy of the scan in the survey's system. Its pixels stay as they are, unless "
                "gaps are spread: "
                "then it is warped. Give a saved transformation or identical points."
            ),
            sheet.SURVEY_EXAMPLE,
            sheet.SHEET_EXAMPLE,
        )

    def declare(self) -> list[Declaration]:
        output = QgsProcessingParameterRasterDestination("OUTPUT", tr("Georeferenced sheet"))
        return [
            sheet.scan_parameter(optional=False),
            *sheet.fit_or_saved(),
            p.explained(output, tr("Best saved as a GeoTIFF.")),
            p.report(),
        ]
