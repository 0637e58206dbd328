"""Writes an adjusted network as input for gama-local: the observations that were used, as they entered."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from html import escape

import numpy as np

from ...geodesy.arrays import GON, Floats, Ints, components, filled, indices_by
from ...geodesy.choices import Weighting
from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ...geodesy.network import Adjustment, Kind, Role
from ...geodesy.network.diagnosis.determinacy import informative
from ...geodesy.network.kinds import BASELINE, COORDINATES
from .gama import IN_CRS_UNIT, TAGS, kinds_along_axes
from .gama_form import GamaForm, gama_form
from .survey import Survey

_CC = GON / 10_000
_WEIGHTLESS = 1e6  # mm
_NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


def gama_input(survey: Survey, result: Adjustment, monitor: Monitor) -> str:
    form = gama_form(result)
    _tell_differences(result, form, monitor)
    writer, frame = _Writer(survey, result, form), survey.frame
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


def _tell_differences(result: Adjustment, form: GamaForm, monitor: Monitor) -> None:
    network, used = result.network, result.residuals.used
    obs = network.observations
    differences = {
        "gama-lacks-scales": (obs.scaled & used).any(),
        "gama-holds-control": result.accuracy.control or result.accuracy.control_z,
        "gama-lacks-constant": result.constant is not None,
        "gama-flat-earth": network.is_spatial and obs.heights.curvature[used & obs.is_sighted].any(),
        "gama-lacks-unknown-heights": form.has_found_heights,
        "gama-not-engel": result.options.weighting == Weighting.ENGEL_AS_PRINTED,
    }
    for code, applies in differences.items():
        if applies:
            monitor.report(note(code))
    if (lost := used & ~form.observations.enabled).any():
        monitor.report(warning("gama-lacks-chainages", rows=obs.row[lost].tolist()))
    idle = obs.group[used & ~informative(network, used)]
    if repeats := len(idle) - len(np.unique(idle)):
        monitor.report(note("gama-ignores-sets", count=repeats))


def _quoted(text: str) -> str:
    return escape(_NOT_IN_XML.sub("_", text))


class _Writer:
    def __init__(self, survey: Survey, result: Adjustment, form: GamaForm) -> None:
        self.frame, self.result, self.form = survey.frame, result, form
        self.obs = obs = form.observations
        self.ids = list(map(_quoted, result.network.ids))
        self.value = np.where(obs.angular, obs.value % math.tau / GON, np.nan_to_num(obs.value) / self.frame.unit)
        self.stdev = obs.sigma / np.where(obs.angular, _CC, self.frame.unit / 1000)
        self.entry = self._entries()

    def _entries(self) -> Ints:
        """A number for the rows that share a <point> or a <vec>, and -1 for the others."""
        obs, entry, number = self.obs, np.full(len(self.obs), -1), -1
        open_: dict[tuple[int, ...], tuple[int, set[int]]] = {}
        for row in np.flatnonzero(np.isin(obs.kind, (*COORDINATES, *BASELINE))).tolist():
            if (ends := tuple(obs.ends[row].tolist())) not in open_ or obs.kind[row] in open_[ends][1]:
                open_[ends] = (number := number + 1), set()
            entry[row] = open_[ends][0]
            open_[ends][1].add(obs.kind[row])
        return entry

    def points(self) -> Iterator[str]:
        """Datum points keep their given coordinates, which define the datum. New ones start from the result."""
        result, unit = self.result, self.frame.unit
        network, role, z = result.network, result.role, self.form.z.copy()
        given = (role == Role.DATUM) & network.positioned
        part = components(len(role), *self.obs.ends[self.obs.enabled & self.obs.planar, :2].T)
        by_given = np.bincount(part, given, minlength=len(role))[part] > 1
        xy = self.frame.to_fields(np.where((given & by_given)[:, None], network.xy, result.xy))
        carries = (role == Role.DATUM) & (given | ~by_given)
        held = np.full(len(role), not network.is_spatial)
        carries_z = np.zeros(len(role), dtype=bool)
        if network.is_spatial:
            held[network.levels.point[(network.levels.role == Role.FIXED) & result.solution.system.levelled]] = True
            for nodes in (level.carriers for level in result.solution.datum.levels):
                carries_z[nodes] = True
                z[nodes] = filled(network.levels.z, result.solution.state.z)[nodes]
        has_position = result.determined | (role == Role.FIXED)
        for point in np.flatnonzero(has_position | np.isfinite(z)).tolist():
            text, roles = f'<point id="{self.ids[point]}"', {"fix": "", "adj": ""}
            if has_position[point]:
                text += f' x="{xy[point, 0]:.7f}" y="{xy[point, 1]:.7f}"'
                roles["fix" if role[point] == Role.FIXED else "adj"] += "XY" if carries[point] else "xy"
            if np.isfinite(z[point]):
                text += f' z="{z[point] / unit:.7f}"'
                roles["fix" if held[point] else "adj"] += "Z" if carries_z[point] else "z"
            yield text + "".join(f' {key}="{axes}"' for key, axes in roles.items() if axes) + "/>"

    def clusters(self) -> Iterator[str]:
        """One for each set, and for the rest of a station. Correlated observations must share one."""
        obs, used = self.obs, self.obs.enabled
        rows, is_levelled = np.flatnonzero(used), obs.is_levelled
        own = np.where(obs.in_set, obs.group, np.where(self.entry < 0, -2 - 2 * obs.station, -3 - 2 * self.entry))
        own = np.where(is_levelled, -1, own)[rows]
        blocks = replace(self.result.network, correlations=self.form.correlations).restricted(used).correlations
        # A correlated distance goes with its block alone, or it would join two sets of its station.
        alone = np.zeros(len(rows), dtype=bool)
        for members, _ in blocks:
            alone[members] = (self.entry[rows[members]] < 0) & ~obs.in_set[rows[members]]
        rest = np.flatnonzero(~alone)
        _, first, index = np.unique(own[rest], return_index=True, return_inverse=True)
        links = [(rest, rest[first][index]), *((members[1:], members[:-1]) for members, _ in blocks)]
        names, label = np.unique(components(len(rows), *map(np.concatenate, zip(*links))), return_inverse=True)
        correlated: dict[int, list[tuple[Ints, Floats]]] = {}
        for members, matrix in blocks:
            correlated.setdefault(int(label[members[0]]), []).append((rows[members], matrix))
        for number, members in enumerate(indices_by(label, len(names))):
            write = self._observations if self.entry[rows[members[0]]] < 0 else self._along_axes
            yield from write(rows[members], correlated.get(number, []))

    def _observations(self, rows: Ints, blocks: list[tuple[Ints, Floats]]) -> Iterator[str]:
        obs, ids = self.obs, self.ids
        station = obs.station[rows[np.argmax(obs.in_set[rows])]]
        is_levelled = obs.is_levelled[rows].all()
        yield "<height-differences>" if is_levelled else f'<obs from="{ids[station]}">'
        for row in rows.tolist():
            ends = f'to="{ids[obs.target[row]]}"'
            if obs.has_backsight[row]:
                ends = f'bs="{ids[obs.backsight[row]]}" fs="{ids[obs.target[row]]}"'
            if obs.station[row] != station or is_levelled:
                ends = f'from="{ids[obs.station[row]]}" {ends}'
            if obs.is_sighted[row]:
                foot, head = self.form.above[row] / self.frame.unit
                ends += f' from_dh="{foot:.7f}" to_dh="{head:.7f}"'
            yield f'  <{TAGS[Kind(obs.kind[row])]} {ends} val="{self.value[row]:.9f}" stdev="{self.stdev[row]:.9g}"/>'
        if blocks:
            yield from self._covariance(rows, self.stdev[rows], blocks)
        yield "</height-differences>" if is_levelled else "</obs>"

    def _along_axes(self, rows: Ints, blocks: list[tuple[Ints, Floats]]) -> Iterator[str]:
        """gama-local takes x with y, and a vector whole. So a part that was not used stays in, without weight."""
        obs, is_vector = self.obs, bool(self.obs.measured[rows[0]])
        kinds = BASELINE if is_vector else COORDINATES
        axes = list(zip("xyz", kinds_along_axes(kinds, self.frame)))
        found = {(int(self.entry[row]), int(obs.kind[row])): row for row in rows.tolist()}
        reached = np.column_stack([self.result.xy, self.form.z]) / self.frame.unit
        order, stdev = [], []
        yield "<vectors>" if is_vector else "<coordinates>"
        for entry, first in {entry: row for (entry, _), row in found.items()}.items():
            station, target = obs.ends[first, :2]
            parts = [(name, kind, sign, found.get((entry, kind), -1)) for name, (kind, sign) in axes]
            if not is_vector:
                parts = parts[:2] * (max(parts[0][3], parts[1][3]) >= 0) + parts[2:] * (parts[2][3] >= 0)
            idle = np.nan_to_num(reached[target] - reached[station] * is_vector)
            start, end = self.ids[station], self.ids[target]
            text = f'<vec from="{start}" to="{end}"' if is_vector else f'<point id="{start}"'
            for name, kind, sign, row in parts:
                value = self.value[row] if row >= 0 else idle[kinds.index(kind)]
                text += f' {"d" * is_vector}{name}="{sign * value:.7f}"'
                order.append(row)
                stdev.append(sign * (self.stdev[row] if row >= 0 else _WEIGHTLESS))
            yield f"  {text}/>"
        yield from self._covariance(np.array(order), np.array(stdev), blocks)
        yield "</vectors>" if is_vector else "</coordinates>"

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
