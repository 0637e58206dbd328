"""Finds the numbered points in a drawing."""

from __future__ import annotations

from ...formats.tables.table import Table
from ...geodesy.findings import warning
from ...geodesy.monitor import Monitor


def labelled_points(table: Table, monitor: Monitor) -> Table:
    """A drawing holds a point and its number apart. Where both stand in one place, they are one point."""
    column = table.find("id")
    if column is None or table.geometry is None:
        return table
    places, names = list(map(tuple, table.geometry.round(6).tolist())), table.texts(column)
    labelled = {place for place, name in zip(places, names) if name}
    marked = {place for place, name in zip(places, names) if not name}
    if column.header == "Text" and labelled - marked:
        monitor.doubt(warning("points-at-texts", table=table.name).at(table.name))
    return table.take([k for k, (place, name) in enumerate(zip(places, names)) if name or place not in labelled])
