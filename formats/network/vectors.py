"""Reads a table of GNSS baselines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geodesy.monitor import Monitor
from ...geodesy.network.baselines import Baselines
from ...geodesy.network.kinds.baseline import ASSUMED_SIGMA
from ...messages.language import tr
from ..tables.accounting import Concern, Use, account_for
from ..tables.table import Column, Table
from .covariances import accuracy_keys, read_accuracies
from .values import read_with_units

_PARTS = ("dx", "dy", "dz")
_ANTENNAS = ("instrument_height", "target_height")
_LONGEST = 1.3e7  # metres, the earth's diameter
_SIGMAS = ("sigma", *accuracy_keys("xyz"), *accuracy_keys("enz"))
_CONCERN = Concern({"station", "target", "enabled", "scale", *_PARTS, *_ANTENNAS, *_SIGMAS})


class Vectors(NamedTuple):
    name: str
    baselines: Baselines
    attributes: list[Column]


def read_vectors(table: Table, planned: bool, in_the_plane: bool, monitor: Monitor) -> Vectors:
    if not len(table):
        raise table.refusal("no-rows")
    ends, enabled = [table.require("station"), table.require("target")], table.enabled()
    stations, targets = map(table.texts, ends)
    nameless = [k for k, names in enumerate(zip(stations, targets)) if not all(names)]
    table.refuse_first(nameless, tr("the observation has no station or no target."))
    parts = [table.find(key) if planned else table.require(key) for key in _PARTS]
    antennas = [table.find(key) for key in _ANTENNAS]
    lengths = np.full((5, len(table)), np.nan)
    for k, column in enumerate([*parts, *antennas]):
        if column is not None:
            numbers, metres = read_with_units(table, column, np.ones(len(table), dtype=bool), enabled)
            lengths[k] = numbers * np.nan_to_num(metres, nan=1.0)
    vector = lengths[:3].T
    odd = np.flatnonzero(~(np.linalg.norm(vector, axis=1) < _LONGEST) & enabled & (not planned))
    table.refuse_first(odd, tr("the baseline lacks one of dx, dy and dz, or is longer than the earth is wide."))
    sigma, correlation, uses = read_accuracies(table, "xyz", enabled, monitor, may_be_metres=True)
    odd = np.flatnonzero((sigma <= 0).any(axis=1) | (np.isnan(sigma).sum(axis=1) % 3 > 0))
    table.refuse_first(odd, tr("each of dx, dy and dz needs a sigma that is greater than zero."))
    if np.isnan(sigma[enabled]).any():
        monitor.report(table.note("baseline-sigma-assumed", size=ASSUMED_SIGMA * 1000))
    own = [Use(ends[0], tr("station")), Use(ends[1], tr("target")), Use(table.find("enabled"), tr("enabled"))]
    own += [Use(column, tr("geocentric difference"), column.unit or "m") for column in parts if column]
    uses += [Use(column, tr("height of the antenna"), column.unit or "m") for column in antennas if column]
    uses.append(Use(table.find("scale"), tr("scale group")))
    account_for(table, [*own, *uses], _CONCERN, monitor)
    antenna, rows = np.nan_to_num(lengths[3:].T), np.array(table.rows, dtype=np.int64)
    others = [column for column in table.columns if column not in (*ends, *parts, table.find("enabled"))]
    scales, dimensions = table.texts(table.find("scale")), 2 if in_the_plane else 3
    baselines = Baselines(stations, targets, vector, sigma, correlation, antenna, enabled, rows, scales, dimensions)
    return Vectors(table.name, baselines, others)
