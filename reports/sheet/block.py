"""The report of a block of sheets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...formats.frame import Frame
from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Floats, enlargement, length
from ...geodesy.choices import Model
from ...geodesy.findings import Finding, Severity, Status, Verdict, status_of, verdict_of
from ...geodesy.monitor import Monitor
from ...geodesy.sheet.block import BlockFit
from ...geodesy.sheet.block.seams import Seams, seams_of
from ...geodesy.sheet.block.weights import OTHER_SCALE, differs, usual_scale
from ...geodesy.sheet.models import extent_of
from ...messages.language import tr
from ...messages.phrases import phrase
from ..numbers import natural_key
from ..page import Page, most_notable, most_rows, number, significant
from ..palette import BLUE, GREEN, GREY, INK, ORANGE, RED
from ..plot import Plot
from .fit import Paper, blunder_facts, gap_columns, gap_decimals, system_facts

_ROOM_FOR_NAME, _ROOM_FOR_FIGURES = 34, 105  # the width of a sheet in the drawing
_MOST_ARROWS = 1500
_MOST_LABELS = 30
_MOST_GAPS = 40  # rows, beside the flagged ones


class Shrinkage(NamedTuple):
    along_axes: dict[int, Floats]  # of each sheet, in per cent along x and y
    paper: Paper | None  # without it, they are measured against the usual sheet


def shrinkage_of(fit: BlockFit, frame: Frame, paper: Paper | None) -> Shrinkage:
    """A sheet at another scale than the usual one has none."""
    figures = np.array([sheet.figures_from_ground[:3] for sheet in fit.sheets.values()]) / frame.unit
    usual = usual_scale(figures[:, 0])
    scales = frame.in_field_order(figures[:, 1:])
    values = np.vectorize(paper.shrinkage)(scales) if paper else 100 * (1 - scales / usual)
    other = differs(figures[:, 0] / usual, OTHER_SCALE)
    return Shrinkage({k: pair for k, pair, is_other in zip(fit.sheets, values, other) if not is_other}, paper)


def _sheet_width(fit: BlockFit) -> float:
    return float(np.median([extent_of(sheet.outline) for sheet in fit.sheets.values()]))


def gap_enlargement(fit: BlockFit) -> float:
    return enlargement(length(fit.gaps_in_survey[fit.used & ~fit.flagged]), _sheet_width(fit) / 10)


def block_verdict(findings: Sequence[Finding], fit: BlockFit, systems: Georeference) -> Verdict:
    if status_of(findings) == Status.BAD:
        return verdict_of(findings, phrase("verdict-false-points"))
    if fit.sigma0 is None:
        return verdict_of(findings, phrase("verdict-fit-unchecked"))
    usual, worst = (np.quantile(list(_sheet_errors(fit).values()), (0.5, 1)) / systems.home.unit).tolist()
    count = len(fit.sheets)
    total = len(fit.block.sheets)
    unit = systems.home.unit_word
    return verdict_of(findings, phrase("verdict-block", count=count, total=total, error=usual, worst=worst, unit=unit))


def _sheet_errors(fit: BlockFit) -> dict[int, float]:
    """Of a new point on each sheet: its own error with that of the sheet, as a mean over the sheet's outline."""
    errors = {}
    for k, sheet in fit.sheets.items():
        own = np.eye(2) * (math.nan if fit.sigma0 is None else fit.sigma0**2) / fit.weight[sheet.marks].mean()
        on_sheet = own + sheet.linear.point_cofactors(sheet.outline[1:], sheet.covariance).mean(axis=0)
        back = sheet.metric @ sheet.linear.back
        errors[k] = math.sqrt(abs((back @ on_sheet @ back.T).trace()))
    return errors


def block_report(
    verdict: Verdict,
    fit: BlockFit,
    systems: Georeference,
    sources: str,
    shrinkage: Shrinkage,
    factor: float,
    monitor: Monitor,
) -> str:
    """`systems` are those of any one sheet."""
    page = Page(tr("Block of adjoining sheets"), verdict, monitor)
    options, block, seams = fit.options, fit.block, seams_of(fit)
    page.section(tr("The block"))
    _draw_sheets(page, fit, systems, shrinkage, factor)
    in_use = block.sheet_counts(fit.used) > 0
    sigma0 = significant(fit.sigma0 and fit.sigma0 / systems.sheet.unit, 3)
    facts = [
        (tr("Control points"), int((in_use & block.is_control).sum())),
        (tr("Tie points"), int((in_use & ~block.is_control).sum())),
        (tr("Redundancy"), fit.dof),
        (f"{tr('Error of a coordinate')} [{tr('sheet units')}]", sigma0),
    ]
    page.facts(facts)
    _sheet_table(page, fit, systems, shrinkage)
    if not options.model.declared.has_shear and fit.dof and not (fit.flagged & fit.used).any():
        _richer_model(page, fit)
    if len(seams.shared):
        _seams(page, fit, systems, seams)
    _gap_table(page, fit, systems)
    choices = [(tr("Model"), options.model.label), (tr("Gaps"), options.gaps.label)]
    page.inputs([(tr("Input"), sources), *system_facts(systems), *choices, *blunder_facts(options, systems)])
    return page.html()


