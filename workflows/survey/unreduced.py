"""Warns of ground distances that were left as they are between the coordinates of a map grid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...formats.frame import Frame
from ...geodesy.arrays import Floats, length
from ...geodesy.findings import Finding, error, warning
from ...geodesy.monitor import Monitor, Stage
from ...geodesy.network import Adjustment, Network
from ...geodesy.network.approximate.plane_form import in_the_plane
from ...geodesy.network.reduction import grid_corrections
from ...geodesy.network.solution import Solution
from ...geodesy.network.verticals import EARTH_RADIUS
from ...messages.phrases import phrase
from ..crs import grid_of, has_projection

_NEGLIGIBLE = 0.01  # metres by which a point moves, unless a tolerance is set
_GROSS = 1.0  # metres
_LOCAL = 1e5  # metres: coordinates below it may be those of a site
_MOST_COMPARED = 5000  # rows; the others get the mean scale of these


class GridCheck(Stage):
    """Follows an adjustment. If that finds a scale error, the advice joins its finding, and there is no second."""

    def __init__(self, parent: Monitor, frame: Frame, network: Network) -> None:
        super().__init__(parent, 0, 1)
        self._frame, self._is_named = frame, has_projection(frame)
        self._is_due = self._is_named or (not frame.wkt and bool((np.abs(network.xy) > _LOCAL).any()))
        self._advice = phrase("tick-reduce" if self._is_named else "set-crs-and-reduce")

    def report(self, finding: Finding) -> None:
        if finding.code == "scale-error" and self._is_due:
            finding = finding.followed_by(phrase("seem-not-reduced"), self._advice)
            self._is_due = False
        # A gross mistake would make nonsense of a guess.
        self._is_due &= self._is_named or (finding.effect or 0) < _GROSS
        self.findings.append(finding)
        self._parent.report(finding)

    def judged(self, result: Adjustment, height: float) -> Adjustment:
        """Where it warns, `r95` grows by the shifts. `height` is above the ellipsoid, or 0 for that of the points."""
        if not self._is_due:
            return result
        solution, tolerance = result.solution, result.options.position_tolerance
        level = float(np.nanmean(result.z)) if np.isfinite(result.z).any() and not height else height
        scale, corrections = _reduction(solution, self._frame, level)
        shifts, are_on_the_grid = _consequences(solution, corrections)
        if are_on_the_grid or not (effect := float(shifts.max())) > (tolerance / 2 if tolerance else _NEGLIGIBLE):
            return result
        r95, point = result.r95 + shifts, result.network.ids[shifts.argmax()]
        kind = error if tolerance and (r95[result.determined] > tolerance).any() else warning
        code = "not-reduced" if self._is_named else "looks-like-grid"
        finding = kind(code, [point], crs=self._frame.name, ppm=scale * 1e6, size=effect)
        self.report(finding := replace(finding, effect=effect).followed_by(self._advice))
        return replace(result, r95=r95, findings=(*result.findings, finding))


def _reduction(solution: Solution, frame: Frame, height: float) -> tuple[float, Floats]:
    """The grid's scale less 1, and what the reduction would add to each row. An unknown scale takes it up itself."""
    network, xy = solution.system.network, solution.state.xy
    obs = network.observations
    lengths = obs.scalable & ~obs.scaled & ~obs.is_baseline
    if not frame.wkt:
        scale = _likely_scale(*np.nanmedian(network.xy if network.positioned.any() else xy, axis=0))
        scale -= height / EARTH_RADIUS
        return scale, np.where(lengths, obs.value * scale, 0)
    compared = solution.used & ~obs.scaled & (np.arange(len(obs)) % (1 + len(obs) // _MOST_COMPARED) == 0)
    sample, kept = in_the_plane(network.restricted(compared))
    own = grid_corrections(sample, xy, grid_of(frame), height)
    rows = np.flatnonzero(compared)[kept]
    sides = sample.observations.is_side
    scale = float(own[sides].sum() / sample.observations.value[sides].sum()) if sides.any() else 0.0
    corrections = np.where(lengths, obs.value * scale, 0)
    corrections[rows] = own
    return scale, corrections


def _likely_scale(east: float, north: float) -> float:
    """Less 1, of UTM or Gauss-Krüger, with or without the zone in the easting. Of any other grid it is not known."""
    zone, from_meridian = east // 1e6, east % 1e6 - 500_000
    if not (zone >= 0 and abs(from_meridian) < 340_000 and 1e6 < north < 1e7):
        return 0.0
    on_meridian = 0.0 if 1 <= zone <= 9 else -400e-6
    return on_meridian + from_meridian**2 / (2 * EARTH_RADIUS**2)


def _consequences(solution: Solution, corrections: Floats) -> tuple[Floats, bool]:
    """How far they would move each point, and whether the control proves that the observations need none."""
    system, factor, state = solution.system, solution.factor, solution.state
    step = system.step(factor, -corrections)
    shifts = np.nan_to_num(length(system.moved(state, solution.datum.constrained(state, step)).xy - state.xy))
    change = system.times(factor.coefficients, step) - corrections  # of the residuals
    weighted = factor.weights.times(change)
    weight = float(weighted @ change)
    variance = max(1.0, solution.sum_pvv / max(solution.dof, 1))
    # The residuals ask for less than a quarter of the corrections, and all of them would be three sigmas off.
    return shifts, weight > 9 * variance and abs(float(weighted @ solution.residual)) < weight / 4
