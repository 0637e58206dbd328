"""From the readings of a book to the directions of a network."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....messages.language import listing, tr
from ...arrays import Bools, Floats, Ints, sum_by
from ...monitor import Monitor
from ..diagnosis.misreadings import mirrored
from ..model import Network, Options
from .book import Book, Doubt, Guess, Understanding
from .collimation import ORDINARY, collimation_of
from .faces import Faces, is_reduced, stated_faces, with_faces
from .rays import Rays, partners, rays_of
from .rivals import Rivals
from .rounds import with_shifted_rounds
from .setups import continuations, joined, other_visits, tied_rays, visits_of, with_occupations
from .visits import is_chronological, setups_of_all_rows
from .zeros import with_zeros

_ALWAYS_COMPARED = 1500  # directions; in a larger book the geometry is asked only if the book leaves something open


def understand(
    network: Network, book: Book, options: Options, monitor: Monitor, planned: bool = False
) -> Understanding:
    """`network` holds the readings as they were recorded, and must be valid unless it is `planned`."""
    stated, book = stated_faces(network, book, monitor)
    network = _with_second_face_as_read(network, stated)
    partner = partners(network, book)
    rays = rays_of(network, book, stated, partner, options)
    chronological = book.ordered and is_chronological(rays.station, rays.target)
    rays = visited = with_occupations(rays, book, chronological)
    monitor.check()
    rays, weak_zeros = with_zeros(rays, book.set[rays.rows] >= 0)
    for group in continuations(rays, network, book) if chronological else ():
        rays = joined(rays, book, group)
    rays, faces = with_faces(rays)
    monitor.check()
    is_open = faces.unproved.any() or rays.group.max(initial=0) > visited.group.max(initial=0)
    if not planned and (len(rays) <= _ALWAYS_COMPARED or is_open):
        rays, faces = _as_the_geometry_shows(network, book, rays, faces, options, monitor)
    collimation = collimation_of(rays, network.observations.enabled[rays.rows])
    unproved = _unproved_faces(rays, faces, tied_rays(rays, network), collimation)
    rays = with_shifted_rounds(rays, collimation, book.set[rays.rows] >= 0)
    tied = tied_rays(rays, network)

    guesses = [
        Guess(Doubt.FACE, rays.rows[unproved]),
        Guess(Doubt.CONTINUED, rays.rows[(rays.setup != visited.setup) & (book.set[rays.rows] < 0)]),
        *(Guess(Doubt.ZERO, rays.rows[members[~tied[members]]]) for members in weak_zeros),
    ]
    _tell(network, book, rays, monitor)
    changes = (np.diff(rays.group) != 0) & (np.diff(visits_of(rays)) == 0) & (np.diff(visited.group) == 0)

    def for_rows(values: np.ndarray, blank: object, whose: Ints) -> np.ndarray:
        whole = np.full(len(partner) + 1, blank, dtype=values.dtype)
        whole[rays.rows] = values
        return whole[whose]

    own, face = np.arange(len(partner)), for_rows(rays.face, 0, partner)
    setup, name = np.full((2, len(network.observations)), -1)
    setup[rays.rows], name[own] = rays.setup, book.setup
    network = network.with_observations(setup=setups_of_all_rows(network.observations, setup, name))
    return Understanding(
        network=rays.applied_to(network, collimation),
        book=book,
        setup=for_rows(rays.setup, -1, partner),
        face=np.where(face > 0, face, stated),
        collimation=for_rows(collimation, 0.0, own),
        tied=for_rows(tied, False, own),
        followed=np.unique(rays.group[:-1][changes]),
        guesses=[guess for guess in guesses if len(guess.rows)],
        chronological=chronological,
    )


def _with_second_face_as_read(network: Network, stated: Ints) -> Network:
    """Directions as the circle showed them. Other rays have no more to learn, and are brought to first face."""
    obs, second = network.observations, np.flatnonzero(stated == 2)
    if not len(second):
        return network
    value = obs.value.copy()
    value[second] += math.pi * (obs.in_set if is_reduced(network, stated) else obs.is_ray & ~obs.in_set)[second]
    return network.with_observations(value=value)


def _as_the_geometry_shows(
    network: Network, book: Book, rays: Rays, faces: Faces, options: Options, monitor: Monitor
) -> tuple[Rays, Faces]:
    tied = tied_rays(rays, network)
    rivals = Rivals(network, book, faces, tied, options, monitor)
    best = rivals.best(rays)
    if not rivals.fits and (tied & faces.unproved).any():
        # With the axes swapped, faces chosen to suit the coordinates would hide that the mirror image fits.
        rivals = Rivals(mirrored(network), book, faces, tied, options, monitor)
        other = rivals.best(rays)
        network, best = (rivals.network, other) if rivals.fits else (network, best)
    if not np.array_equal(best.group, rays.group):
        # Faces count from the start of a set, so they are found anew.
        rays, faces = with_faces(best)
        tied = tied_rays(rays, network)
        best = replace(rays, face=Rivals(network, book, faces, tied, options, monitor).best(rays).face)
    # The polar points were probably read in the order that the others show, in their set or else in the book.
    telling = tied & faces.unproved & (faces.staying != rays.face)
    votes = sum_by(rays.group[telling], np.where(best.face == faces.staying, 1.0, -1.0)[telling], len(rays) * 2)
    stays = np.where(votes[rays.group] == 0, votes.sum(), votes[rays.group]) > 0
    return replace(best, face=np.where(stays & faces.unproved & ~tied, faces.staying, best.face)), faces


def _unproved_faces(rays: Rays, faces: Faces, tied: Bools, collimation: Floats) -> Bools:
    # Where no ray of a sure face orients a set, all its polar points lean on a guess.
    adrift = np.setdiff1d(rays.group[tied & faces.unproved], rays.group[tied & ~faces.unproved])
    # A "collimation" of this size may be a new zero that happens to lie half a circle on.
    odd = (np.abs(collimation) > ORDINARY) & ~faces.settled
    return faces.unproved | (~tied & (np.isin(rays.group, adrift) | odd))


def _tell(network: Network, book: Book, rays: Rays, monitor: Monitor) -> None:
    def names(points: Ints) -> str:
        return listing(network.ids[point] for point in dict.fromkeys(points.tolist()))

    if (second := rays.face == 2).any():
        monitor.note(tr("{count} directions were read in second face.", count=int(second.sum())))
        once = ~np.isin(rays.key, rays.key[second]) & np.isin(rays.group, rays.group[second]) & (rays.stated == 0)
        if once.any():
            monitor.note(tr("Read in one face, and taken as face I: {points}.", points=names(rays.target[once])))
    if again := other_visits(rays, book):
        stations = names(rays.station[np.isin(rays.group, list(again))])
        monitor.note(tr("Occupied more than once, each time with its own orientation: {points}.", points=stations))
    unnamed = np.flatnonzero(book.set[rays.rows] < 0)
    firsts = unnamed[np.unique(rays.group[unnamed], return_index=True)[1]]
    if len(split := firsts[np.bincount(rays.setup[firsts])[rays.setup[firsts]] > 1]):
        monitor.note(
            tr(
                "At {stations}, targets are read again with another zero. Each zero was given its own "
                "orientation: see the field 'set'.",
                stations=names(rays.station[split]),
            )
        )
