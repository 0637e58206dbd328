"""Finds the marks and the neat line on a scan."""

from __future__ import annotations

from ..geodesy.findings import note, verdict_of, warning
from ..geodesy.monitor import Stage
from ..layers.scan.features import find_marks, read_overview
from ..layers.scan.outputs import found_frame, found_marks
from ..messages.phrases import phrase
from ..reports.scan.marks import marks_report
from .run import Run


def compute(run: Run) -> dict[str, object]:
    scan = run.scan("SHEET")
    overview = read_overview(scan, Stage(run, 0, 0.1))
    ring = overview.neat_line(run)
    marks = find_marks(scan, Stage(run, 0.2, 0.9))
    marks = marks.take(marks.score >= run.number("LOWEST_SCORE"))
    if ring is None:
        run.report(note("no-neat-line"))
    if not len(marks):
        run.report(warning("no-marks"))
    run.conclude(verdict := verdict_of(run.findings, phrase("verdict-marks", count=len(marks))))
    darkness = overview.darkness
    factor = overview.factor
    frame = scan.shown_frame()
    run.write_text("REPORT", lambda: marks_report(verdict, marks, ring, darkness, factor, scan.name, run))
    run.write_layers(0.9, FRAME=lambda: found_frame(ring, frame), MARKS=lambda: found_marks(marks, frame))
    return {}
