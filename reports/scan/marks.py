"""The report on the marks and the neat line of a scan."""

from __future__ import annotations

import numpy as np

from ...geodesy.arrays import Complexes, xy_of
from ...geodesy.findings import Verdict
from ...geodesy.monitor import Monitor
from ...geodesy.scan.marks import Marks, Shape
from ...messages.language import tr
from ..page import Page, number
from ..palette import BLUE, GREEN
from .picture import scan_plot


def marks_report(
    verdict: Verdict,
    marks: Marks,
    ring: Complexes | None,
    darkness: np.ndarray,
    factor: int,
    source: str,
    monitor: Monitor,
) -> str:
    page = Page(tr("Marks on the scan"), verdict, monitor)
    plot = scan_plot(darkness, factor)
    plot.marks(xy_of(marks.place), "ring", GREEN)
    if ring is not None:
        plot.lines([xy_of(ring)], BLUE, 1.5)
    page.figure([plot], tr("The marks are green, and the neat line is blue."))
    names = [tr("ring"), tr("double ring"), tr("square"), tr("dot"), tr("cross")]
    kinds = [(name, marks.take(marks.shape == shape)) for shape, name in zip(Shape, names)]
    page.table(
        [tr("Kind"), tr("Count"), tr("Radius [pixels]"), tr("Score")],
        [
            (name, len(some), number(float(np.median(some.radius)), 1), number(float(np.median(some.score))))
            for name, some in kinds
            if len(some)
        ],
    )
    page.explain(tr("Radius and score are medians."))
    corners = tr("none") if ring is None else "; ".join(f"{x:.1f}, {y:.1f}" for x, y in xy_of(ring[:4]).tolist())
    page.inputs([(tr("Input"), source), (tr("Neat line"), corners)])
    return page.html()
