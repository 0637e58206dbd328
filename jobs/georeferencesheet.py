"""Writes a scan in the survey's system."""

from __future__ import annotations

from ..geodesy.errors import InputError, refusal
from ..geodesy.findings import note
from ..layers.sheet.extent import View
from ..layers.sheet.georeferencing import Target, georeference, is_resampled
from ..messages.language import tr
from ..reports.sheet.fit import gap_decimals
from ..reports.sheet.jobs import add_corners, job_page
from ..workflows.crs import frame_of, is_geographic
from .run import Run
from .sheet_input import SheetInput, read_sheet_input


def compute(run: Run) -> dict[str, object]:
    given = read_sheet_input(run)
    scan = given.scan
    systems = given.systems
    title = tr("Georeferenced sheet")
    if scan is None:
        raise refusal("scan-needed")
    target = _target(run, given)
    wkt = target.wkt or systems.survey.wkt
    georeference(scan, systems, target, run.raster("OUTPUT", title, wkt), run)
    verdict = given.conclude(run)

    def report() -> str:
        method = tr("warped") if is_resampled(scan, systems, target) else tr("unchanged; only the geotransform is set")
        facts = [(tr("Input"), given.sources), (tr("Pixels"), f"{scan.width} × {scan.height}, {method}")]
        facts.append((tr("CRS of the result"), frame_of(wkt).name or tr("no CRS")))
        page = job_page(title, verdict, facts, given.fit, systems, run)
        corners = scan.border()[:4]
        on_map = View(systems, systems.home.wkt, scan.converter).from_sheet(scan.to_sheet(corners))
        found = systems.home.to_fields(systems.home.from_map(on_map))
        in_degrees = is_geographic(systems.home.wkt)
        decimals = gap_decimals(given.fit, systems)[1]
        sides = tr("Pixels"), tr("Survey")
        add_corners(page, tr("Corners of the scan"), sides, corners, found, in_degrees, decimals=decimals)
        return page.html()

    run.write_text("REPORT", report)
    return {}


def _target(run: Run, given: SheetInput) -> Target:
    systems = given.systems
    wkt = run.wkt("TARGET_CRS")
    if wkt and not systems.survey.wkt:
        raise InputError(tr("A result in another CRS needs to know the survey's. Set the CRS."))
    if not wkt and systems.survey_as_given:
        if is_geographic(systems.home.wkt):
            wkt = systems.home.wkt
        else:
            run.report(note("result-in-projection"))
    return Target(run.switch("NORTH_UP"), wkt, given.frame(run))
