"""Writes a scan in the survey's system."""

from __future__ import annotations

from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..layers.sheet.georeferencing import georeference, is_resampled, pixels_to_survey
from ..reports.sheet.jobs import add_corners, job_page
from .run import Run
from .sheet_input import read_sheet_input


def compute(run: Run) -> dict[str, object]:
    given = read_sheet_input(run)
    scan, systems, title = given.scan, given.systems, tr("Georeferenced sheet")
    if scan is None:
        raise InputError(tr("This needs the scan of the sheet."))
    run.write_raster(
        "OUTPUT", title, systems.survey.wkt, lambda path, scratch: georeference(scan, systems, path, scratch, run)
    )

    def report() -> str:
        method = tr("warped") if is_resampled(scan, systems) else tr("unchanged; only the geotransform is set")
        facts = [(tr("Input"), given.sources), (tr("Pixels"), f"{scan.width} × {scan.height}, {method}")]
        page, corners = job_page(title, facts, given.fit, systems, run), scan.border()[:4]
        found = systems.survey.to_fields(systems.survey.from_map(pixels_to_survey(scan, systems, corners)))
        add_corners(page, tr("Corners of the scan"), (tr("Pixels"), tr("Survey")), corners, found)
        return page.html()

    run.write_text("REPORT", report)
    return {}
