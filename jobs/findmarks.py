"""Finds the marks and the neat line on a scan."""

from __future__ import annotations

from ..geodesy.monitor import Stage
from ..layers.scan.features import find_marks, read_overview
from ..layers.scan.outputs import found_frame, found_marks
from ..messages.language import tr
from ..reports.scan.marks import marks_report
from .run import Run
from .scan_input import sheet_frame


def compute(run: Run) -> dict[str, object]:
    scan = run.scan("SHEET")
    overview = read_overview(scan, Stage(run, 0, 0.1))
    ring, marks = overview.neat_line(run), find_marks(scan, Stage(run, 0.2, 0.9))
    marks = marks.take(marks.score >= run.number("LOWEST_SCORE"))
    if ring is None:
        run.note(tr("No neat line was found."))
    if not len(marks):
        run.warn(tr("No marks were found. They must be 2 to 25 pixels in radius, and clearly darker than the paper."))
    run.write_text("REPORT", lambda: marks_report(marks, ring, overview.darkness, overview.factor, scan.name, run))
    run.write_layers(
        0.9, FRAME=lambda: found_frame(ring, sheet_frame(scan)), MARKS=lambda: found_marks(marks, sheet_frame(scan))
    )
    return {}
