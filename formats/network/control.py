"""Reads control: its accuracy east, north and in height, and points that were measured more than once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from ...geodesy.arrays import Bools, Floats, filled, length
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...geodesy.network import Point, Role
from ...geodesy.network.building import Control, roles_of
from ...messages.phrases import phrase
from ..frame import axis_matrix
from ..tables.accounting import Use
from ..tables.positions import PlacedTable, column_axes, duplicate, position_columns
from ..tables.table import Column
from .covariances import Accuracies, accuracy_column, accuracy_keys, read_accuracies, read_sigmas

_ACCURACY_KEYS = ("sigma", "sigma_2d", *accuracy_keys("enz"), *accuracy_keys("xyz"))
_LARGEST_SIGMA = 1.0  # metres: beside a fixed point, a larger figure is a class of accuracy, or something else
_TWO_POINTS = 0.5  # metres: positions that are further apart are not those of one point
_USUAL_SIGMA = (0.012, 0.012, 0.02)  # of one occupation with RTK, where the list states none
_CRITICAL = 3.5  # sigmas of a difference


@dataclass(frozen=True)
class ListedControl:
    points: list[Point]  # each once; one that was measured again lies at the weighted mean
    firsts: Sequence[int]  # the first row of each point
    measurements: list[Control] = field(default_factory=list)  # of weighted control
    uses: list[Use] = field(default_factory=list)
    covariance: Floats | None = None  # of the points, if some have several rows

    def carried(self, columns: list[Column]) -> list[Column]:
        """The means get their own accuracy, so that the output is valid input."""
        if self.covariance is None:
            return columns
        used = {use.column for use in self.uses}
        columns = [column.take(self.firsts) for column in columns if column not in used]
        sigma = np.sqrt(self.covariance[:, [0, 1, 2], [0, 1, 2]])
        figures = {f"sigma_{axis}_mm": sigma[:, k] * 1000 for k, axis in enumerate("enz")}
        for i, j in combinations(range(3), 2):
            figures[f"corr_{'enz'[i]}{'enz'[j]}"] = self.covariance[:, i, j] / sigma[:, i] / sigma[:, j]
        written = ((name, values) for name, values in figures.items() if np.nan_to_num(values).any())
        return columns + [Column(name, [f"{v:.6f}" if v == v else None for v in values]) for name, values in written]


def read_control(placed: PlacedTable, points: list[Point], is_spatial: bool, monitor: Monitor) -> ListedControl:
    """Weighted control is observed. A fixed point only carries its accuracy, by which its misfit is judged."""
    roles = np.array([roles_of(point) for point in points])
    weighted = (roles == Role.WEIGHTED) & (True, is_spatial)
    fixed = (roles == Role.FIXED).any(axis=1)
    rows = weighted.any(axis=1)
    repeated = _repeated(placed, points)
    lines = placed.table.rows
    if not (rows.any() or repeated or any(placed.table.find_all(key) for key in _ACCURACY_KEYS)):
        return ListedControl(points, range(len(points)))
    sigma, correlation, uses = _accuracies(placed, rows, True, monitor)
    if not uses and rows.any():
        placed.table.require("sigma")
    stated, _, stating = _accuracies(placed, fixed & ~rows, False, monitor)
    is_stated = (stated > 0) & (stated < _LARGEST_SIGMA)
    sigma = np.where(is_stated, stated, sigma)
    uses = uses if rows.any() else stating if is_stated.any() else []
    given = _as_given(placed, np.array([(p.east, p.north, p.height) for p in points]), weighted, monitor)
    measurements = [
        Control(points[k].id, given[k].tolist(), sigma[k].tolist(), correlation[k], lines[k])
        for k in np.flatnonzero(rows)
    ]
    covariance = correlation * sigma[:, :, None] * sigma[:, None, :]
    _compare(placed, [some for some in repeated if not rows[some[0]]], given * (1, 1, is_spatial), sigma, monitor)
    if again := [some[-1] for some in repeated if rows[some[0]]]:
        monitor.report(placed.table.note("weighted-twice", [points[k].id for k in again], again))
    for some in repeated:
        mean = _mean if rows[some[0]] else _mean_of_fixed
        given[some[0]], covariance[some[0]] = mean(given[some], covariance[some])
    firsts = np.setdiff1d(np.arange(len(points)), [k for some in repeated for k in some[1:]]).tolist()
    # A sigma of 0 is one that is not stated. NaN would stand for "as in the east".
    sigma = np.where(fixed[:, None], np.sqrt(np.nan_to_num(covariance.diagonal(axis1=1, axis2=2))), np.nan)
    points = [
        points[k]._replace(east=east, north=north, height=z, sigma=own[0], sigma_north=own[1], sigma_height=own[2])
        for k, (east, north, z), own in zip(firsts, given[firsts].tolist(), sigma[firsts].tolist())
    ]
    return ListedControl(points, firsts, measurements, uses, covariance[firsts] if repeated else None)


def _repeated(placed: PlacedTable, points: list[Point]) -> list[list[int]]:
    """The rows of each point that is listed again. Only control may be, for a second measurement of it."""
    if len(set(placed.ids)) == len(points):
        return []
    listed: dict[str, list[int]] = {}
    for k, point in enumerate(points):
        rows = listed.setdefault(point.id, [])
        if rows and not (point.role == points[rows[0]].role and point.role in (Role.FIXED, Role.WEIGHTED)):
            raise duplicate(placed.table, point.id, rows[0], k)
        rows.append(k)
    return [rows for rows in listed.values() if len(rows) > 1]


def _compare(placed: PlacedTable, repeated: list[list[int]], given: Floats, sigma: Floats, monitor: Monitor) -> None:
    """Tells how far apart the occupations of fixed points are."""
    table, agreeing, variance = placed.table, {}, filled(sigma, np.array(_USUAL_SIGMA)) ** 2
    for rows in repeated:
        name = placed.ids[rows[0]]
        gap = np.nan_to_num(np.fmax.reduce(given[rows]) - np.fmin.reduce(given[rows]))
        flat, up = float(length(gap[:2])), float(gap[2])
        if flat > _TWO_POINTS or (up > _TWO_POINTS and np.isnan(given[rows, 0]).any()):
            raise duplicate(table, name, rows[0], rows[-1])
        apart = phrase("apart-in-space", flat=flat, up=up) if up else phrase("apart-in-plane", flat=flat)
        if (gap > _CRITICAL * np.sqrt(2 * variance[rows].mean(axis=0))).any():
            finding = warning("control-twice-differs", [name], rows=[table.rows[k] for k in rows], apart=apart)
            monitor.report(replace(finding, effect=max(flat, up) / 2).at(table.name, table.rows[rows[-1]]))
        else:
            agreeing[rows[-1]] = f"{name} {apart}"
    if agreeing:
        names = [placed.ids[k] for k in agreeing]
        monitor.report(table.note("control-twice", names, agreeing, differences=list(agreeing.values())))


def _accuracies(placed: PlacedTable, rows: Bools, weights: bool, monitor: Monitor) -> Accuracies:
    """For east, north and height, also where the table speaks of x and y, or of the position as a whole."""
    table, frame, axes, turn = placed.table, placed.frame, "enz", np.eye(3)
    if any(accuracy_column(table, key) for key in accuracy_keys("xyz") if "z" not in key):
        found, axes = position_columns(table), "xyz"
        is_own = found is not None and found.key == "x" and table.geometry is None
        headings = column_axes(table, found, frame, placed.swapped) if found and is_own else frame.field_axes
        turn[:2, :2] = axis_matrix(headings)
    sigma, correlation, uses = read_accuracies(table, axes, rows, monitor, not weights, weights)
    if column := accuracy_column(table, "sigma_2d"):
        radial, use, _ = read_sigmas(table, column, rows, rows & weights, monitor)
        sigma[:, :2], uses = filled(sigma[:, :2], radial[:, None] / np.sqrt(2)), [*uses, use]
    return Accuracies(sigma[:, np.abs(turn).argmax(axis=0)], turn.T @ correlation @ turn, uses)


def _mean_of_fixed(values: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    """Without a sigma for each, all count alike. A row that is only a copy of another does not count."""
    own = np.unique(np.nan_to_num(values), axis=0, return_index=True)[1]
    variances = covariances[own].diagonal(axis1=1, axis2=2)
    is_stated = (variances > 0).all(axis=0)
    mean, covariance = _mean(values[own], np.where(is_stated, variances, 1.0)[:, None] * np.eye(3))
    return mean, np.where(is_stated & is_stated[:, None], covariance, np.nan)


def _mean(values: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    weight, pull, first = np.zeros((3, 3)), np.zeros(3), np.fmax.reduce(values, axis=0)
    for value, covariance in zip(values - first, covariances):
        has = np.isfinite(value) & (covariance.diagonal() > 0)
        own = np.linalg.inv(covariance[np.ix_(has, has)])
        weight[np.ix_(has, has)] += own
        pull[has] += own @ value[has]
    has, covariance = weight.diagonal() > 0, np.full((3, 3), np.nan)
    covariance[np.ix_(has, has)] = np.linalg.inv(weight[np.ix_(has, has)])
    return first + np.nan_to_num(covariance) @ pull, covariance


def _as_given(placed: PlacedTable, given: Floats, weighted: Bools, monitor: Monitor) -> Floats:
    """In our own output, weighted control has moved. Observing it there would count the observations twice."""
    table, frame, rows = placed.table, placed.frame, weighted.any(axis=1)
    columns = {column.header: column for column in table.columns}
    if not rows.any() or not {"x", "y", "dx", "dy", "sx_mm"} <= set(columns):
        return given
    xy, shift = (np.column_stack([table.numbers(columns[p + axis], rows) for axis in "xy"]) for p in ("", "d"))
    untouched = (length(frame.from_fields(xy) - given[:, :2]) < 1e-6) & np.isfinite(shift).all(axis=1) & weighted[:, 0]
    monitor.report(table.note("from-earlier-adjustment"))
    rise = np.nan_to_num(table.numbers(columns.get("dz"), weighted[:, 1])) * frame.unit
    return given - np.column_stack([np.where(untouched[:, None], frame.from_fields(shift), 0), rise])
