"""The findings that a finished adjustment deserves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....messages.phrases import Phrase, phrase
from ...arrays import Bools, length
from ...findings import Finding, Severity, error, note, warning
from ..accuracy import SANE
from ..fieldbook.book import Doubt
from ..fieldbook.doubts import doubtful_points
from ..fieldbook.misnamed import misnamed_faces
from ..hypotheses.conclusion import Found
from ..hypotheses.effects import what_matters
from ..hypotheses.wrong_height import HeightsThroughout
from ..model import Accuracy, Role
from ..preparation import Prepared
from ..result import Adjustment
from .determinacy import geometry_reason, grouped
from .judgement import Judgement

_MOST = 10  # findings of one kind
_BARELY_CHECKED = 0.1  # redundancy
_CLEARLY = 1.5  # times a limit


def on_mistakes(result: Adjustment, mistakes: list[Found]) -> Iterator[Finding]:
    """With the doubts about the field book. One that a wrong ray has raised joins the finding of that ray."""
    told, network = [found.finding for found in mistakes if found.finding], result.network
    rays = [found.flagged[network.observations.in_set[found.flagged]] for found in mistakes if found.finding]
    for doubt in [*doubtful_points(result), *misnamed_faces(network)] if network.book is not None else []:
        sets = set(network.observations.group[list(doubt.rows)].tolist()) if doubt.code == Doubt.ZERO.value else set()
        cause = next((k for k, own in enumerate(rays) if sets and sets <= set(network.observations.group[own])), None)
        if cause is None:
            yield doubt
        else:
            finding = told[cause].followed_by(Phrase(doubt.code, {"points": doubt.points, **doubt.figures}))
            points, effect = (*finding.points, *doubt.points), max(finding.effect or 0, doubt.effect or 0)
            told[cause] = replace(finding, severity=max(finding.severity, doubt.severity), points=points, effect=effect)
    yield from told
    if rest := [found for found in mistakes if not found.finding and len(found.flagged)]:
        rows = [int(found.flagged[0]) for found in rest]
        code = "more-blunders-disabled" if all(found.is_mended for found in rest) else "more-blunders"
        finding = warning(code, count=len(rest), observations=list(map(result.network.describe, rows[:_MOST])))
        finding = replace(finding, severity=min(finding.severity, *(other.severity for other in told)))
        yield finding.at(*result.network.origin(rows[0]), rows)


def on_geometry(result: Adjustment, start: Prepared, mistakes: list[Found]) -> Iterator[Finding]:
    network, solution = result.network, result.solution
    if reasons := grouped(network, start.reasons):
        is_lost = any(reason.code != "never-observed" for reason in start.reasons.values())
        names = network.names(np.array(list(start.reasons)))
        yield (warning if is_lost else note)(reasons[0].code, names, **reasons[0].figures).followed_by(*reasons[1:])
    for point in start.weak[:_MOST].tolist():
        reason = geometry_reason(network, result.xy, point) or phrase("flat-crossing")
        yield warning("weak-point", [network.ids[point]], reason=reason)
    for defect in solution.datum.defects[:_MOST]:
        yield note("free-network", network.names(defect.carriers), size=defect.size, freedoms=defect.freedoms)
        if network.positioned[defect.carriers].sum() < min(2, len(defect.carriers)):
            yield (warning if network.positioned.any() else note)("free-frame")
    if not solution.datum.defects and (network.role[solution.system.points] == Role.DATUM).any():
        yield note("datum-not-needed")
    if network.is_spatial:
        yield from _on_free_heights(result)
        if not _heights_misfit(mistakes):
            yield from _on_lost_heights(result, network.levels.floating[: len(result.xy)])
    # A mistake that is still in the result moves points too, and has its own finding.
    if not any(found.finding and found.finding.severity == Severity.ERROR for found in mistakes):
        yield from _on_moved_points(result)


def _heights_misfit(mistakes: list[Found]) -> bool:
    return any(isinstance(found.mistake, HeightsThroughout) for found in mistakes)


def _on_moved_points(result: Adjustment) -> Iterator[Finding]:
    network, solution = result.network, result.solution
    obs, nearest = solution.system.network.observations, np.full(len(network.ids), np.inf)
    for ends in (obs.station, obs.target):
        np.minimum.at(nearest, ends[obs.measured & obs.planar], solution.lines.sight[obs.measured & obs.planar])
    moved = (length(result.xy - network.xy) > np.maximum(0.2 * nearest, 1)) & ~result.flagged_points
    if moved.any():
        finding = warning("far-from-given", network.names(np.flatnonzero(moved)))
        yield finding.at(*network.point_origin(int(np.argmax(moved))))


def _on_free_heights(result: Adjustment) -> Iterator[Finding]:
    network, levels = result.network, result.solution.datum.levels
    for level in [level for level in levels if np.isfinite(network.levels.z[level.carriers]).any()][:_MOST]:
        yield note("free-heights", network.names(level.carriers))
    zeros = [level.carriers[0] for level in levels if np.isnan(network.levels.z[level.carriers]).all()]
    if len(zeros) > 1:
        yield warning("free-heights-from", network.names(np.array(zeros))).followed_by(phrase("parts-not-tied"))
    elif zeros:
        yield note("free-heights-from", network.names(np.array(zeros)))


def _on_lost_heights(result: Adjustment, floating: Bools) -> Iterator[Finding]:
    obs, lost = result.network.observations, result.lacks_only_height & ~floating
    loose = np.isin(np.arange(len(lost)), obs.ends[:, :2][(obs.heights.loose >= 0) & result.residuals.used[:, None]])
    reasons = {"no-height-known": floating, "no-height-booked": lost & loose, "no-height-measured": lost & ~loose}
    for code, points in reasons.items():
        if points.any():
            yield warning(code, result.network.names(np.flatnonzero(points)))


def on_accuracy(result: Adjustment, judgement: Judgement, mistakes: list[Found]) -> Iterator[Finding]:
    if judgement.trial is not None and not judgement.trial.blunders.complete:
        yield warning("too-many-suspects")
    yield from judgement.doubts
    if (found := result.accuracy) != Accuracy():
        yield _on_the_estimate(found, result)
    if result.global_test is None:
        yield warning("no-redundancy")
    beyond = [] if judgement.passed else list(_beyond_sane_limits(result, judgement, mistakes))
    yield from beyond
    test, is_explained = result.global_test, bool(beyond) or not all(found.is_mended for found in mistakes)
    if test is not None and not test.passed and not is_explained:
        # A narrow miss is merely significant.
        finding = note("global-test-fails", sigma0=result.sigma0, upper=test.upper)
        is_clear = result.stated and (result.sigma0 or 0) > _CLEARLY * test.upper
        yield replace(finding, severity=Severity.WARNING).followed_by(phrase("too-hopeful")) if is_clear else finding
    yield from _on_the_tolerance(result)


def _on_the_estimate(found: Accuracy, result: Adjustment) -> Finding:
    sizes = {
        "estimated-centring": float(np.hypot(found.centring, found.sway)),
        "estimated-control": found.control,
        "estimated-control-z": found.control_z,
        "estimated-tripod": found.tripod and float(np.hypot(found.tripod, result.options.height_sigma)),
    }
    return note("accuracy-estimated", sizes=[phrase(code, size=size) for code, size in sizes.items() if size])


def _beyond_sane_limits(result: Adjustment, judgement: Judgement, mistakes: list[Found]) -> Iterator[Finding]:
    """What is left of the misclosures is more than sound work has."""
    if judgement.estimate is None:
        return
    accuracy, excess, control = judgement.estimate.accuracy, judgement.estimate.excess, result.control
    fits = ("control-misfit", "control", control.misfit), ("control-misfit-z", "control_z", control.misfit_z)
    for code, name, misfit in fits:
        if getattr(excess, name) > 1 and misfit:
            is_far = getattr(accuracy, name) > _CLEARLY * getattr(SANE, name)
            yield replace((error if is_far else warning)(code, size=misfit), effect=misfit)
    told = ("control", "control_z", "tripod") if _heights_misfit(mistakes) else ("control", "control_z")
    names = [name for name in Accuracy._fields if getattr(excess, name) > 1 and name not in told]
    if names and (trial := judgement.trial) and trial.clean.converged:
        size = float(trial.misses[trial.clean.used & ~trial.obs.is_fixed_coordinate].max())
        parts = [phrase(f"excess-{name}", size=getattr(accuracy, name)) for name in names]
        is_far = max(getattr(excess, name) for name in names) > _CLEARLY
        matters = is_far and size > what_matters(result.options)
        finding = replace((error if matters else warning)("readings-scatter", parts=parts, size=size), effect=size)
        yield finding.followed_by(phrase("too-hopeful")) if result.stated else finding


def _on_the_tolerance(result: Adjustment) -> Iterator[Finding]:
    if tolerance := result.options.position_tolerance:
        r95 = np.where(result.determined, result.r95, 0)
        if len(points := np.argsort(-r95)[: (r95 > tolerance).sum()]):
            found = error("tolerance-missed", result.network.names(points), tolerance=tolerance, size=float(r95.max()))
            yield replace(found, effect=0.0)


def on_the_plan(result: Adjustment) -> Iterator[Finding]:
    if count := int((result.residuals.redundancy < _BARELY_CHECKED).sum()):
        yield warning("barely-checked", count=count)
    yield from _on_the_tolerance(result)
