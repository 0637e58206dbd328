"""Asks the observations which of a list's two coordinate columns is east."""

from __future__ import annotations

from dataclasses import replace

from ...formats.tables.positions import PlacedTable
from ...formats.tables.table import Table
from ...geodesy.errors import InputError
from ...geodesy.monitor import Monitor, Silent
from ...geodesy.network.hypotheses.misreadings import fits_mirror_image
from .builder import Reading
from .from_tables import survey_from_tables

_TRIAL_ROWS = 3000


def are_swapped(points: PlacedTable, observations: Table, reading: Reading, monitor: Monitor) -> bool | None:
    """None where the observations fit both orders, or neither."""
    answer = _trial(points, observations.take(range(min(len(observations), _TRIAL_ROWS))), reading, Silent(monitor))
    if answer is not None or len(observations) <= _TRIAL_ROWS:
        return answer
    # Detail points tell nothing, and may fill the head of a book. A row that names a new station is needed, though.
    stations, targets = (observations.texts(observations.find(key)) for key in ("station", "target"))
    tied = {*points.ids, *stations}
    rows = [k for k, name in enumerate(stations) if not k or targets[k] in tied or name not in ("", stations[k - 1])]
    is_the_same = rows[:_TRIAL_ROWS] == list(range(_TRIAL_ROWS))
    return None if is_the_same else _trial(points, observations.take(rows[:_TRIAL_ROWS]), reading, Silent(monitor))


def _trial(points: PlacedTable, head: Table, reading: Reading, quiet: Monitor) -> bool | None:
    try:
        named = {name for key in ("station", "target", "backsight") for name in head.texts(head.find(key))}
        rows = [k for k, name in enumerate(points.ids) if name in named]
        some = replace(
            points, table=points.table.take(rows), ids=[points.ids[k] for k in rows], ground=points.ground[rows]
        )
        survey = survey_from_tables(some, head, replace(reading, in_the_plane=True), quiet)
        return fits_mirror_image(survey.network, survey.options, quiet)
    except InputError:
        return None  # The real reading will name the cause.
