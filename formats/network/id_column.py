"""Which of a list's columns holds the ids that the observations use. Layers often have a running 'id' beside them."""

from __future__ import annotations

from dataclasses import replace

from ...geodesy.findings import note, warning
from ...geodesy.monitor import Monitor
from ..tables.table import Column, Table

_FEWEST_MET = 2  # ids; one point holds no network


def with_observed_ids(points: Table, observations: Table, monitor: Monitor) -> Table:
    if "id" in points.chosen or (usual := points.find("id")) is None:
        return points
    others = [
        column
        for column in points.columns
        if column is not usual
        and not points.is_chosen(column)
        and (points.headerless or column.ranks)
        and column.ranks.keys() <= {"id", "station", "target"}
    ]
    if not others:
        return points
    named = {name for key in ("station", "target", "backsight") for name in observations.texts(observations.find(key))}

    def met(column: Column) -> int:
        ids = points.texts(column)
        is_key = all(ids) and len(set(ids)) == len(ids)
        return len(named.intersection(ids)) if is_key else 0

    rival = max(others, key=met)
    if met(rival) < _FEWEST_MET or points.texts(rival) == points.texts(usual):
        return points
    if met(usual) < _FEWEST_MET or (_is_running(points, usual) and not _is_running(points, rival)):
        usual, rival = rival, usual
        points = replace(points, chosen={**points.chosen, "id": usual.offered or usual.header})
    # It is proved where the observations name nothing in the other column.
    kind = note if met(rival) < _FEWEST_MET else warning
    monitor.doubt(
        kind(
            "id-column-guessed",
            table=points.name,
            column=points.label(usual),
            other=points.label(rival),
            parameter=points.choosers["id"],
        ).at(points.name)
    )
    return points


def _is_running(table: Table, column: Column) -> bool:
    ids = table.texts(column)
    return any(ids == list(map(str, range(start, start + len(ids)))) for start in (0, 1))
