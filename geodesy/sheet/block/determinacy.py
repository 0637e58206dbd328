"""Finds the sheets that their points determine well enough for the model, and whether they ask for a richer one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....messages.phrases import phrase
from ...arrays import Bools, Floats, Ints, mask_of, places_of
from ...choices import Model
from ...distributions import f_tail
from ...errors import InputError
from ...findings import Finding, warning
from ...monitor import Monitor
from ..comparison import SIGNIFICANT
from ..false_points import is_mirrored
from ..fit import ON_A_LINE
from ..models import determines, thickness
from .adjustment import Adjustment, State
from .links import Links
from .model import Block
from .start import Start, movable_sheets, starting_values

# A sheet's dilution of precision is the error of its size, turn or shear at its radius, in errors of a mark. Ties
# along one edge scatter a little off their line: they leave an affine sheet one of hundreds, and no vanishing pivot.
MOST_DILUTION = 100.0
_SPRING = 1e-8  # allows a dilution of 10,000


@dataclass(frozen=True)
class DeterminedPart:
    """The part of a block that can be adjusted."""

    marks: Bools  # of the whole block
    sheets: Ints
    points: Ints
    adjustment: Adjustment
    dilution: Floats  # of each of these sheets
    checked: Bools  # the marks of this part in which an error would show


def determined_part(block: Block, model: Model, monitor: Monitor) -> DeterminedPart:
    """Reports the other sheets, and refuses a block in which none is determined."""
    loose, weak = np.zeros((2, len(block.sheets)), dtype=bool)
    while True:
        marks = block.binding(block.enabled & ~(loose | weak)[block.sheet])
        sheets = np.unique(block.sheet[marks])
        if not len(sheets):
            reasons = (finding.text for finding in _reasons(block, model, sheets, weak))
            raise InputError(" ".join([str(phrase("no-sheet-determined")), *reasons]))
        part = block.take(marks)
        if (movable := movable_sheets(part, monitor)).any():
            loose[sheets[movable]] = True
            continue
        start = _start(part, [block.xy[block.enabled_marks_of(k)] for k in sheets.tolist()], monitor)
        if np.isnan(start.scale).any():
            loose[sheets[np.isnan(start.scale)]] = True
            continue
        adjustment = Adjustment(part, model, start, monitor)
        dilution, checked, too_weak = _dilution(adjustment)
        if not (model.declared.keeps_angles or model.declared.has_shear):
            # A slightly askew edge seems to fix the scale across it, but only if the paper has no shear at all.
            too_weak |= _dilution(Adjustment(part, Model.AFFINE, start, monitor))[2]
        if not too_weak.any():
            for finding in _reasons(block, model, sheets, weak):
                monitor.report(finding)
            return DeterminedPart(marks, sheets, np.unique(block.point[marks]), adjustment, dilution, checked)
        weak[sheets[too_weak]] = True


def _start(block: Block, all_marks: list[Floats], monitor: Monitor) -> Start:
    start = starting_values(block, places_of(np.array([xy.mean(axis=0) for xy in all_marks])), monitor)
    start = replace(start, unproved=start.unproved | np.array([thickness(xy) < ON_A_LINE for xy in all_marks]))
    if len(block.sheets) > 1:
        return start
    return replace(start, mirrored=np.array([is_mirrored(block.survey[block.point], block.xy, np.ones(len(block.xy)))]))


def _dilution(adjustment: Adjustment) -> tuple[Floats, Bools, Bools]:
    block, start = adjustment.block, adjustment.start
    weight = (np.median(adjustment.reach) / adjustment.reach) ** 2
    state = adjustment.fitted(start.ground, weight[block.sheet] / start.leverage**2, Model.SIMILARITY)
    solution = adjustment.at(state, _SPRING * weight)
    dilution = adjustment.reach * np.sqrt(np.abs(np.linalg.eigvalsh(solution.sheets[:, 2:, 2:])).max(axis=1) * weight)
    too_weak = (dilution > MOST_DILUTION) | solution.singular
    for sheet, rows in enumerate(block.marks_of):
        # A sheet without ties is held to the rule for a single sheet.
        if block.is_control[block.point[rows]].all():
            too_weak[sheet] = not determines(adjustment.model, block.survey[block.point[rows]], block.xy[rows])
    return dilution, solution.redundancy(state.weight, block.enabled).any(axis=(1, 2)), too_weak


def _reasons(block: Block, model: Model, determined: Ints, weak: Bools) -> list[Finding]:
    names = np.array(block.sheets, dtype=object)
    left_out = ~mask_of(determined, len(block.sheets))
    group = Links.of(replace(block, sheet=block.sheet[block.enabled], point=block.point[block.enabled])).group
    adrift = ~np.isin(group, group[block.sheet[block.enabled & block.is_control[block.point]]])
    findings = [warning("sheets-without-control", sheets=names[adrift].tolist())] if adrift.any() else []
    if (rest := left_out & ~adrift).any():
        needs_width = weak.any() and not model.declared.keeps_angles
        finding = warning("sheets-undetermined", model=model.label, sheets=names[rest].tolist())
        findings.append(finding.followed_by(phrase("advice-off-the-line" if needs_width else "advice-two-points")))
    return findings


def affine_is_justified(adjustment: Adjustment, state: State) -> bool:
    """By an F test on the gain of one step towards it. Paper is so nearly similar that a second step adds nothing."""
    if adjustment.model.declared.has_shear:
        return False
    affine = Adjustment(adjustment.block, Model.AFFINE, adjustment.start, adjustment.monitor)
    extra = affine.unknowns - adjustment.unknowns
    dof = 2 * np.count_nonzero(state.weight) - affine.unknowns
    if dof < 1:
        return False
    gain = affine.promised_gain(state, _SPRING)
    floor = adjustment.least_variance(state.weight)
    return f_tail(gain / extra / max((state.total - gain) / dof, floor), extra, dof) < SIGNIFICANT
