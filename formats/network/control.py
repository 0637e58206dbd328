"""Reads weighted control: its accuracy east, north and in height, and points that were measured more than once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from ...geodesy.arrays import Bools, Floats, length
from ...geodesy.monitor import Monitor
from ...geodesy.network import Point
from ...geodesy.network.building import Control
from ...messages.language import listing, tr
from ..frame import axis_matrix
from ..tables.accounting import Use
from ..tables.positions import PlacedTable, column_axes, position_columns
from ..tables.table import Column
from .covariances import Accuracies, accuracy_column, accuracy_keys, read_accuracies


@dataclass(frozen=True)
class WeightedControl:
    points: list[Point]  # each once; one that was measured again lies at the weighted mean
    measurements: list[Control] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    firsts: list[int] | None = None  # the first row of each point, if some have several
    covariance: Floats | None = None  # of those points' means

    def carried(self, columns: list[Column]) -> list[Column]:
        """The means get their own accuracy, so that the output is valid input."""
        if self.firsts is None or self.covariance is None:
            return columns
        kept = (column for column in columns if not any(column is use.column for use in self.uses))
        columns = [replace(column, cells=[column.cells[k] for k in self.firsts]) for column in kept]
        sigma = np.sqrt(self.covariance[:, [0, 1, 2], [0, 1, 2]])
        figures = {f"sigma_{axis}_mm": sigma[:, k] * 1000 for k, axis in enumerate("enz")}
        for i, j in combinations(range(3), 2):
            figures[f"corr_{'enz'[i]}{'enz'[j]}"] = self.covariance[:, i, j] / sigma[:, i] / sigma[:, j]
        written = ((name, values) for name, values in figures.items() if np.nan_to_num(values).any())
        return columns + [Column(name, [f"{v:.6f}" if v == v else None for v in values]) for name, values in written]


def read_control(placed: PlacedTable, points: list[Point], weighted: Bools, monitor: Monitor) -> WeightedControl:
    """`weighted` (n, 2) is for the position and for the height."""
    rows = weighted.any(axis=1)
    if not rows.any() and len(set(placed.ids)) == len(points):
        return WeightedControl(points)
    sigma, correlation, uses = _accuracies(placed, rows, monitor)
    if not uses and rows.any():
        placed.table.require("sigma")
    given = _as_given(placed, np.array([(p.east, p.north, p.height) for p in points]), weighted, monitor)
    measurements = [
        Control(points[k].id, given[k].tolist(), sigma[k].tolist(), correlation[k]) for k in np.flatnonzero(rows)
    ]
    listed: dict[str, list[int]] = {}
    for k, point in enumerate(points):
        listed.setdefault(point.id, []).append(k)
    firsts = [some[0] for some in listed.values()]
    covariance = correlation * sigma[:, :, None] * sigma[:, None, :]
    if repeated := [some for some in listed.values() if len(some) > 1]:
        names = listing(points[some[0]].id for some in repeated)
        monitor.note(tr("Each measurement of these control points counts: {points}.", points=names))
    for some in repeated:
        given[some[0]], covariance[some[0]] = _mean(given[some], covariance[some])
    points = [points[k]._replace(east=given[k, 0], north=given[k, 1], height=given[k, 2]) for k in firsts]
    return WeightedControl(points, measurements, uses, *((firsts, covariance[firsts]) if repeated else (None, None)))


def _accuracies(placed: PlacedTable, rows: Bools, monitor: Monitor) -> Accuracies:
    """For east, north and height, also where the table speaks of x and y."""
    table, frame = placed.table, placed.frame
    if not any(accuracy_column(table, key) for key in accuracy_keys("xyz") if "z" not in key):
        return read_accuracies(table, "enz", rows, monitor)
    found, turn = position_columns(table), np.eye(3)
    is_own = found is not None and found.key == "x" and table.geometry is None
    turn[:2, :2] = axis_matrix(
        column_axes(table, found, frame, placed.swapped) if found and is_own else frame.field_axes
    )
    sigma, correlation, uses = read_accuracies(table, "xyz", rows, monitor)
    return Accuracies(sigma[:, np.abs(turn).argmax(axis=0)], turn.T @ correlation @ turn, uses)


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
    monitor.note(tr("The points come from an earlier adjustment. Weighted control is taken at its given position."))
    rise = np.nan_to_num(table.numbers(columns.get("dz"), weighted[:, 1])) * frame.unit
    return given - np.column_stack([np.where(untouched[:, None], frame.from_fields(shift), 0), rise])
