"""Adjusts a network, or predicts the precision of a planned one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import refusal
from ..findings import Finding, by_importance
from ..monitor import Monitor
from .accuracy import Estimate
from .arguments import check_job
from .diagnosis import remarks
from .diagnosis.judgement import judge
from .diagnosis.unchecked import unchecked_points
from .diagnosis.validation import refuse_coincident, validate
from .equations import State, evaluate
from .final import final_solutions, with_shifts
from .hypotheses.conclusion import Found, flagged_rows
from .hypotheses.lost_tie import with_lost_ties
from .hypotheses.reused_numbers import with_numbers_parted
from .model import Accuracy, Network, Options
from .preparation import PositionText, prepare
from .radius import radii
from .result import Adjustment, Cause, summarise


def _east_north(xy: Floats) -> str:
    return f"({xy[0]:.2f}, {xy[1]:.2f})"


def adjust(
    network: Network,
    options: Options | None = None,
    monitor: Monitor | None = None,
    position_text: PositionText = _east_north,
) -> Adjustment:
    """Least-squares adjustment with a search for mistakes. Metres and radians. Raises `InputError`.

    What it finds stands in the result's `findings`, and goes to the monitor too.
    """
    options, monitor = _checked(network, options, monitor, planned=False)
    known = len(monitor.findings)
    network, reused = with_numbers_parted(network, options)
    network, ties = with_lost_ties(network)
    start = prepare(network, options, monitor, position_text)
    monitor.progress(0.45)
    judgement = judge(start, options, monitor)
    options = options.at(judgement.demanded)
    final, tested, mistakes = final_solutions(start, judgement, options, monitor)
    monitor.progress(0.55)
    result = summarise(start, final, tested, options, flagged_rows(mistakes))
    result = _with_mistakes(replace(result, control=judgement.control), mistakes)
    result = _with_reliability(result, judgement.estimate)
    result = with_shifts(result, start, judgement.trial, mistakes, monitor)
    findings = [
        *reused,
        *ties,
        *remarks.on_mistakes(result, mistakes),
        *remarks.on_geometry(result, start, mistakes),
        *remarks.on_accuracy(result, judgement, mistakes),
    ]
    return _with_findings(result, findings, monitor, known)


def plan(network: Network, options: Options | None = None, monitor: Monitor | None = None) -> Adjustment:
    """Precision and reliability from the positions and accuracies alone. Observed values are ignored."""
    options, monitor = _checked(network, options, monitor, planned=True)
    options, known = replace(options, a_priori=True), len(monitor.findings)
    start = prepare(_free_of_error(network), options, monitor, _east_north)
    result = summarise(start, start.first, start.first.solution, options, flagged_rows([]), planned=True)
    result = _with_reliability(result, None)
    findings = [*remarks.on_geometry(result, start, []), *remarks.on_the_plan(result)]
    return _with_findings(result, findings, monitor, known)


def _checked(
    network: Network, options: Options | None, monitor: Monitor | None, planned: bool
) -> tuple[Options, Monitor]:
    options, monitor = options or Options(), monitor or Monitor()
    check_job(network, options, monitor)
    validate(network, options, planned)
    return options.at(Accuracy()), monitor


def _free_of_error(network: Network) -> Network:
    """With the values that its given positions would be observed with."""
    obs = replace(network.observations, value=np.zeros(len(network.observations)))
    state = State(network.xy, np.zeros(int(obs.group.max()) + 1), np.zeros(len(network.scale_names)))
    if network.is_spatial:
        # A point without a height is planned at the level of the others, on a flat earth.
        given = network.levels.z
        z = np.nan_to_num(given, nan=float(np.nanmean(given)) if np.isfinite(given).any() else 0.0)
        network = network.with_verticals(curvature=np.zeros(len(obs)))
        obs, state = replace(obs, verticals=network.observations.verticals), replace(state, z=z[network.levels.point])
    refuse_coincident(network.restricted(obs.enabled), network.xy)
    return network.with_observations(value=evaluate(obs, state).residual)


def _with_mistakes(result: Adjustment, mistakes: list[Found]) -> Adjustment:
    points = result.flagged_points.copy()
    points[[point for found in mistakes for point in found.mistake.flagged_points()]] = True
    causes = [
        Cause(finding.text, flagged, mistake.flagged_points(), is_mended, mistake.keeps_the_zero)
        for mistake, is_mended, finding, flagged in mistakes
        if finding and finding.code != "blunder"
    ]
    return replace(result, flagged_points=points, causes=tuple(causes))


def _with_reliability(result: Adjustment, estimate: Estimate | None) -> Adjustment:
    if not (result.determined.any() or result.height_determined.any()) and result.lacks_only_height.any():
        raise refusal("no-known-height")
    (r95, z95), (unchecked, unchecked_z) = radii(result, estimate), unchecked_points(result)
    return replace(result, r95=r95, z95=z95, unchecked=unchecked, unchecked_z=unchecked_z)


def _with_findings(result: Adjustment, findings: Iterable[Finding], monitor: Monitor, known: int) -> Adjustment:
    for finding in by_importance(findings):
        monitor.report(finding)
    return replace(result, findings=tuple(by_importance(monitor.findings[known:])))
