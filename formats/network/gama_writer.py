"""Writes an adjusted network as input for gama-local: the observations that were used, as they entered."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from html import escape

import numpy as np

from ...geodesy.arrays import GON, Floats, Ints, components, indices_by
from ...geodesy.choices import Weighting
from ...geodesy.language import tr
from ...geodesy.monitor import Monitor
from ...geodesy.network import Adjustment, Kind, Role
from ...geodesy.network.diagnosis.determinacy import informative
from ..frame import axis_matrix
from .gama import IN_CRS_UNIT, TAGS
from .survey import Survey

_CC = GON / 10_000
_WEIGHTLESS = 1e6  # mm
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


def gama_input(survey: Survey, result: Adjustment, monitor: Monitor) -> str:
    _tell_differences(result, monitor)
    writer, frame = _Writer(survey, result), survey.frame
    precision = "aposteriori" if result.a_posteriori else "apriori"
    unit = "" if frame.unit == 1 else f" {IN_CRS_UNIT}"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        f'<network axes-xy="{frame.field_axes}" angles="left-handed">',
        f"<description>Planquadrat: {_quoted(', '.join(survey.sources))}.{unit}</description>",
        # gama-local would drop a blunder that is still in our result.
        f'<parameters sigma-apr="1" conf-pr="0.95" tol-abs="1000000000" sigma-act="{precision}"/>',
        "<points-observations>",
        *writer.points(),
        *writer.clusters(),
        "</points-observations>",
        "</network>",
        "</gama-local>",
    ]
    return "\n".join(lines) + "\n"


def _tell_differences(result: Adjustment, monitor: Monitor) -> None:
    network, used = result.network, result.residuals.used
    if (network.observations.scaled & used).any():
        monitor.warn(
            tr(
                "gama-local knows no unknown scales. Its distances were corrected by the scales found here, so it "
                "gives the same coordinates but other statistics."
            )
        )
    if result.options.weighting == Weighting.ENGEL_AS_PRINTED:
        monitor.warn(tr("gama-local adjusts rigorously, and so differs from Engel's computation as printed."))
    idle = network.observations.group[used & ~informative(network, used)]
    if repeats := len(idle) - len(np.unique(idle)):
        monitor.note(
            tr("gama-local ignores sets with one target, and so has {count} degrees of freedom less.", count=repeats)
        )


def _quoted(text: str) -> str:
    return escape(_NOT_IN_XML.sub("_", text))


class _Writer:
    def __init__(self, survey: Survey, result: Adjustment) -> None:
        self.frame, self.result, self.network = survey.frame, result, result.network
        self.obs = obs = result.network.observations
        self.ids = list(map(_quoted, result.network.ids))
        stretch = np.ones(len(obs))
        stretch[obs.scaled] = 1 + np.nan_to_num(result.scale_ppm[obs.group[obs.scaled]]) * 1e-6
        self.value = np.where(obs.angular, obs.value % math.tau / GON, obs.value / stretch / self.frame.unit)
        self.stdev = result.residuals.sigma / np.where(obs.angular, _CC, self.frame.unit / 1000)
        # gama-local observes both coordinates of a point or none, so one that is disabled stays in without weight.
        used = result.residuals.used
        self.pair = (np.cumsum(~obs.measured) - 1) // 2
        self.written = used | (~obs.measured & np.isin(self.pair, self.pair[used & ~obs.measured]))
        self.stdev[~used] = _WEIGHTLESS

    def points(self) -> Iterator[str]:
        """Datum points keep their given position, which defines the datum. New ones start from the result."""
        network, role = self.network, self.result.role
        given = (role == Role.DATUM) & network.positioned
        part = components(len(role), *self.obs.ends[self.result.residuals.used, :2].T)
        by_given = np.bincount(part, given, minlength=len(role))[part] > 1
        xy = self.frame.to_fields(np.where((given & by_given)[:, None], network.xy, self.result.xy))
        for point in np.flatnonzero(role != Role.UNDETERMINED).tolist():
            carries = role[point] == Role.DATUM and (given[point] or not by_given[point])
            kind = 'fix="xy"' if role[point] == Role.FIXED else 'adj="XY"' if carries else 'adj="xy"'
            yield f'<point id="{self.ids[point]}" x="{xy[point, 0]:.7f}" y="{xy[point, 1]:.7f}" {kind}/>'

    def clusters(self) -> Iterator[str]:
        """One for each set, and for the rest of a station. Correlated observations must share one."""
        obs, used = self.obs, self.result.residuals.used
        rows = np.flatnonzero(self.written)
        own = np.where(obs.in_set, obs.group, np.where(obs.measured, -2 - 2 * obs.station, -1 - 2 * self.pair))[rows]
        place = np.searchsorted(rows, np.flatnonzero(used))
        blocks = [(place[members], matrix) for members, matrix in self.network.restricted(used).correlations]
        # A correlated distance goes with its block alone, or it would join two sets of its station.
        alone = np.zeros(len(rows), dtype=bool)
        for members, _ in blocks:
            alone[members] = obs.measured[rows[members]] & ~obs.in_set[rows[members]]
        rest = np.flatnonzero(~alone)
        _, first, index = np.unique(own[rest], return_index=True, return_inverse=True)
        links = [(rest, rest[first][index]), *((members[1:], members[:-1]) for members, _ in blocks)]
        names, label = np.unique(components(len(rows), *map(np.concatenate, zip(*links))), return_inverse=True)
        correlated: dict[int, list[tuple[Ints, Floats]]] = {}
        for members, matrix in blocks:
            correlated.setdefault(int(label[members[0]]), []).append((rows[members], matrix))
        for number, members in enumerate(indices_by(label, len(names))):
            write = self._observations if obs.measured[rows[members[0]]] else self._coordinates
            yield from write(rows[members], correlated.get(number, []))

    def _observations(self, rows: Ints, blocks: list[tuple[Ints, Floats]]) -> Iterator[str]:
        obs, ids = self.obs, self.ids
        station = obs.station[rows[np.argmax(obs.in_set[rows])]]
        yield f'<obs from="{ids[station]}">'
        for row in rows.tolist():
            ends = f'to="{ids[obs.target[row]]}"'
            if obs.has_backsight[row]:
                ends = f'bs="{ids[obs.backsight[row]]}" fs="{ids[obs.target[row]]}"'
            if obs.station[row] != station:
                ends = f'from="{ids[obs.station[row]]}" {ends}'
            yield f'  <{TAGS[Kind(obs.kind[row])]} {ends} val="{self.value[row]:.9f}" stdev="{self.stdev[row]:.9g}"/>'
        if blocks:
            yield from self._covariance(rows, self.stdev[rows], blocks)
        yield "</obs>"

    def _coordinates(self, rows: Ints, blocks: list[tuple[Ints, Floats]]) -> Iterator[str]:
        obs, axes = self.obs, axis_matrix(self.frame.field_axes)
        found = {(int(self.pair[row]), Kind(obs.kind[row])): row for row in rows.tolist()}
        pairs = dict.fromkeys(self.pair[rows].tolist())
        order = np.array([found[pair, Kind.EAST if axis[0] else Kind.NORTH] for pair in pairs for axis in axes])
        points = obs.station[order[::2]].tolist()
        signs = np.tile(axes.sum(axis=1), len(points))
        yield "<coordinates>"
        for point, (x, y) in zip(points, (self.value[order] * signs).reshape(-1, 2).tolist()):
            yield f'  <point id="{self.ids[point]}" x="{x:.7f}" y="{y:.7f}"/>'
        yield from self._covariance(order, self.stdev[order] * signs, blocks)
        yield "</coordinates>"

    @staticmethod
    def _covariance(rows: Ints, stdev: Floats, blocks: list[tuple[Ints, Floats]]) -> Iterator[str]:
        place, matrix = {row: k for k, row in enumerate(rows.tolist())}, np.eye(len(rows))
        for members, coefficients in blocks:
            places = [place[row] for row in members.tolist()]
            matrix[np.ix_(places, places)] = coefficients
        band = int(np.abs(np.subtract(*np.nonzero(matrix))).max())
        yield f'  <cov-mat dim="{len(rows)}" band="{band}">'
        for k, line in enumerate(matrix * np.outer(stdev, stdev)):
            yield "    " + " ".join(f"{value:.12g}" for value in line[k : k + band + 1].tolist())
        yield "  </cov-mat>"
