"""Reads the input XML of GNU Gama's gama-local."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...geodesy.arrays import GON, SECOND, Floats, components, counting, indices_by
from ...geodesy.choices import AngleUnit
from ...geodesy.errors import InputError, row_fault
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor
from ...geodesy.network import Kind, Network, Observation, Options, Point, Role
from ...geodesy.network.building import network_as_stated
from ...geodesy.network.diagnosis.determinacy import informative
from ...geodesy.network.diagnosis.validation import refuse_too_many_observations
from ...geodesy.network.kinds import BASELINE, COORDINATES
from ...geodesy.network.model import Correlation
from ...messages.language import tr
from ..frame import Frame, axis_matrix
from ..tables.angles import parse_angle
from ..tables.numbers import parse_number
from ..tables.table import Column
from ..xml_tree import Element, parse_xml
from .gama_schema import bad_value, tidy_tree
from .survey import Notation, Survey

LARGEST_COVARIANCE = 5000
_KINDS = {
    "direction": Kind.DIRECTION,
    "azimuth": Kind.BEARING,
    "angle": Kind.ANGLE,
    "distance": Kind.DISTANCE,
    "s-distance": Kind.SLOPE,
    "z-angle": Kind.ZENITH,
    "dh": Kind.HEIGHT_DIFFERENCE,
}
_DEFAULTS = {"s-distance": "distance", "z-angle": "zenith-angle"}
TAGS = {kind: tag for tag, kind in _KINDS.items()}
# gama-local knows no units, so a network in feet needs its sigmas in thousandths of a foot. This says so.
IN_CRS_UNIT = "Lengths are in the unit of the CRS, and their sigmas in thousandths of it."
_OBSERVATION_TAG = re.compile(rb"<(?:direction|azimuth|angle|distance|s-distance|z-angle|dh|vec)\s")


def read_gama(data: bytes, name: str, frame: Frame, monitor: Monitor) -> Survey:
    """`frame` is that of the CRS. The file's axes replace its field axes."""
    refuse_too_many_observations(sum(1 for _ in _OBSERVATION_TAG.finditer(data)))
    root = parse_xml(data, name, monitor)
    networks = [child for child in root.children if child.tag == "network"]
    if root.tag not in ("gama-local", "gama-xml") or len(networks) != 1:
        raise InputError(tr("{name} is not an input file of gama-local with one <network>.", name=name))
    tidy_tree(root, name)
    return _Reader(name, networks[0], frame, monitor).survey()


def kinds_along_axes(kinds: Sequence[Kind], frame: Frame) -> list[tuple[Kind, float]]:
    """Of three kinds for east, north and up: the one along the file's x, y and z, each with its sign."""
    headings = axis_matrix(frame.field_axes).tolist()
    return [*((kinds[0] if east else kinds[1], east + north) for east, north in headings), (kinds[2], 1.0)]


class _Row:
    def __init__(self, observation: Observation, line: int, unit: AngleUnit, small: float, cell: str = "") -> None:
        """`small` is the unit of its sigma in the file, signed if the value changes its sign on the way in."""
        self.observation, self.line, self.unit, self.small, self.cell = observation, line, unit, small, cell


def _role(attributes: dict[str, str], axes: str) -> Role | None:
    adjusted = attributes.get(f"adj {axes}")
    if f"fix {axes}" in attributes:
        return Role.FIXED
    return None if adjusted is None else Role.DATUM if axes.upper() in adjusted else Role.NEW


def _heights_and_lengths(rows: list[_Row], frame: Frame) -> list[Column]:
    """For the layer of residuals, so that it can be read as a table."""
    figures = np.array([row.observation[-3:] for row in rows], dtype=float).reshape(-1, 3).T / frame.unit
    named = zip(("instr_h", "target_h", "length"), figures)
    filled = [(name, values) for name, values in named if np.isfinite(values).any()]
    return [Column(name, [f"{v:.10g}" if v == v else None for v in values]) for name, values in filled]


