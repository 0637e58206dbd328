"""The reports of the jobs around a fit: matching, carrying a layer, georeferencing, the grid and the mosaic."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, length
from ...geodesy.findings import Verdict
from ...geodesy.monitor import Monitor
from ...geodesy.sheet import Fit, Match
from ...messages.language import listing, tr
from ..numbers import natural_key
from ..page import Page, most_notable, most_rows, number, significant
from ..palette import BLUE, ORANGE
from ..plot import Plot
from .fit import gap_decimals, gap_enlargement, gap_figure, transformation_facts

_MOST_STRAYS = 60
_MOST_GRADUATIONS = 30
_MOST_LABELS = 80


def job_page(
    title: str,
    verdict: Verdict,
    facts: Sequence[tuple[str, object]],
    fit: Fit | None,
    systems: Georeference,
    monitor: Monitor,
) -> Page:
    page = Page(title, verdict, monitor)
    page.inputs([*facts, *transformation_facts(systems, fit)])
    if fit is not None and systems.is_fitted:
        gap_figure(page, fit, systems, gap_enlargement(fit))
    return page


def match_report(
    verdict: Verdict,
    match: Match,
    fit: Fit,
    systems: Georeference,
    marks: Sequence[str],
    sources: str,
    monitor: Monitor,
) -> str:
    unmatched = sorted((marks[k] for k in np.setdiff1d(np.arange(len(marks)), match.sheet)), key=natural_key)
    strays = listing(unmatched, most_rows(_MOST_STRAYS)) or tr("none")
    facts = [(tr("Input"), sources), (tr("Marks without a partner"), strays)]
    page = job_page(tr("Match of marks and survey points"), verdict, facts, fit, systems, monitor)
    gaps = fit.gaps_on_ground / systems.survey.unit
    decimals = gap_decimals(fit, systems)[1]
    page.section(tr("Matched marks"))
    page.table(
        [tr("Id on the sheet"), tr("Point"), tr("Gap on the ground")],
        [(marks[match.sheet[k]], fit.points.ids[k], number(gaps[k], decimals)) for k in most_notable(gaps)],
        total=len(gaps),
        sort_by=1,
    )
    return page.html()


def add_corners(
    page: Page,
    title: str,
    names: tuple[str, str],
    given: Floats,
    found: Floats,
    in_degrees: bool = False,
    *,
    decimals: int = 3,
) -> None:
    """`names` say what the given and the found coordinates are."""
    page.section(title)
    decimals = 8 if in_degrees else decimals
    rows = [
        (f"E{k + 1}", *(f"{v:.10g}" for v in a), *(number(v, decimals) for v in b))
        for k, (a, b) in enumerate(zip(given, found))
    ]
    page.table(["", *(f"{name}, {axis}" for name in names for axis in "xy")], rows)


def add_graduation(page: Page, spacing: float, along_x: Floats, along_y: Floats) -> None:
    """From the sheet positions of the grid's nodes along two edges."""
    most = most_rows(_MOST_GRADUATIONS)
    decimals = 0 if spacing % 1 == 0 else 5
    runs = [np.cumsum(length(np.diff(nodes, axis=0)))[:most].tolist() for nodes in (along_x, along_y)]
    rows = [(number(spacing * k, decimals), number(x), number(y)) for k, (x, y) in enumerate(zip_longest(*runs), 1)]
    page.section(tr("Graduation lengths"))
    page.table([tr("Grid length"), *(tr("On the sheet, along {axis}", axis=axis) for axis in "xy")], rows)
    page.explain(
        tr("To draw the grid by hand, plot the corner points, and mark these lengths from E1 along the sides.")
    )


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
