"""The report of a sheet's distortion: four maps, and how the error bounds stood up to points held back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...formats.sheet.saved_fit import Georeference
from ...geodesy.arrays import Bools, Floats, Ints, length
from ...geodesy.findings import Finding, Status, Verdict, status_of, verdict_of
from ...geodesy.monitor import Monitor
from ...geodesy.sheet.distortion import FEWEST_CALIBRATING, Distortion, Trial
from ...geodesy.sheet.models import rms
from ...geodesy.sheet.outline import SQUARE
from ...messages.language import tr
from ...messages.phrases import phrase
from ..page import Page, most_notable, number, significant
from ..palette import GREY, INK, RED
from ..plot import PAGE_WIDTH, Plot
from .fit import transformation_facts
from .themes import Theme

_LABELLED = 90  # the least length of an isoline with a label, in points of the page
_LABELS_APART = 55
_MOST_MARKED = 2000
_KEY_HEIGHT = 44


class Isoline(NamedTuple):
    theme: Theme
    level: int
    vertices: Floats  # on the ground


@dataclass(frozen=True)
class DistortionMap:
    """The cells on the sheet, and the trial in the survey's unit."""

    distortion: Distortion
    ids: Sequence[str]
    centres: Floats
    size: float
    values: dict[str, Floats]
    inside: Bools
    hull: Floats  # its edges
    themes: Sequence[Theme]
    isolines: Sequence[Isoline]
    trial: Trial | None  # None where no error can be given

    def between_the_points(self, field: str) -> Floats:
        return self.values[field][self.inside if self.inside.any() else slice(None)]


def distortion_verdict(findings: Sequence[Finding], found: DistortionMap, unit: str) -> Verdict:
    if status_of(findings) == Status.BAD:
        return verdict_of(findings, phrase("verdict-distortion-false"))
    if found.trial is None:
        return verdict_of(findings, phrase("verdict-distortion-only"))
    low, usual, high = np.quantile(found.between_the_points("error95"), (0, 0.5, 1)).tolist()
    return verdict_of(findings, phrase("verdict-distortion", usual=usual, low=low, high=high, unit=unit))


def distortion_report(
    verdict: Verdict, found: DistortionMap, systems: Georeference, sources: str, monitor: Monitor
) -> str:
    unit = systems.home.unit_word
    page = Page(tr("Distortion of a sheet"), verdict, monitor)
    captions = {
        "error95": tr(
            "How far a place taken from the sheet with this transformation may lie from its true one. Points that "
            "exceeded their bound are red. Beyond the dashed line nothing checks the figures."
        ),
        "scale": tr("The sheet is drawn smaller than on average where it is blue, and larger where it is brown."),
        "rotation": tr("The bearing of the survey's north on the sheet, clockwise."),
        "shear": tr("How much the ground under a right angle of the sheet's axes differs from a right angle."),
    }
    for theme in found.themes:
        page.section(theme.title)
        page.figure([_map(found, theme, systems), *_key(theme)], captions[theme.field])
        if theme.field == "error95" and found.trial is not None:
            _add_trial(page, found, found.trial, unit)
    _add_ranges(page, found, unit)
    page.inputs([(tr("Input"), sources), *transformation_facts(systems)])
    return page.html()


