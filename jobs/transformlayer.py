"""Carries a vector layer onto the sheet, or from it."""

from __future__ import annotations

from ..formats.sheet.pixel_frame import PixelFrame
from ..formats.tables.accounting import account_for
from ..formats.tables.positions import point_concern, warn_of_dates
from ..layers.crs import wkt_of
from ..layers.output import NO_GEOMETRY, OutputLayer
from ..layers.sheet.carrying import Carrier
from ..messages.language import tr
from ..reports.sheet.jobs import job_page
from ..workflows.locating import Locator
from .run import Run
from .sheet_input import read_point_table, read_sheet_input


def compute(run: Run) -> dict[str, object]:
    inverse = run.switch("INVERSE")
    given = read_sheet_input(run, wkt_of(run.source("INPUT").sourceCrs()) if inverse and _has_geometry(run) else "")
    carrier = Carrier(given.systems, inverse, run.converter, run)
    run.write_layers(0.1, OUTPUT=lambda: _carried(run, carrier, given.given_in[1]))
    carrier.sum_up()
    title = tr("Carried layer")
    verdict = given.conclude(run)
    way = tr("From the sheet to the survey") if inverse else tr("From the survey to the sheet")
    facts = [(tr("Input"), given.sources), (tr("Direction"), way), (tr("Vertices carried"), carrier.vertices)]
    run.write_text("REPORT", lambda: job_page(title, verdict, facts, given.fit, given.systems, run).html())
    return {}


def _has_geometry(run: Run) -> bool:
    has_chosen_columns = run.given("INPUT_X_FIELD") or run.given("INPUT_Y_FIELD")
    return not has_chosen_columns and not run.is_plain_table("INPUT") and run.source("INPUT").wkbType() != NO_GEOMETRY


def _carried(run: Run, carrier: Carrier, sheet_wkt: str) -> OutputLayer:
    # Beside a layer of sheet points in degrees, a bare table is in the plane that the results are in.
    of_sheet = run.wkt("SHEET_CRS") or ("" if run.given("SHEET_POINTS") else sheet_wkt)
    wkt = (of_sheet if carrier.inverse else run.wkt("CRS")) or carrier.origin.wkt
    if _has_geometry(run):
        return carrier.layer(run.source("INPUT"), wkt)
    table = read_point_table(run, "INPUT", [])
    wkt = "" if isinstance(carrier.origin, PixelFrame) and wkt == carrier.origin.wkt else wkt  # it may hold pixels
    locator = Locator(wkt, carrier.origin.axes, run.converter, run, keeps_degrees=bool(carrier.origin.wkt))
    placed = locator.place(table, [""] * len(table))
    warn_of_dates(table, [name for column in table.find_all("id") for name in table.texts(column)], run)
    account_for(placed.table, placed.uses, point_concern(placed.table)._replace(only_units=True), run)
    return carrier.point_list(placed)