def _outlines(fit: BlockFit, systems: Georeference) -> Plot:
    plot = Plot(np.vstack([sheet.outline for sheet in fit.sheets.values()]), most_height=600, margin=32)
    for has_control, colour in ((True, GREEN), (False, ORANGE)):
        outlines = (s.outline for k, s in fit.sheets.items() if bool(fit.control_and_ties(k)[0]) == has_control)
        plot.lines(outlines, colour, 1, fill=0.1)
    plot.scale_bar(systems.survey.unit_word, systems.survey.unit)
    return plot


def _middle(outline: Floats) -> Floats:
    return (outline.min(axis=0) + outline.max(axis=0)) / 2


def _draw_sheets(page: Page, fit: BlockFit, systems: Georeference, shrinkage: Shrinkage, factor: float) -> None:
    block = fit.block
    plot = _outlines(fit, systems)
    width = _sheet_width(fit)
    rows = np.flatnonzero(fit.used | fit.flagged)
    rows = rows[np.argsort(-fit.gaps_on_ground[rows] - 1e30 * fit.flagged[rows])[:_MOST_ARROWS]]
    start = fit.ground[block.point[rows]]
    vectors = fit.gaps_in_survey[rows] * factor
    flagged = fit.flagged[rows]
    vectors *= np.minimum(1, width / 3 / np.maximum(length(vectors), 1e-300))[:, None]
    plot.arrows(start[~flagged], vectors[~flagged], BLUE, 0.9)
    plot.arrows(start[flagged], vectors[flagged], RED, 2.2)
    plot.marks(block.survey[block.is_control & (block.sheet_counts(fit.used) > 0)][:_MOST_ARROWS], "triangle", GREEN)
    for k, sheet in fit.sheets.items() if width * plot.scale > _ROOM_FOR_NAME else ():
        lines = [block.sheets[k]]
        if width * plot.scale > _ROOM_FOR_FIGURES:
            lines.append(f"k {significant(sheet.linear.figures.scale * systems.unit_ratio, 5)}")
            if k in shrinkage.along_axes:
                lines.append(" / ".join(map(number, shrinkage.along_axes[k])) + " %")
            lines.append(f"v {significant(fit.usual_gap(k) / systems.home.unit, 2)} {systems.home.unit_word}")
        for line, text in enumerate(lines):
            plot.label(_middle(sheet.outline), text, INK, (0, 13 * (line - len(lines) / 2) + 10), "middle")
    for point in np.unique(block.point[fit.flagged])[:_MOST_LABELS].tolist():
        plot.label(fit.ground[point], block.ids[point], RED)
    caption = tr(
        "The outline of each sheet's points: green with control points (triangles), orange on ties alone. Where "
        "there is room: its scale k, its shrinkage along x and y, and its usual gap v. Gaps are enlarged "
        "{factor:g} times, and cut short at a third of a sheet. Flagged points are red.",
        factor=factor,
    )
    page.figure([plot], caption)


