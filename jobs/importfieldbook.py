"""Reads an instrument's file into tables of observations and points."""

from __future__ import annotations

from ..formats.decoding import ENCODINGS
from ..formats.instruments.as_tables import angle_unit_of, observation_columns
from ..formats.instruments.records import Fate
from ..formats.instruments.stored_points import listed_points
from ..geodesy.choices import AngleUnit
from ..layers.network import field_book as layers
from ..reports.network.instrument_file import import_report, import_verdict
from ..workflows.crs import plane_of
from ..workflows.survey.instrument_input import read_and_tell
from .run import Run


def compute(run: Run) -> dict[str, object]:
    frame = plane_of(run.wkt("CRS"))
    file = read_and_tell(run.path("INPUT"), ENCODINGS[run.choice("ENCODING")], run)
    run.progress(0.2)
    points = listed_points(file, run)
    unit = angle_unit_of(file, AngleUnit(run.choice("ANGLE_UNIT")))
    run.conclude(verdict := import_verdict(file, run.findings))
    run.write_text("REPORT", lambda: import_report(file, points, frame, unit, verdict, run))
    run.write_layers(
        0.3,
        POINTS=lambda: layers.stored_points(points, frame),
        OBSERVATIONS=lambda: layers.readings(observation_columns(file, unit)),
    )
    return {"SETUPS": file.setups, "SIGHTS": len(file.sights), "NOT_UNDERSTOOD": len(file.fates[Fate.NOT_UNDERSTOOD])}
