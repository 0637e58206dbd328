"""Reads the accuracy of three coordinates a row: one sigma, a sigma for each, and covariances or correlations."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...geodesy.arrays import Bools, Floats, filled
from ...geodesy.monitor import Monitor
from ...messages.language import tr
from ..tables.accounting import Use, earlier_results
from ..tables.table import Column, Table
from ..tables.units import METRES, read_quantities, unit_words
from .values import header_unit

_SQUARES = {"m²": 1.0, "mm²": 1e-6}
_SMALLEST_MM = 0.2  # a sigma below it is in metres


def accuracy_keys(axes: str) -> list[str]:
    pairs = ["".join(pair) for pair in combinations(axes, 2)]
    variances = [*(f"sigma_{a}" for a in axes), *(f"cov_{a}{a}" for a in axes)]
    return variances + [f"{kind}_{pair}" for kind in ("cov", "corr") for pair in pairs]


class Accuracies(NamedTuple):
    sigma: Floats  # (n, 3) in metres, NaN where there is none
    correlation: Floats  # (n, 3, 3)
    uses: list[Use]


def accuracy_column(table: Table, key: str) -> Column | None:
    """The precision that an earlier adjustment reached is no accuracy of its input."""
    results = earlier_results(table)
    found = [c for c in table.columns if key in c.ranks and c not in results]
    return table.find(key) if key in table.chosen or not results else next(iter(found), None)


def read_accuracies(
    table: Table, axes: str, wanted: Bools, monitor: Monitor, may_be_metres: bool = False, weights: bool = True
) -> Accuracies:
    """`axes` are the three letters of the headers. A sigma of one axis overrides the common one.

    A plain common sigma is in mm, however small, unless it `may_be_metres`. Where the accuracies are no
    `weights`, a cell that cannot be read counts as empty.
    """
    required = wanted & weights
    sigma, uses, sizes = np.full((len(table), 3), np.nan), [], {}
    if common := table.find("sigma"):
        values, use, sizes["common"] = read_sigmas(table, common, wanted, required, monitor if may_be_metres else None)
        sigma[:], uses = values[:, None], [use]
    variances = {k: column for k, axis in enumerate(axes) if (column := accuracy_column(table, f"cov_{axis}{axis}"))}
    square = _square_unit(table, list(variances.values()), wanted, required)
    for k, axis in enumerate(axes):
        if column := accuracy_column(table, f"sigma_{axis}"):
            values, use, sizes[axis] = read_sigmas(table, column, wanted, required, monitor)
        elif column := variances.get(k):
            variance = table.numbers(column, wanted, required) * _SQUARES[square]
            values = np.sign(variance) * np.sqrt(np.abs(variance))
            use = Use(column, tr("variance"), square)
        else:
            continue
        sigma[:, k], uses = filled(values, sigma[:, k]), [*uses, use]
    if not variances and sizes:
        square = "m²" if max(sizes.values()) == 1 else "mm²"
    correlation = np.tile(np.eye(3), (len(table), 1, 1))
    for i, j in combinations(range(3), 2):
        if column := accuracy_column(table, f"corr_{axes[i]}{axes[j]}"):
            values, use = table.numbers(column, wanted, required), Use(column, tr("correlation"))
        elif column := accuracy_column(table, f"cov_{axes[i]}{axes[j]}"):
            unit = header_unit(table, column, _SQUARES) or square
            product = sigma[:, i] * sigma[:, j]
            values = table.numbers(column, wanted, required) * _SQUARES[unit] / np.where(product > 0, product, np.nan)
            use = Use(column, tr("covariance"), unit)
        else:
            continue
        correlation[:, i, j] = correlation[:, j, i] = np.nan_to_num(values)
        uses.append(use)
    indefinite = np.flatnonzero((np.linalg.eigvalsh(correlation)[:, 0] < 1e-9) & required)
    table.refuse_first(indefinite, tr("its covariances are larger than its variances allow. Check their unit."))
    return Accuracies(sigma, correlation, uses)


def read_sigmas(
    table: Table, column: Column, wanted: Bools, required: Bools, monitor: Monitor | None
) -> tuple[Floats, Use, float]:
    """In metres. Without a unit they are millimetres, unless a `monitor` is there to hear otherwise."""
    sigma, sizes = read_quantities(table, column, METRES, wanted, required)
    unit, plain = header_unit(table, column, METRES), sigma[np.isnan(sizes) & (sigma > 0)]
    if monitor and not unit and len(plain) and np.median(plain) < _SMALLEST_MM:
        unit = "m"
        monitor.report(table.note("sigma-in-metres", column=column.header))
    sizes[np.isnan(sizes)] = METRES[unit or "mm"]
    return sigma * sizes, Use(column, tr("sigma"), ", ".join(unit_words(sizes[wanted], METRES))), METRES[unit or "mm"]


def _square_unit(table: Table, variances: list[Column], wanted: Bools, required: Bools) -> str:
    if stated := [unit for column in variances if (unit := header_unit(table, column, _SQUARES))]:
        return stated[0]
    values = np.concatenate([np.zeros(0), *(table.numbers(column, wanted, required) for column in variances)])
    return "m²" if (values > 0).any() and np.median(values[values > 0]) < _SMALLEST_MM**2 else "mm²"