def _sheet_table(page: Page, fit: BlockFit, systems: Georeference, shrinkage: Shrinkage) -> None:
    unit = systems.home.unit
    word = systems.home.unit_word
    numbers = list(fit.sheets)
    errors = _sheet_errors(fit)
    rows: list[tuple[object, ...]] = []
    decimals = gap_decimals(fit, systems)[1]
    for k in (numbers[index] for index in most_notable(np.array([fit.usual_gap(k) for k in numbers]))):
        sheet, figures = fit.sheets[k], fit.sheets[k].linear.figures
        gaps = (fit.usual_gap(k), float(fit.gaps_on_ground[sheet.marks].max()), errors[k])
        rows.append(
            (
                fit.block.sheets[k] + (f", {tr('mirrored')}" if sheet.linear.mirrored else ""),
                *fit.control_and_ties(k),
                significant(figures.scale * systems.unit_ratio, 5),
                number(math.degrees(figures.rotation), 3),
                *map(number, shrinkage.along_axes.get(k, (None, None))),
                *(number(gap / unit, decimals) for gap in gaps),
            )
        )
    headers = [tr("Sheet"), tr("Control points"), tr("Tie points"), tr("Scale k"), tr("Rotation α [°]")]
    headers += [tr("Shrinkage along {axis} [%]", axis=axis) for axis in "xy"]
    headers += [f"{title} [{word}]" for title in (tr("Usual gap"), tr("Largest gap"), tr("Error of a point"))]
    page.section(tr("Sheets"))
    page.table(headers, rows, total=len(numbers), sort_by=0)
    against = tr(
        "Shrinkage is measured against the usual sheet of the block. For that of the paper, give the resolution and "
        "the nominal scale."
    )
    error = tr("The error is that of a new point at the rim of the sheet, against the control points.")
    page.explain(f"{shrinkage.paper.formula if shrinkage.paper else against} {error}")


def _richer_model(page: Page, fit: BlockFit) -> None:
    page.section(tr("Is a richer model justified?"))
    if fit.affine_is_better:
        page.text(tr("Yes: the model '{model}' fits significantly better (F test at 1%).", model=Model.AFFINE.label))
        if fit.options.model.declared.keeps_angles:
            page.explain(tr("Until then the ties take up much of the difference in shrinkage between x and y."))
    else:
        page.text(tr("The gaps do not show that the model '{model}' would fit better.", model=Model.AFFINE.label))


def _seams(page: Page, fit: BlockFit, systems: Georeference, seams: Seams) -> None:
    unit = systems.home.unit
    word = systems.home.unit_word
    names = fit.block.sheets
    plot = _outlines(fit, systems)
    decimals = gap_decimals(fit, systems)[1]
    page.section(tr("Edges"))
    if _sheet_width(fit) * plot.scale > _ROOM_FOR_FIGURES:
        for k, sheet in fit.sheets.items():
            plot.label(_middle(sheet.outline), names[k], GREY, (0, 4), "middle")
        for middle, before, after in zip(seams.middle, seams.before / unit, seams.after / unit):
            plot.label(middle, f"{number(before, decimals)} → {number(after, decimals)}", INK, (0, 4), "middle")
        page.figure([plot], tr("The misfit of each edge before and after the adjustment, in {unit}.", unit=word))
    shown = most_notable(seams.after)
    columns: dict[str, Sequence[object]] = {
        tr("Edge"): [f"{names[first]} – {names[second]}" for first, second in seams.sheets[shown]],
        tr("Shared points"): seams.shared[shown].tolist(),
    }
    misfits = {tr("Misfit before"): seams.before, tr("Misfit after"): seams.after, tr("Largest after"): seams.largest}
    for title, misfit in misfits.items():
        columns[f"{title} [{word}]"] = [number(misfit[k] / unit, decimals) for k in shown]
    page.columns(columns, total=len(seams.shared), sort_by=0)
    text = tr(
        "The misfit is the root mean square distance between the places that two sheets give their shared points. "
        "Before, the sheets are fitted one by one: each to its own control points, or without them to the neighbours "
        "that were placed earlier."
    )
    rest = tr("Spreading the gaps would close what is left.")
    if fit.options.gaps.are_spread:
        rest = tr("The spread gaps close what is left: each tie lands on the same spot from every sheet.")
    page.explain(f"{text} {rest}")


def _gap_table(page: Page, fit: BlockFit, systems: Georeference) -> None:
    block, marks = fit.block, np.flatnonzero(np.isfinite(fit.gaps[:, 0]))
    order = marks[np.lexsort((-np.nan_to_num(fit.w[marks]), ~fit.flagged[marks]))]
    shown = order[: most_rows(_MOST_GAPS + min(int(fit.flagged.sum()), most_rows()))].tolist()
    shown.sort(key=lambda k: (natural_key(block.sheets[block.sheet[k]]), natural_key(block.ids[block.point[k]])))
    columns = {
        tr("Sheet"): [block.sheets[k] for k in block.sheet[shown]],
        tr("Point"): [block.ids[k] for k in block.point[shown]],
        **gap_columns(fit, systems, shown, {}),
    }
    columns[""] = [f"{word}, {tr('undecidable')}" if fit.undecided[k] else word for k, word in zip(shown, columns[""])]
    page.section(tr("Gaps"))
    page.columns(columns, Severity.ERROR * fit.flagged[shown], len(marks))
    page.explain(str(phrase("gap-symbols")))
