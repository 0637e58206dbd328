"""Makes the field book of some readings, and with it the directions that are adjusted."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints, runs
from ...findings import note
from ...monitor import Monitor
from ..hypotheses.book_readings import as_the_geometry_shows, without_large_meshes
from ..kinds import Kind
from ..model import Network, Options
from ..slope import horizontal_distance
from .book import Doubt, Entries, FieldBook, Guess
from .duplicates import without_duplicates
from .faces import Faces, with_faces, with_second_face_as_read, with_stated_faces
from .instrument_errors import collimation_of
from .rays import Rays, rays_of
from .rounds import with_shifted_rounds
from .setups import other_visits, tied_rays, with_continuations, with_moved_stations, with_occupations
from .visits import is_chronological, setups_of_all_rows
from .zeros import with_zeros

_ORDINARY_COLLIMATION = math.tau / 16_000  # 0.025 gon


def with_field_book(
    network: Network, entries: Entries, options: Options, monitor: Monitor, planned: bool = False
) -> Network:
    """`network` holds the readings as recorded, with their sights, and must be valid unless it is `planned`.

    Its directions come back in first face, free of collimation, and with a set for each zero.
    """
    zenith, entries = entries.zenith, with_stated_faces(network, entries, monitor)
    network = with_second_face_as_read(network, entries.face)
    plan, sight = horizontal_part(network, zenith), network.observations.sight
    distance = _by_sight(sight, plan.observations.value, plan.observations.is_side, np.nan)
    rays = rays_of(plan, entries, distance, options)

    chronological = entries.ordered and is_chronological(rays.station, rays.target)
    rays = with_occupations(rays, chronological)
    rays = visited = with_moved_stations(rays, plan) if chronological else rays
    rays, weak_zeros = with_zeros(rays, monitor)
    rays = with_continuations(rays, plan) if chronological else rays
    rays, faces = with_faces(rays)
    if not planned:
        is_open = faces.unproved | (rays.group > visited.group.max(initial=0))
        asked = without_large_meshes(plan, rays, is_open, chronological)
        rays, faces = as_the_geometry_shows(asked, rays, faces, options, monitor)
    collimation = collimation_of(rays, plan.observations.enabled[rays.rows])
    unproved = _unproved_faces(rays, faces, tied_rays(rays, plan), collimation)
    rays = with_shifted_rounds(rays, collimation, monitor)
    _tell(network, rays, monitor)

    setup = np.full(len(sight), -1)
    setup[rays.rows] = rays.setup
    setup = setups_of_all_rows(network.observations, setup, entries.setup)
    network = rays.applied_to(network, collimation).with_observations(setup=setup)
    tied, own = tied_rays(rays, plan), sight[rays.rows]
    guesses = [
        Guess(Doubt.FACE, own[unproved], math.pi),
        Guess(Doubt.CONTINUED, own[(rays.setup != visited.setup) & (rays.set_name < 0)]),
        *(Guess(Doubt.ZERO, own[members[~tied[members]]]) for members in weak_zeros),
    ]
    # A new instrument height shows where the new zero starts.
    changes = (np.diff(rays.group) != 0) & ~(np.abs(np.diff(rays.instrument_height)) > 0)
    followed = rays.group[:-1][changes & (np.diff(runs(rays.station, visited.group)) == 0)]
    book = _book(network, entries, rays, distance, collimation, tied)
    book = replace(book, followed=np.unique(followed), guesses=[guess for guess in guesses if len(guess.sights)])
    network = replace(network, book=book)
    return network if planned else without_duplicates(network, book, entries.above, monitor)


def horizontal_part(network: Network, zenith: Floats) -> Network:
    """A copy for trials in the plane, with the same rows. Those that need heights or a projection are disabled."""
    obs = network.observations
    return network.with_observations(
        kind=np.where(obs.is_slope, Kind.DISTANCE, obs.kind),
        value=np.where(obs.is_slope & np.isfinite(zenith), horizontal_distance(obs.value, zenith), obs.value),
        enabled=obs.enabled & np.where(obs.is_slope, np.isfinite(zenith), ~obs.vertical & ~obs.is_baseline),
    )


def _by_sight(sight: Ints, values: np.ndarray, where: Bools, blank: object) -> np.ndarray:
    """The value of each sight's first row among these."""
    found = np.full(int(sight.max()) + 1, blank, dtype=values.dtype)
    found[sight[where][::-1]] = values[where][::-1]
    return found


def _book(
    network: Network, entries: Entries, rays: Rays, distance: Floats, collimation: Floats, tied: Bools
) -> FieldBook:
    obs = network.observations
    row, own = np.unique(obs.sight, return_index=True)[1], obs.sight[rays.rows]
    face = _by_sight(obs.sight, entries.face, entries.face > 0, 0)
    taken_off, is_tied = np.zeros(len(row)), np.zeros(len(row), dtype=bool)
    row[own], face[own], taken_off[own], is_tied[own] = rays.rows, rays.face, collimation, tied
    return FieldBook(
        row=row,
        station=obs.station[row],
        target=obs.target[row],
        setup=obs.setup[row],
        set=np.where(obs.in_set[row], obs.group[row], -1),
        face=face,
        direction=np.where(obs.in_set[row], obs.value[row], np.nan),
        collimation=taken_off,
        zenith=entries.zenith[row],
        distance=distance,
        tied=is_tied,
        followed=row[:0],
        guesses=[],
    )


def _unproved_faces(rays: Rays, faces: Faces, tied: Bools, collimation: Floats) -> Bools:
    # Where no ray of a sure face orients a set, all its polar points lean on a guess.
    adrift = np.setdiff1d(rays.group[tied & faces.unproved], rays.group[tied & ~faces.unproved])
    # A "collimation" of this size may be a new zero that happens to lie half a circle on.
    odd = (np.abs(collimation) > _ORDINARY_COLLIMATION) & ~faces.certain
    return faces.unproved | (~tied & (np.isin(rays.group, adrift) | odd))


def _tell(network: Network, rays: Rays, monitor: Monitor) -> None:
    def report(code: str, which: Bools | Ints, points: Ints) -> None:
        if len(rows := rays.rows[which]):
            monitor.report(network.in_rows(note(code, network.names(points[which]), count=len(rows)), rows))

    second = rays.face == 2
    report("second-face", second, rays.station)
    once = ~np.isin(rays.key, rays.key[second]) & np.isin(rays.group, rays.group[second]) & (rays.stated == 0)
    report("one-face-only", once, rays.target)
    report("occupied-again", np.isin(rays.group, list(other_visits(rays))), rays.station)
    unnamed = np.flatnonzero(rays.set_name < 0)
    firsts = unnamed[np.unique(rays.group[unnamed], return_index=True)[1]]
    report("several-zeros", firsts[np.bincount(rays.setup[firsts])[rays.setup[firsts]] > 1], rays.station)
