"""The fit of a sheet as Python's users call it: on paths or arrays, with arguments that are checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...formats.decoding import ENCODINGS, read_bytes
from ...formats.frame import Axes
from ...formats.sheet.control_files import read_control_points
from ...formats.tables.table import Column, Table
from ...geodesy.arguments import bad_argument, check_positive, check_switch, check_type, chosen
from ...geodesy.choices import Gaps, Model, SheetUnit
from ...geodesy.errors import InputError, refusal
from ...geodesy.monitor import Monitor
from ...messages.phrases import phrase
from ..crs import wkt_of_argument
from ..tables import text_file
from .fit import FittedSheet, fit_picked
from .job import SheetJob
from .sources import from_control_points, from_tables, with_positions


def fit_sheet(
    survey: str | PathLike[str] | ArrayLike,
    sheet_points: str | PathLike[str] | ArrayLike | None = None,
    *,
    ids: Sequence[object] | None = None,
    model: int | str = "similarity",
    gaps: int | str = "keep_shape",
    blunders: int | str = "flag",
    tolerance: float | None = None,
    crs: object = None,
    projection: object = None,
    local_grid: bool = False,
    axes: int | str = "as_qgis",
    sheet_axes: int | str = "as_survey",
    sheet_crs: object = None,
    sheet_unit: int | str = "automatic",
    encoding: int | str = "automatic",
    columns: Mapping[str, Mapping[str, str]] | None = None,
    monitor: Monitor | None = None,
) -> FittedSheet:
    """Fits a survey to a sheet as the algorithm `fitsurvey` does. Raises `InputError`.

    Each side is the path of a text table, or an (n, 2) array: (east, north) in the unit of `crs`, or in metres
    without one; and on the sheet (x, y) with y upwards, so (column, -row) on a scan. `ids` name the rows of arrays,
    which are otherwise numbered from 1. Without `sheet_points`, `survey` is a file of control points, such as the
    Georeferencer's. `columns` picks columns by their headers, such as `{"survey": {"id": "Mark"}}`.

    The other arguments are the algorithm's parameters in lower case, a choice by its word or its number.
    `tolerance`, the largest acceptable gap, is in the survey's unit.

    >>> survey = [(0, 0), (100, 0), (100, 100), (0, 100)]
    >>> result = fit_sheet(survey, [(10.4, -300), (210, -300.3), (209.5, -100), (10, -99.6)])
    >>> print(result.verdict)
    good: On 4 identical points, the fit places a point to about 0.40 m on the ground.
    >>> round(result.fit.linear.figures.scale, 2)
    2.0
    """
    monitor = Monitor() if monitor is None else monitor
    columns = {} if columns is None else columns
    check_type("monitor", monitor, Monitor)
    check_type("columns", columns, Mapping)
    check_positive("tolerance", tolerance)
    check_switch("local_grid", local_grid)
    sides = {"survey": survey, "sheet_points": sheet_points}
    for name in columns.keys() - sides.keys():
        raise refusal("unknown-setting", name=name, known=list(sides))
    code_page = ENCODINGS[chosen("encoding", encoding, ["automatic", *ENCODINGS[1:]])]
    own_axes = chosen("sheet_axes", sheet_axes, ["as_survey", *_words(Axes)])
    job = SheetJob(
        monitor,
        model=Model(chosen("model", model, _words(Model))),
        gaps=Gaps(chosen("gaps", gaps, _words(Gaps))),
        disable_blunders=chosen("blunders", blunders, ["flag", "disable"]) == 1,
        tolerance=tolerance,
        crs=wkt_of_argument("crs", crs),
        projection=wkt_of_argument("projection", projection),
        local_grid=bool(local_grid),
        axes=Axes(chosen("axes", axes, _words(Axes))),
        chosen_sheet_axes=Axes(own_axes - 1) if own_axes else None,
        sheet_crs=wkt_of_argument("sheet_crs", sheet_crs),
        sheet_unit=SheetUnit(chosen("sheet_unit", sheet_unit, _words(SheetUnit))),
        first_finding=len(monitor.findings),
    )
    try:
        if sheet_points is None:
            path = text_file("survey", survey, monitor, code_page, {}).path
            file = read_control_points(read_bytes(path), path.name, monitor, encoding=code_page)
            return fit_picked(job, from_control_points(job, file, path.name))
        points, marks = (
            with_positions(text_file(name, side, monitor, code_page, columns.get(name, {})).table(["id"], True))
            if isinstance(side, (str, PathLike))
            else _as_table(name, side, ids)
            for name, side in sides.items()
        )
        if points.geometry is not None and marks.geometry is not None and len(points) != len(marks):
            raise bad_argument("sheet_points", sheet_points, phrase("rows-as-in", count=len(points), name="survey"))
        paths = [Path(side).resolve() for side in sides.values() if isinstance(side, (str, PathLike))]
        return fit_picked(job, from_tables(job, points, marks, is_one=len(set(paths)) < len(paths)))
    except InputError as error:
        raise InputError(monitor.explained(error)) from None


def _words(choice: type[Axes | Gaps | Model | SheetUnit]) -> list[str]:
    return [name.lower() for name in choice.__members__]


def _as_table(name: str, positions: object, ids: Sequence[object] | None) -> Table:
    """As a layer of points would give it."""
    try:
        xy = np.array(positions, dtype=float)
    except (TypeError, ValueError, OverflowError):
        xy = np.zeros(0)
    if xy.shape[1:] != (2,) or not (np.abs(xy) < 1e9).all():
        raise bad_argument(name, positions, phrase("path-or-positions"))
    rows = range(1, len(xy) + 1)
    if ids is not None and (isinstance(ids, str) or np.array(ids, dtype=object).shape != (len(xy),)):
        raise bad_argument("ids", ids, phrase("rows-as-in", count=len(xy), name=name))
    return Table(name, [Column("id", [str(each) for each in (rows if ids is None else ids)])], rows, geometry=xy)
