"""From identical points as they were given to the fit, its findings and its verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...formats.sheet.saved_fit import Georeference
from ...formats.tables.positions import PlacedTable
from ...geodesy.findings import Finding, Status, Verdict, by_importance, status_of, verdict_of, warning
from ...geodesy.monitor import Silent
from ...geodesy.sheet import Fit, fit_survey
from ...messages.phrases import phrase
from .job import SheetJob
from .planes import check_degrees, into_plane, sheet_into_plane, with_true_lengths
from .projections import suggest_projection
from .sources import Picked, pixel_frame_of


@dataclass(frozen=True)
class FittedSheet:
    """What `fit_sheet` returns. The fit counts in (east, north) and metres, in the plane `systems.survey`."""

    fit: Fit
    findings: tuple[Finding, ...]  # of the reading and of the fit, the most important first
    verdict: Verdict
    systems: Georeference
    survey: PlacedTable | None  # every point of it, in that plane
    given_in: tuple[str, str]  # the CRS in which the points of the survey and the sheet came


def fit_picked(
    job: SheetJob, picked: Picked, layer_wkt: str = "", put_on_scan: Callable[[Picked], Picked] | None = None
) -> FittedSheet:
    """`layer_wkt` is the CRS of a layer on which the points may have been picked."""
    survey_wkt, monitor = picked.survey.wkt, job.monitor
    check_degrees(job, picked)
    picked, as_given = into_plane(job, picked)
    if put_on_scan is None and (frame := pixel_frame_of(job, picked.file)):
        points = replace(picked.points, sheet=frame.from_map(picked.points.sheet))
        sheet_wkt = frame.wkt
        picked = replace(picked, points=points, sheet=frame)
    else:
        picked, sheet_wkt = sheet_into_plane(job, picked, layer_wkt, put_on_scan is not None)
    if put_on_scan is not None:
        picked = put_on_scan(picked)
    elif job.sheet_reading:
        monitor.report(warning("reading-unused"))
    picked = with_true_lengths(job, picked)
    fit = fit_survey(picked.points, job.options(as_given or picked.survey), Silent(monitor))
    fit = replace(fit, findings=tuple(map(picked.with_line, fit.findings)))
    for finding in fit.findings:
        monitor.report(finding)
    suggest_projection(job, fit, picked.survey)
    systems = Georeference(fit.transformation, picked.survey, picked.sheet, as_given)
    findings = tuple(by_importance(monitor.findings[job.first_finding :]))
    verdict = fit_verdict(findings, fit, systems)
    return FittedSheet(fit, findings, verdict, systems, picked.table, (survey_wkt, sheet_wkt))


def fit_verdict(findings: Sequence[Finding], fit: Fit | None, systems: Georeference) -> Verdict:
    """`fit` is None for a saved transformation."""
    if fit is None:
        return verdict_of(findings, phrase("verdict-saved-fit"))
    if not systems.is_fitted:
        return verdict_of(findings, phrase("verdict-own-georeference"))
    if status_of(findings) == Status.BAD:
        return verdict_of(findings, phrase("verdict-false-points"))
    if math.isnan(error := fit.rms_on_ground(fit.left_out) / systems.home.unit):
        return verdict_of(findings, phrase("verdict-fit-unchecked"))
    count, unit = int(fit.used.sum()), systems.home.unit_word
    return verdict_of(findings, phrase("verdict-fit", count=count, error=error, unit=unit))
