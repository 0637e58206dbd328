"""The section of a report on the loops of a levelling."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Ints
from ...geodesy.network import Adjustment
from ...geodesy.network.heights.lines import level_loops
from ...geodesy.network.kinds.rises import KILOMETRE
from ...messages.language import tr
from ..page import Page, most_notable, number


def add_loops(page: Page, result: Adjustment, severity: Ints) -> None:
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
    page.table(headers, rows, total=len(loops), severity=[severity[loops[k].rows].max() for k in shown])
    page.explain(
        tr(
            "Measured − known, before the adjustment and with disabled blunders. Each loop closes on itself, or runs "
            "from one known height to another. Of the points that a line only passes through, the first is listed. "
            "σ is the misclosure to be expected, and the ratio is misclosure ÷ σ."
        )
    )
