"""Carries a vector layer onto the sheet, or from it."""

from __future__ import annotations

from ..geodesy.language import tr
from ..layers.carrying import Carrier
from ..layers.output import NO_GEOMETRY, OutputLayer
from ..reports.sheet_jobs import job_page
from . import parameters as p
from . import sheet_parameters as sheet
from .base import Algorithm, Declaration, help_text
from .run import Run
from .sheet_input import read_point_table, read_sheet_input


class TransformLayer(Algorithm):
    group_id = "sheets"

    def displayName(self) -> str:
        return tr("Carry layer between survey and sheet")

    def shortHelpString(self) -> str:
        return help_text(
            tr(
                "Transforms any vector layer from the survey onto the sheet, or back. Attributes, Z and M are kept, and "
                "under a similarity so are arcs. Give a saved transformation or identical points."
            ),
            sheet.SURVEY_EXAMPLE,
            sheet.SHEET_EXAMPLE,
        )

    def declare(self) -> list[Declaration]:
        return [
            p.table("INPUT", tr("Layer to carry"), tr("Any vector layer, or a table with coordinates.")),
            p.switch("INVERSE", tr("From the sheet to the survey"), tr("For what was digitised on the scan.")),
            *sheet.fit_or_saved(),
            p.sink(
                "OUTPUT", tr("Carried layer"), tr("The same features in the other system."), p.ANY_GEOMETRY, first=True
            ),
            p.report(),
        ]

    def compute(self, run: Run) -> dict[str, object]:
        given, inverse = read_sheet_input(run), run.switch("INVERSE")
        carrier = Carrier(given.systems, inverse, run.context.transformContext(), run)
        run.write_layers(0.1, OUTPUT=lambda: _carried(run, carrier))
        carrier.warn_if_far()
        way = tr("From the sheet to the survey") if inverse else tr("From the survey to the sheet")
        facts = [(tr("Input"), given.sources), (tr("Direction"), way), (tr("Vertices carried"), carrier.vertices)]
        run.write_text("REPORT", lambda: job_page(tr("Carried layer"), facts, given.fit, given.systems, run).html())
        return {}


def _carried(run: Run, carrier: Carrier) -> OutputLayer:
    if not run.is_plain_table("INPUT") and run.source("INPUT").wkbType() != NO_GEOMETRY:
        return carrier.layer(run.source("INPUT"))
    table = read_point_table(run, "INPUT", [])
    return carrier.point_list(run.locator(carrier.origin.wkt, carrier.origin.axes).place(table, [""] * len(table)))
