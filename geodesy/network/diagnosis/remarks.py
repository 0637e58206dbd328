"""The warnings that a finished adjustment deserves."""

from __future__ import annotations

import numpy as np

from ....messages.language import listing, tr
from ...arrays import length
from ...monitor import Monitor
from ..heights.slips import Sort
from ..model import Role
from ..preparation import Prepared, explain
from ..result import Adjustment
from .blunders import Findings
from .determinacy import geometry_reason

_MOST = 10  # warnings of one kind


def on_geometry(result: Adjustment, prepared: Prepared, monitor: Monitor) -> None:
    network, solution = result.network, result.solution
    for text in explain(network, prepared.reasons):
        monitor.warn(text)
    for point in prepared.weak[:_MOST].tolist():
        reason = geometry_reason(network, result.xy, point) or tr("its lines of position cross at a very flat angle")
        monitor.warn(tr("Point {id} is weakly determined: {reason}.", id=network.ids[point], reason=reason))
    for defect in solution.datum.defects[:_MOST]:
        monitor.note(
            tr(
                "Free network with a defect of {size} ({freedoms}): minimum norm over {points}.",
                size=defect.size,
                freedoms=defect.describe(),
                points=listing(network.ids[p] for p in defect.carriers),
            )
        )
        if network.positioned[defect.carriers].sum() < min(2, len(defect.carriers)):
            monitor.warn(tr("The datum points have no coordinates, so the result lies in an arbitrary local frame."))
    if network.is_spatial:
        _on_heights(result, prepared, monitor)
    if not solution.datum.defects and (network.role[solution.system.points] == Role.DATUM).any():
        monitor.note(tr("The control leaves no datum defect, so the datum points are adjusted as ordinary new points."))

    obs = solution.system.network.observations
    nearest = np.full(len(network.ids), np.inf)
    for ends in (obs.station, obs.target):
        np.minimum.at(nearest, ends[obs.measured & obs.planar], solution.lines.sight[obs.measured & obs.planar])
    moved = np.flatnonzero(length(result.xy - network.xy) > np.maximum(0.2 * nearest, 1))
    moved = np.setdiff1d(moved, [point for cause in result.causes for point in cause.points])
    if len(moved):
        monitor.warn(
            tr(
                "These points end up far from their given positions: {points}. Check their ids.",
                points=listing(network.ids[p] for p in moved),
            )
        )


def _on_heights(result: Adjustment, prepared: Prepared, monitor: Monitor) -> None:
    network, obs, count = result.network, result.network.observations, len(result.xy)
    levels = result.solution.datum.levels
    for level in [level for level in levels if np.isfinite(network.levels.z[level.carriers]).any()][:_MOST]:
        monitor.note(
            tr("Free heights: minimum norm over {points}.", points=listing(network.ids[p] for p in level.carriers))
        )
    if zeros := [level.carriers[0] for level in levels if np.isnan(network.levels.z[level.carriers]).all()]:
        names = listing(network.ids[point] for point in zeros)
        monitor.warn(
            tr("No height is given, so the heights count from {points}.", points=names)
            + (" " + tr("Each of these starts a part that is tied to no other.")) * (len(zeros) > 1)
        )
    if any(slip.sort == Sort.THROUGHOUT for slip in prepared.slips):
        return
    floating, lost = prepared.floating[:count], result.lacks_only_height
    loose = np.isin(np.arange(count), obs.ends[:, :2][(obs.heights.loose >= 0) & result.residuals.used[:, None]])
    for points, reason in (
        (floating, tr("no known height is tied to them; fix one, or give it the role 'datum'")),
        (lost & ~floating & loose, tr("their instrument or target height is blank or wrong")),
        (lost & ~floating & ~loose, tr("no usable zenith angle or height difference reaches them")),
    ):
        if points.any():
            names = listing(network.ids[point] for point in np.flatnonzero(points))
            monitor.warn(tr("No height for {points}: {reason}.", points=names, reason=reason))


def on_observations(result: Adjustment, findings: Findings, monitor: Monitor) -> None:
    core, test = result.solution.system.network, result.global_test
    for cause in result.causes:
        monitor.warn(cause.text)
    worst_first = sorted(findings.blunders, key=lambda row: -abs(np.nan_to_num(result.residuals.w[result.rows[row]])))
    names = listing((core.describe(row) for row in worst_first), _MOST, "; ")
    if findings.blunders and result.options.disable_blunders:
        monitor.warn(tr("Disabled as blunders: {observations}.", observations=names))
    elif findings.blunders:
        monitor.warn(
            tr(
                "Suspected blunders, still in the result: {observations}. Correct or disable them, and run again.",
                observations=names,
            )
        )
    # A levelled line is named as a whole.
    in_lines = {row for cause in result.causes if cause.spares_the_plane for row in cause.rows.tolist()}
    close_calls = [(row, rivals) for row, rivals in findings.rivals.items() if not set(result.rows[rivals]) <= in_lines]
    for row, rivals in close_calls[:_MOST]:
        monitor.warn(
            tr(
                "The {observation} cannot be told apart from: {others}. Any one of them may hold the blunder.",
                observation=core.describe(row),
                others=listing((core.describe(other) for other in rivals), 5, "; "),
            )
        )
    if not findings.complete:
        monitor.warn(tr("There are too many suspects to examine them all. Deal with the flagged ones, and run again."))
    if findings.too_hopeful:
        monitor.warn(
            tr(
                "The stated accuracies are too hopeful throughout, so blunders were judged against the "
                "scatter of the residuals."
            )
        )
    if test is None or result.sigma0 is None:
        monitor.warn(tr("There is no redundancy: no blunder can show, and the precision rests on the sigmas alone."))
    elif result.sigma0 > test.upper:
        monitor.warn(
            tr(
                "The global test fails: σ₀ is {sigma0:.2f} times what the sigmas promise, and should be at "
                "most {upper:.2f}.",
                sigma0=result.sigma0,
                upper=test.upper,
            )
        )
