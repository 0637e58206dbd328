"""Adjusts a survey, from its files to the verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...formats.decoding import ENCODINGS
from ...formats.network.survey import Survey
from ...geodesy.arguments import check_type
from ...geodesy.errors import InputError, refusal
from ...geodesy.findings import Finding, Verdict, by_importance
from ...geodesy.monitor import Monitor
from ...geodesy.network import Adjustment, adjust
from ...geodesy.network.fieldbook.check_shots import CheckShots, check_shots
from ...geodesy.network.verdict import network_verdict
from ..crs import Converter
from ..tables import Input, source_of
from .reading import Sources, read_survey
from .settings import Settings, in_metres
from .unreduced import GridCheck
from .unused_control import on_unused_control


@dataclass(frozen=True)
class AdjustedSurvey:
    """What `adjust_survey` returns. Coordinates are (east, north) in metres, whatever the axes and unit of the CRS."""

    verdict: Verdict
    findings: tuple[Finding, ...] = field(repr=False)  # the most important first
    adjustment: Adjustment = field(repr=False)
    survey: Survey = field(repr=False)
    checks: CheckShots | None = field(repr=False)


def adjust_survey(
    observations: Input | None,
    points: Input | None = None,
    *,
    vectors: Input | None = None,
    columns: Mapping[str, Mapping[str, str]] | None = None,
    monitor: Monitor | None = None,
    converter: Converter | None = None,
    **settings: object,
) -> AdjustedSurvey:
    """Reads and adjusts a survey as the algorithm `adjustnetwork` does. Raises `InputError`.

    `observations`, `points` and `vectors` (GNSS baselines) are paths of instrument files or text tables. Without
    points the network is free. `columns` picks columns by their headers, such as `{"points": {"id": "Mark"}}`.
    The `settings` are the algorithm's parameters in lower case and in its units: sigmas and tolerances in mm, those of
    angles in mgon or seconds. `Settings` lists them.

        result = adjust_survey("day.gsi", "points.csv", crs="EPSG:25832", reduce=True, distance_sigma=2)
    """
    chosen = Settings.checked(settings)
    monitor = monitor or Monitor()
    columns = columns or {}
    check_type("monitor", monitor, Monitor)
    check_type("columns", columns, Mapping)
    given = {"observations": observations, "points": points, "vectors": vectors}
    if unknown := sorted(columns.keys() - given.keys()):
        raise refusal("unknown-setting", name=unknown[0], known=list(given))
    encoding = ENCODINGS[chosen.encoding]
    sources = [source_of(name, each, monitor, encoding, columns.get(name, {})) for name, each in given.items()]
    earlier = len(monitor.findings)
    try:
        survey = read_survey(Sources(*sources), chosen, monitor, converter or Converter())
        return with_verdict(survey, adjusted(survey, chosen, monitor), chosen, monitor, earlier)
    except InputError as error:
        raise InputError(monitor.explained(error)) from None


def adjusted(survey: Survey, settings: Settings, monitor: Monitor) -> Adjustment:
    if survey.reduction:
        return adjust(survey.network, survey.options, monitor, survey.frame.position_text)
    check = GridCheck(monitor, survey.frame, survey.network)
    return check.judged(adjust(survey.network, survey.options, check, survey.frame.position_text), settings.height)


def with_verdict(
    survey: Survey, result: Adjustment, settings: Settings, monitor: Monitor, earlier: int = 0
) -> AdjustedSurvey:
    """Adds the check shots and the verdict. The monitor's first `earlier` findings are of other jobs."""
    checks = None
    for finding in on_unused_control(result):
        monitor.report(finding)
    if result.network.book is not None and not result.planned:
        checks = check_shots(result, in_metres(settings.point_tolerance), monitor)
    findings = tuple(by_importance(monitor.findings[earlier:]))
    return AdjustedSurvey(network_verdict(result, findings), findings, result, survey, checks)