def _map(found: DistortionMap, theme: Theme, systems: Georeference) -> Plot:
    to_sheet, points = found.distortion.to_sheet, found.distortion.points.sheet
    squares = to_sheet((found.centres[:, None] + SQUARE * found.size).reshape(-1, 2)).reshape(-1, len(SQUARE), 2)
    plot = Plot(squares.reshape(-1, 2), most_height=480, margin=24)
    classes = np.searchsorted(theme.levels, found.values[theme.field], side="right")
    for index, colour in enumerate(theme.colours):
        plot.lines(squares[classes == index], colour, 0.5, fill=1)
    lines = [(theme.labels[line.level], to_sheet(line.vertices)) for line in found.isolines if line.theme is theme]
    plot.lines([vertices for _, vertices in lines], INK, 0.6)
    plot.lines(to_sheet(found.hull.reshape(-1, 2)).reshape(-1, 2, 2), INK, 1, dashed=True)
    plot.lines(points[:_MOST_MARKED, None] + SQUARE * 2 / plot.scale, INK, 0.5, fill=1)
    if theme.field == "error95" and found.trial is not None:
        plot.marks(points[found.trial.beyond], "cross", RED)
    taken = np.zeros((0, 2))
    for label, vertices in sorted(lines, key=lambda line: -len(line[1])):
        middle = vertices[len(vertices) // 2]
        is_long = length(np.diff(vertices, axis=0)).sum() * plot.scale > _LABELLED
        if is_long and (length(taken - middle) * plot.scale > _LABELS_APART).all():
            plot.label(middle, label, offset=(0, 4), anchor="middle")
            taken = np.vstack([taken, middle])
    plot.scale_bar(tr("sheet units"), systems.sheet.unit)
    return plot


def _key(theme: Theme) -> list[Plot]:
    if not theme.levels:
        return []
    key = Plot(np.array([(0.0, 0.0), (PAGE_WIDTH, 1.0)]), margin=0)
    key.height = _KEY_HEIGHT
    width = (PAGE_WIDTH - 40) / len(theme.colours)
    for index, colour in enumerate(theme.colours):
        box = (SQUARE + (index + 0.5, 0.5)) * (width, 14) + (20, 0)
        key.lines([box], colour, 0.5, fill=1)
        key.lines([box], GREY, 0.5)
    for index, label in enumerate(theme.labels, 1):
        key.label(np.array([20 + index * width, -13]), label, offset=(0, 0), anchor="middle")
    return [key]


def _add_trial(page: Page, found: DistortionMap, trial: Trial, unit: str) -> None:
    judged, (expected, bound) = trial.judged, trial.errors
    if not len(judged):
        return

    def row(name: str, rows: Ints) -> tuple[object, ...]:
        sizes = (significant(rms(column[rows])) for column in (expected, trial.miss))
        return (name, len(rows), *sizes, number(100 * float(np.mean(trial.miss[rows] <= bound[rows])), 1))

    rows = [row(tr("All points"), judged)]
    if len(judged) >= 3 * FEWEST_CALIBRATING:
        names = tr("The third with the smallest bounds"), tr("The middle third"), tr("The third with the largest")
        rows += map(row, names, np.array_split(judged[np.argsort(bound[judged])], 3))
    page.section(tr("Do the bounds hold?"))
    errors = [f"{words} [{unit}]" for words in (tr("Error to expect"), tr("Error found"), tr("Error, 95% bound"))]
    page.table(["", tr("Points"), *errors[:2], tr("Within their bound [%]")], rows)
    page.explain(
        tr(
            "Each point was held back, and the fit, the map and its calibration were made again without it. The errors "
            "are root mean squares. One point in twenty should exceed its bound."
        )
    )
    if len(beyond := trial.beyond):
        worst = beyond[most_notable(trial.miss[beyond] / bound[beyond])]
        page.table(
            [tr("Point beyond its bound"), *errors[1:]],
            [(found.ids[k], significant(trial.miss[k]), significant(bound[k])) for k in worst.tolist()],
            total=len(beyond),
            sort_by=0,
        )


def _add_ranges(page: Page, found: DistortionMap, unit: str) -> None:
    names = {
        "scale": tr("Scale k"),
        "rotation": tr("Rotation α [°]"),
        "shear": tr("Shear [°]"),
        "angle_max": tr("Largest change of an angle [°]"),
        "error": f"{tr('Error to expect')} [{unit}]",
        "error95": f"{tr('Error, 95% bound')} [{unit}]",
    }
    rows = []
    for field, name in names.items():
        figures = np.quantile(found.between_the_points(field), (0, 0.5, 1)).tolist()
        digits = {"scale": 5, "error": 3, "error95": 3}.get(field)
        rows.append((name, *(significant(figure, digits) if digits else number(figure, 3) for figure in figures)))
    page.section(tr("Between the identical points"))
    page.table(["", tr("Least"), tr("Median"), tr("Most")], rows)
