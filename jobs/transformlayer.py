"""Carries a vector layer onto the sheet, or from it."""

from __future__ import annotations

from ..formats.tables.accounting import account_for
from ..formats.tables.positions import point_concern, warn_of_dates
from ..geodesy.language import tr
from ..layers.output import NO_GEOMETRY, OutputLayer
from ..layers.sheet.carrying import Carrier
from ..reports.sheet.jobs import job_page
from .run import Run
from .sheet_input import read_point_table, read_sheet_input


def compute(run: Run) -> dict[str, object]:
    given, inverse = read_sheet_input(run), run.switch("INVERSE")
    carrier = Carrier(given.systems, inverse, run.context.transformContext(), run)
    run.write_layers(0.1, OUTPUT=lambda: _carried(run, carrier))
    carrier.warn_if_far()
    way = tr("From the sheet to the survey") if inverse else tr("From the survey to the sheet")
    facts = [(tr("Input"), given.sources), (tr("Direction"), way), (tr("Vertices carried"), carrier.vertices)]
    run.write_text("REPORT", lambda: job_page(tr("Carried layer"), facts, given.fit, given.systems, run).html())
    return {}


def _carried(run: Run, carrier: Carrier) -> OutputLayer:
    wkt = carrier.origin.wkt if carrier.inverse else run.wkt("CRS") or carrier.origin.wkt
    has_chosen_columns = run.given("INPUT_X_FIELD") or run.given("INPUT_Y_FIELD")
    if not has_chosen_columns and not run.is_plain_table("INPUT") and run.source("INPUT").wkbType() != NO_GEOMETRY:
        return carrier.layer(run.source("INPUT"), wkt)
    table = read_point_table(run, "INPUT", [])
    placed = run.locator(wkt, carrier.origin.axes).place(table, [""] * len(table))
    warn_of_dates(table, [name for column in table.find_all("id") for name in table.texts(column)], run)
    account_for(placed.table, placed.uses, point_concern(placed.table)._replace(only_units=True), run)
    return carrier.point_list(placed)
