"""Tells from the order of a book which sights were taken in one visit to a station."""

from __future__ import annotations

import numpy as np

from ...arrays import Ints, components, has_several, in_order, numbered_rows, runs
from ..model import Observations

_STRAY_VISITS = 0.3  # the share of visits with one target up to which the rows still count as a book


def is_chronological(station: Ints, target: Ints) -> bool:
    """A table that was sorted by target, or not at all, changes its station with nearly every row."""
    useful = has_several(runs(station), target)
    return int((~useful).sum()) <= max(1, _STRAY_VISITS * len(useful))


def setups_of_stated_sets(obs: Observations) -> Ints:
    """For each row, where the sets are given: visits that share a set are one set-up."""
    rays, setup = np.flatnonzero(obs.in_set), np.full(len(obs), -1)
    station, group = obs.station[rays], obs.group[rays]
    visit = runs(station) if is_chronological(station, obs.target[rays]) else numbered_rows(station)
    setup[rays] = components(2 * len(rays), visit, len(rays) + group)[visit]
    return setups_of_all_rows(obs, setup, np.full(len(obs), -1))


def setups_of_all_rows(obs: Observations, setup: Ints, name: Ints) -> Ints:
    """From those of the directions, numbered anew. `name` is a number for each written name of a set-up, or -1.

    A sight without a direction belongs to the visit in which it stands, or to its station's only set-up. A horizontal
    distance that stands alone may have been taped, and has none.
    """
    place = numbered_rows(obs.station, name)
    on_instrument = np.isin(obs.sight, obs.sight[obs.angular | obs.is_slope])
    setup = _from_the_only_one(setup, obs.sight)
    setup = np.where(on_instrument | obs.is_length, _from_neighbours(setup, runs(place, obs.target)), -1)
    setup = np.where(on_instrument, _from_the_only_one(_from_neighbours(setup, runs(place)), place), setup)
    setup = np.where(on_instrument & (name < 0), _from_the_only_one(setup, obs.station), setup)
    setup = _from_the_only_one(np.where(on_instrument & (setup < 0), len(obs) + place, setup), obs.sight)
    setup[setup >= 0] = in_order(setup[setup >= 0])
    return setup


def _from_neighbours(setup: Ints, run: Ints) -> Ints:
    """Blanks take the set-up above them in their run, or else the one below."""
    known = np.flatnonzero(setup >= 0)
    after = np.searchsorted(known, np.arange(len(setup)))
    for other in (after - 1, after) if len(known) else ():
        row = known[np.clip(other, 0, len(known) - 1)]
        setup = np.where((setup < 0) & (run[row] == run), setup[row], setup)
    return setup


def _from_the_only_one(setup: Ints, group: Ints) -> Ints:
    known, some = setup >= 0, np.full(int(group.max(initial=0)) + 1, -1)
    some[group[known]] = setup[known]
    some[group[known & (setup != some[group])]] = -1
    return np.where(known, setup, some[group])
