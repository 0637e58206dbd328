"""Makes a network of named points and rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, numbered_rows
from ..errors import refusal
from ..monitor import Monitor
from .arguments import check_earth, checked_rows
from .diagnosis.validation import validate
from .fieldbook.book import Entries
from .fieldbook.faces import has_two_faces
from .fieldbook.instrument_errors import without_index_error
from .fieldbook.sights import find_sights, zenith_rows
from .fieldbook.understanding import with_field_book
from .fieldbook.visits import setups_of_stated_sets
from .heights.nodes import with_heights
from .kinds import COORDINATES, Kinds
from .model import Correlation, Network, Observation, Observations, Options, Point, Role
from .verticals import EARTH_RADIUS, REFRACTION, Heights

PLANE_COLUMNS = 7  # the fields of `Observation` before its heights


class Control(NamedTuple):
    """One measurement of a weighted point: east, north and height, NaN for those that it lacks."""

    id: str
    value: Sequence[float]
    sigma: Sequence[float]
    correlation: Floats | None = None
    line: int = 0  # in its list, if it comes from one


def build_network(
    points: Iterable[Point],
    observations: Iterable[Observation],
    refraction: float = REFRACTION,
    earth_radius: float = EARTH_RADIUS,
    monitor: Monitor | None = None,
) -> Network:
    """A network from rows. A point that only the observations name is new. An infinite radius gives a flat earth.

    Readings may be in both faces. Set-ups, sets and faces are then found as in a table, and `monitor` is told of them.
    """
    check_earth(refraction, earth_radius)
    points = checked_rows("points", points, Point)
    observations = checked_rows("observations", observations, Observation)
    network, stated = _network_of_rows(points, observations)
    obs, options = network.observations, Options()
    if has_two_faces(network):
        validate(network, options)
        line = numbered_rows(obs.station, obs.target)
        angle = zenith_rows(obs.kind, obs.station, line, obs.sight, obs.enabled, list(stated[:, :2].T))
        zenith, nameless = np.append(obs.value, np.nan)[angle], np.full(len(obs), -1)
        entries = Entries(nameless, np.where(stated[:, 3] > 0, obs.group, -1), nameless + 1, zenith, stated[:, :2])
        network = with_field_book(network, entries, options, monitor or Monitor())
    network = with_heights(network, stated[:, :2], stated[:, 2], refraction, 1 / earth_radius)
    return without_index_error(network, options) if network.book and network.is_spatial else network


def network_as_stated(points: Iterable[Point], observations: Iterable[Observation]) -> Network:
    """On a flat earth, with every reading taken as in first face."""
    network, stated = _network_of_rows(points, observations)
    return with_heights(network, stated[:, :2], stated[:, 2], REFRACTION, 0)


def _network_of_rows(points: Iterable[Point], observations: Iterable[Observation]) -> tuple[Network, Floats]:
    """With (m, 4): each row's two heights, its levelled length, and 1 if its set has a name."""
    columns = list(zip(*observations))
    if not columns:
        raise refusal("no-observations")
    network = network_from_columns(list(points), columns[:PLANE_COLUMNS], Monitor())
    obs = network.observations
    stated = np.full((len(network.observations), 4), np.nan)
    stated[: len(columns[0])] = np.array([*columns[PLANE_COLUMNS:], list(map(bool, columns[5]))], dtype=float).T
    sight = find_sights(obs.kind, numbered_rows(obs.station, obs.target), obs.row, list(stated[:, :2].T))
    network = network.with_observations(sight=sight)
    return network.with_observations(setup=setups_of_stated_sets(network.observations)), stated


def roles_of(point: Point) -> tuple[Role, Role]:
    """For the position and for the height. A point's role holds for the coordinates that it has."""
    role, has_position, has_height = point.role, point.east == point.east, point.height == point.height
    plane = Role.NEW if has_height and not has_position and role != Role.DATUM else role
    height = role if has_height or (role == Role.DATUM and not has_position) else Role.NEW
    height = height if point.role_z is None else point.role_z
    return Role.NEW if plane == Role.UNDETERMINED else plane, Role.NEW if height == Role.UNDETERMINED else height


def control_of(point: Point) -> Control:
    others = (point.sigma if own != own else own for own in (point.sigma_north, point.sigma_height))
    return Control(point.id, (point.east, point.north, point.height), (point.sigma, *others))


