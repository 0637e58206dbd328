"""The report of a mosaic."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...formats.frame import Frame
from ...geodesy.arrays import Floats
from ...geodesy.findings import Verdict
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..page import Page, number, significant
from ..palette import BLUE, ORANGE
from ..plot import Plot

_MOST_LABELS = 80


class SheetInMosaic(NamedTuple):
    name: str
    scan: str
    clipped: bool
    hidden: float  # the part of it that other sheets cover
    ring: Floats  # on the ground


def mosaic_report(
    verdict: Verdict, sheets: Sequence[SheetInMosaic], frame: Frame, pixel: float, monitor: Monitor
) -> str:
    page = Page(tr("Mosaic"), verdict, monitor)
    page.inputs([(tr("System"), frame.describe()), (tr("Size of a pixel"), f"{significant(pixel)} {frame.unit_word}")])
    plot = Plot(np.vstack([sheet.ring for sheet in sheets]))
    for sheet in sheets:
        plot.lines(sheet.ring[None], BLUE if sheet.clipped else ORANGE, 1, fill=0.1)
        if len(sheets) <= _MOST_LABELS:
            plot.label((sheet.ring.min(axis=0) + sheet.ring.max(axis=0)) / 2, sheet.name)
    plot.scale_bar(frame.unit_word, frame.unit)
    page.section(tr("Sheets"))
    page.figure([plot], tr("North is up. Orange sheets have their margins."))
    page.table(
        [tr("Sheet"), tr("Scan"), tr("Frame"), tr("Covered by others [%]")],
        [
            (s.name, s.scan, tr("clipped") if s.clipped else tr("with its margin"), number(100 * s.hidden, 1))
            for s in sheets
        ],
    )
    return page.html()
