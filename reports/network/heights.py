"""The sections of a report on heights: the points, and the loops of a levelling."""

from __future__ import annotations

import numpy as np

from ...formats.network.survey import Survey
from ...geodesy.arrays import Ints
from ...geodesy.network import Adjustment, Role
from ...geodesy.network.heights.lines import level_loops
from ...geodesy.network.kinds.height_difference import KILOMETRE
from ...messages.language import tr
from ..numbers import Rounded, decimals_for
from ..page import Page, most_notable, number

_TOO_LARGE = 3.29  # sigmas


def add_heights(page: Page, survey: Survey, result: Adjustment, unchecked: Ints) -> None:
    lost, computed, unit = result.role_z == Role.UNDETERMINED, result.height_determined, survey.frame.unit
    if not result.network.is_spatial or not len(listed := np.flatnonzero(np.isfinite(result.z) | lost)):
        return
    shown = listed[most_notable(np.where(lost, 1e30, result.sigma_z)[listed])].tolist()
    shift, is_unchecked = np.where(computed, result.z - survey.given_heights, np.nan), set(unchecked.tolist())
    rows = []
    for k in shown:
        decimals = decimals_for(result.sigma_z[k] / unit) if computed[k] else 4
        figures = (Rounded(number(value / unit, decimals)) for value in (result.z[k], shift[k]))
        sigma = number(result.sigma_z[k] * 1000 if computed[k] else None, 1)
        rows.append((result.network.ids[k], Role(result.role_z[k]).label + " ○" * (k in is_unchecked), *figures, sigma))
    page.section(tr("Heights"))
    page.table([tr("Point"), tr("Role"), "z", "dz", "σz [mm]"], rows, lost[shown].tolist(), len(listed), sort_by=0)
    if len(unchecked):
        page.text(tr("○ marks a height that one wrong sight or target height would move unnoticed."), small=True)


def add_loops(page: Page, result: Adjustment) -> None:
    network, sigma = result.network, result.residuals.sigma
    if not network.is_spatial or not (loops := level_loops(network, np.isfinite(sigma), sigma)):
        return
    misclosure = np.array([loop.misclosure for loop in loops])
    expected = np.array([np.linalg.norm(sigma[loop.rows]) for loop in loops])
    shown = most_notable(ratio := np.abs(misclosure) / expected)
    rows = [
        (
            " – ".join(network.ids[point] for point in loops[k].points),
            len(loops[k].rows),
            number(network.observations.heights.length[loops[k].rows].sum() / KILOMETRE, 2),
            number(misclosure[k] * 1000, 1),
            number(expected[k] * 1000, 1),
            number(ratio[k], 1),
        )
        for k in shown
    ]
    page.section(tr("Levelling loops"))
    headers = [tr("Points"), tr("Count"), tr("Length [km]"), tr("Misclosure [mm]"), "σ [mm]", tr("Ratio")]
    page.table(headers, rows, (ratio[shown] > _TOO_LARGE).tolist(), len(loops))
    page.text(
        tr(
            "Measured − known, before the adjustment and with disabled blunders. Each loop closes on itself, or runs "
            "from one known height to another. Of the points that a line only passes through, the first is listed."
        ),
        small=True,
    )