def network_from_columns(
    points: Sequence[Point], columns: Sequence[Sequence], monitor: Monitor, control: Sequence[Control] | None = None
) -> Network:
    """From one sequence for each field of `Observation` up to the backsight. Weighted control is appended.

    If the rows observe heights, the network must then pass through `with_heights`.
    """
    index: dict[str, int] = {}
    for point in points:
        if point.id in index:
            raise refusal("point-id-twice", id=point.id)
        index[point.id] = len(index)
    roles = np.array([roles_of(point) for point in points], dtype=np.int64).reshape(-1, 2)
    is_spatial = bool(Kinds(np.array(columns[0], dtype=np.int64)).vertical.any())
    weighted = (roles == Role.WEIGHTED)[:, [0, 0, 1]] & (True, True, is_spatial)
    if control is None:
        control = [control_of(points[k]) for k in np.flatnonzero(weighted.any(axis=1)).tolist()]
    more, lines, correlations = _control_rows(control, dict(zip(index, weighted.tolist())), len(columns[0]))
    if more:
        columns = [[*column, *added] for column, added in zip(columns, zip(*more))]
    kinds, stations, targets, values, sigmas, groups, backsights = columns

    def numbered(names: Sequence[str], numbers: dict[str, int]) -> Ints:
        """Names that are new are added to `numbers`. An empty name gives -1."""
        monitor.check()
        lookup = {name: numbers.setdefault(name, len(numbers)) if name else -1 for name in dict.fromkeys(names)}
        return np.fromiter(map(lookup.__getitem__, names), np.int64, len(names))

    kind = np.array(kinds, dtype=np.int64)
    declared = Kinds(kind)
    station, target, backsight = (numbered(names, index) for names in (stations, targets, backsights))
    group = np.full(len(kind), -1)
    scales: dict[str, int] = {}
    distances, directions = np.flatnonzero(declared.scalable), np.flatnonzero(declared.in_set)
    group[distances] = numbered([groups[row] for row in distances.tolist()], scales)
    set_name = numbered([groups[row] for row in directions.tolist()], {})
    group[directions] = np.unique((set_name + 1) * len(index) + station[directions], return_inverse=True)[1]

    given, role = np.full((len(index), 3), np.nan), np.full((len(index), 2), int(Role.NEW))
    if points:
        given[: len(points)], role[: len(points)] = [(p.east, p.north, p.height) for p in points], roles
    count = len(kind)
    observations = Observations(
        kind,
        station,
        target,
        np.where(declared.has_backsight, backsight, -1),
        group,
        np.array(values, dtype=float),
        np.array(sigmas, dtype=float),
        enabled=np.ones(count, dtype=bool),
        row=np.append(np.arange(1, count - len(more) + 1), np.array(lines, dtype=np.int64)),
        sight=np.arange(count),
        setup=np.full(count, -1),
        source=np.full(count, -1),
        flatness=np.ones(count),
    )
    network = Network(tuple(index), given[:, :2].copy(), role[:, 0].copy(), observations, tuple(scales), correlations)
    if any(point.sigma > 0 or point.sigma_height > 0 for point in points):
        stated = np.full((len(index), 3), np.nan)
        stated[: len(points)] = [control_of(point).sigma for point in points]
        network = replace(network, control_sigma=stated)
    if not is_spatial and np.isnan(given[:, 2]).all():
        return network
    z = given[:, 2].copy()
    return replace(network, heights=Heights(z, role[:, 1].copy(), np.arange(len(index)), z, np.zeros(len(z), bool)))


def _control_rows(
    control: Sequence[Control], weighted: dict[str, list[bool]], before: int
) -> tuple[list[Observation], list[int], tuple[Correlation, ...]]:
    """With their lines. A coordinate that no measurement has stays in, for the validation to name."""
    rows: list[Observation] = []
    lines: list[int] = []
    correlations = []
    measured = {(name, k) for name, value, *_ in control for k in range(3) if value[k] == value[k]}
    for name, value, sigma, matrix, line in control:
        axes = [k for k in range(3) if weighted[name][k] and (value[k] == value[k] or (name, k) not in measured)]
        if matrix is not None and np.triu(part := matrix[np.ix_(axes, axes)], 1).any():
            correlations.append(Correlation(before + len(rows) + np.arange(len(axes)), part))
        rows += [Observation(COORDINATES[k], name, name, value[k], sigma[k]) for k in axes]
        lines += [line or before + row + 1 for row in range(len(lines), len(rows))]
    return rows, lines, tuple(correlations)