class _Reader:
    def __init__(self, name: str, network: Element, frame: Frame, monitor: Monitor) -> None:
        self.name, self.root, self.monitor = name, network, monitor
        self.frame = replace(frame, field_axes=network.attributes.get("axes-xy", "ne"), from_south=False)
        self.sense = -1.0 if network.attributes.get("angles") == "right-handed" else 1.0
        self.points: dict[str, dict[str, str]] = {}
        self.lines: dict[str, int] = {}  # in which each point's coordinates stand
        self.positions: dict[str, Floats] = {}
        self.heights: dict[str, float] = {}
        self.rows: list[_Row] = []
        self.blocks: list[tuple[list[_Row], Floats]] = []
        self.unit_sigma = 10.0
        self.defaults = network
        self.a_priori = False
        described = "".join(text for child in network.children if child.tag == "description" for text in child.text)
        self.small_length = 0.001 * (frame.unit if IN_CRS_UNIT in described else 1)

    def survey(self) -> Survey:
        for element in (child for child in self.root.children if child.tag == "parameters"):
            if "sigma-act" in element.attributes:
                self.a_priori = element.attributes["sigma-act"] == "apriori"
            if "sigma-apr" in element.attributes:
                self.unit_sigma = self._number(element, "sigma-apr")
        for element in (child for child in self.root.children if child.tag == "points-observations"):
            self.defaults = element
            for child in element.children:
                self._read_entry(child)
        rows = sorted(self.rows, key=lambda row: not row.observation.kind.declared.measured)
        network = self._network(rows)
        measured = [row for row in rows if row.observation.kind.declared.measured]
        units = np.array([row.unit for row in measured], dtype=np.int64)
        sense = np.sign([row.small if row.unit else 1.0 for row in measured])
        written = network.observations.value[: len(measured)] * sense
        written[network.observations.is_zenith[: len(measured)]] %= math.tau
        cells, sets = [row.cell for row in measured], [row.observation.group for row in measured]
        notation = Notation(written, cells, units, np.full(len(units), self.frame.unit), sets, sense)
        in_degrees = (units == AngleUnit.DEGREES).sum() > (units == AngleUnit.GON).sum()
        common = AngleUnit.DEGREES if in_degrees else AngleUnit.GON
        options = Options(a_priori=self.a_priori, spare_the_plane=False, estimate_accuracy=False)
        columns = _heights_and_lengths(measured, self.frame)
        return Survey(network, options, self.frame, common, notation, (self.name,), (), columns)

    def _network(self, rows: list[_Row]) -> Network:
        points, has_roles = [], []
        for name, attributes in self.points.items():
            plane, height = _role(attributes, "xy"), _role(attributes, "z")
            if plane is not None or height is not None:
                east, north = self.positions.get(name, np.full(2, np.nan))
                z = self.heights.get(name, math.nan)
                role, role_z = (Role.NEW if own is None else own for own in (plane, height))
                points.append(Point(name, east, north, role, height=math.nan if height is None else z, role_z=role_z))
                has_roles.append((plane is not None, height is not None))
        network = network_as_stated(points, (row.observation for row in rows))
        obs, usable = network.observations, np.ones(len(rows), dtype=bool)
        stated = np.array(has_roles + [(False, False)] * (len(network.ids) - len(points)), dtype=bool)
        for axes, has, needs in (("xy", stated[:, 0], obs.planar), ("z", stated[:, 1], obs.vertical)):
            if len(lacking := np.setdiff1d(obs.ends[needs], np.flatnonzero(has))):
                finding = warning("gama-points-without-role", network.names(lacking), axes=axes)
                self.monitor.report(finding.at(self.name))
                usable &= ~needs | has[obs.ends].all(axis=1)
        number = {id(row): index for index, row in enumerate(rows)}
        correlations = tuple(Correlation(np.array([number[id(row)] for row in block]), m) for block, m in self.blocks)
        network = network.with_observations(enabled=informative(network, usable), row=np.array([r.line for r in rows]))
        network = network.with_observations(source=np.zeros(len(rows), dtype=np.int64))
        origins = tuple((self.name, self.lines[point.id]) for point in points)
        return replace(network, correlations=correlations, sources=(self.name,), point_origins=origins)

    def _read_entry(self, element: Element) -> None:
        self.monitor.check()
        if element.tag == "point":
            self._read_point(element)
            return
        group, rows = f"{element.line}.{len(self.rows)}", list[_Row]()
        for child in element.children:
            if child.tag in ("point", "vec"):
                rows += self._read_along_axes(child)
            elif child.tag != "cov-mat":
                rows.append(self._read_observation(child, element, group))
        for child in element.children:
            if child.tag == "cov-mat":
                self._apply_covariance(child, rows)
        for row in rows:
            if math.isnan(row.observation.sigma):
                raise self._fault(row.line, tr("the observation has no stdev, and there is no default for it."))
        self.rows += rows

    def _read_point(self, element: Element, observed: bool = False) -> None:
        name, attributes = self._attribute(element, "id"), element.attributes
        known = self.points.setdefault(name, {})
        if name not in self.lines or (not observed and attributes.keys() & {"x", "y", "z"}):
            self.lines[name] = element.line
        for axes in ("xy", "z"):
            keys = [key for key in ("fix", "adj") if axes in attributes.get(key, "").lower()]
            if f"fix {axes}" in known and keys == ["adj"]:
                finding = warning("gama-fixed-and-adjusted", [name], id=name, axes=axes, row=element.line)
                self.monitor.report(finding.at(self.name, element.line))
            known.update({f"{key} {axes}": attributes[key] for key in keys})
        if "z" in attributes and not (observed and name in self.heights):
            self.heights[name] = self._number(element, "z") * self.frame.unit
        if "x" not in attributes and "y" not in attributes:
            return
        ground = self.frame.from_fields(np.array([self._number(element, "x"), self._number(element, "y")]))
        if not observed and name in self.positions and known.get("given") and (self.positions[name] != ground).any():
            self.monitor.report(warning("gama-point-twice", [name], id=name).at(self.name, element.line))
        if not observed or name not in self.positions:
            self.positions[name] = ground
            known["given"] = "" if observed else "yes"

    def _read_along_axes(self, element: Element) -> list[_Row]:
        """A vector or an observed point, from the file's x, y and z to east, north and up."""
        if element.tag == "vec":
            kinds, keys = BASELINE, ("dx", "dy", "dz")
            ends = self._attribute(element, "from"), self._attribute(element, "to")
        else:
            self._read_point(element, observed=True)
            kinds, keys = COORDINATES, ("x", "y", "z")
            ends = element.attributes["id"], element.attributes["id"]
        rows = []
        for (kind, sign), key in zip(kinds_along_axes(kinds, self.frame), keys):
            if key in element.attributes or element.tag == "vec":
                value = sign * self._number(element, key)
                observation = Observation(kind, *ends, value * self.frame.unit)
                rows.append(_Row(observation, element.line, AngleUnit.AUTOMATIC, sign * self.small_length, repr(value)))
        return rows

    def _read_observation(self, element: Element, parent: Element, group: str) -> _Row:
        kind, attributes = _KINDS[element.tag], element.attributes
        station = attributes.get("from") or self._attribute(parent if "from" in parent.attributes else element, "from")
        if kind.declared.has_backsight:
            old = "bs" not in attributes and "to" in attributes
            backsight = self._attribute(element, "to" if old else "bs")
            target = self._attribute(element, "rs" if "rs" in attributes else "fs")
        else:
            backsight, target = "", self._attribute(element, "to")
        if not kind.declared.angular:
            value = self._number(element, "val") * self.frame.unit
            unit = AngleUnit.AUTOMATIC
            small = self.small_length
        else:
            value, unit = self._angle(element)
            sense = self.sense if not kind.declared.vertical else -1.0 if value % math.tau > math.pi else 1.0
            value = value * sense % math.tau if kind.declared.vertical else value * sense
            small = sense * (GON / 10_000 if unit == AngleUnit.GON else SECOND)
        length = self._number(element, "dist") if "dist" in attributes else math.nan
        if "stdev" in attributes:
            sigma = self._number(element, "stdev")
        elif length < 0:
            raise bad_value(self.name, element, "dist")
        else:
            sigma = self.unit_sigma * math.sqrt(length) if element.tag == "dh" else self._default(element.tag, value)
        set_name = group if kind.declared.in_set else ""
        observation = Observation(kind, station, target, value, sigma * abs(small), set_name, backsight)
        foot = head = math.nan
        if kind.declared.is_sighted:
            foot = self._height(element if "from_dh" in attributes else parent, "from_dh")
            head = self._height(element, "to_dh")
        observation = observation._replace(instrument_height=foot, target_height=head, length=1000 * length)
        return _Row(observation, element.line, unit, small, attributes["val"])

    def _height(self, element: Element, key: str) -> float:
        return self._number(element, key) * self.frame.unit if key in element.attributes else 0.0

    def _default(self, tag: str, value: float) -> float:
        tag = _DEFAULTS.get(tag, tag)
        key = f"{tag}-stdev"
        if not self.defaults.attributes.get(key):
            return math.nan
        try:
            terms = [parse_number(term) for term in self.defaults.attributes[key].split()]
            if len(terms) > (3 if tag == "distance" else 1):
                raise ValueError(key)
            a, b, c = terms + [0.0, 0.0, 1.0][len(terms) :]
            return a + b * math.pow(abs(value) / 1000, c)
        except (ValueError, OverflowError):
            raise bad_value(self.name, self.defaults, key) from None

    def _apply_covariance(self, element: Element, rows: list[_Row]) -> None:
        size, band = self._number(element, "dim"), int(self._number(element, "band"))
        cells = "".join(element.text).split()
        widths = np.minimum(min(max(band, -1), len(rows)) + 1, np.arange(len(rows), 0, -1))
        if size != len(rows) or len(cells) != widths.sum() or band < 0:
            raise self._fault(element.line, tr("the <cov-mat> does not fit its {count} observations.", count=len(rows)))
        try:
            values = np.array([parse_number(cell) for cell in cells])
        except ValueError as error:
            raise self._fault(element.line, tr("'{text}' is not a number.", text=str(error)[:60])) from None
        first = np.repeat(np.arange(len(rows)), widths)
        second = first + counting(widths)
        variance = values[first == second]
        indefinite = self._fault(element.line, tr("the <cov-mat> is not positive definite."))
        if (variance <= 0).any():
            raise indefinite
        tied = (values != 0) & (first != second)
        first, second, values = first[tied], second[tied], values[tied]
        label = components(len(rows), first, second)
        for members, entries in zip(indices_by(label, len(rows)), indices_by(label[first], len(rows))):
            block = [rows[index] for index in members.tolist()]
            for row, index in zip(block, members.tolist()):
                row.observation = row.observation._replace(sigma=math.sqrt(variance[index]) * abs(row.small))
            if len(block) > LARGEST_COVARIANCE:
                cause = tr("more than {limit} observations are correlated.", limit=LARGEST_COVARIANCE)
                raise self._fault(element.line, cause)
            if len(block) > 1:
                root = np.sqrt(variance[members]) * np.sign([row.small for row in block])
                i = np.searchsorted(members, first[entries])
                j = np.searchsorted(members, second[entries])
                matrix = np.eye(len(block))
                matrix[i, j] = matrix[j, i] = np.clip(values[entries] / root[i] / root[j], -2, 2)
                if np.linalg.eigvalsh(matrix)[0] < 1e-12:
                    raise indefinite
                self.blocks.append((block, matrix))

    def _angle(self, element: Element) -> tuple[float, AngleUnit]:
        text = self._attribute(element, "val")
        with suppress(ValueError):
            return parse_number(text) * GON, AngleUnit.GON
        try:
            return parse_angle(text)
        except ValueError as error:
            cause = tr("'{text}' cannot be read: {cause}.", text=text[:60], cause=error)
            raise self._fault(element.line, cause) from None

    def _number(self, element: Element, key: str) -> float:
        try:
            return parse_number(self._attribute(element, key))
        except ValueError:
            raise bad_value(self.name, element, key) from None

    def _attribute(self, element: Element, key: str) -> str:
        if not element.attributes.get(key):
            raise self._fault(element.line, tr("<{tag}> lacks the attribute '{key}'.", tag=element.tag, key=key))
        return element.attributes[key]

    def _fault(self, line: int, cause: str) -> InputError:
        return row_fault(self.name, line, cause)
