"""Keeps each scan's picks in the project. They outlast the scan's layer, and return with its file."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from qgis.core import QgsProject, QgsRasterLayer

from ...formats.sheet.picks import Picks
from ...geodesy.errors import InputError
from ...messages.language import tr

_SCOPE, _KEY = "Planquadrat", "picks"
_VERSION = 1


class Neighbour(NamedTuple):
    layer: QgsRasterLayer
    picks: Picks


def picks_of(layer: QgsRasterLayer) -> Picks | None:
    record = _record_of(layer, _records())
    return _picks_in(record) if record else None


def last_scan(scans: Sequence[QgsRasterLayer]) -> QgsRasterLayer | None:
    """The one whose picks were changed last."""
    try:
        records = _records()
    except InputError:
        return next(iter(scans), None)  # Opening it tells what is wrong.
    return next((scan for record in records[::-1] for scan in scans if _record_of(scan, records) is record), None)


def keep(layer: QgsRasterLayer, picks: Picks) -> None:
    """This marks the project as changed, so QGIS asks before it is closed."""
    records = _records()
    old = _record_of(layer, records)
    if old or picks.pairs:
        new = {"layer": layer.id(), "source": layer.source(), "picks": picks.as_record()}
        document = {"version": _VERSION, "scans": [*(record for record in records if record is not old), new]}
        QgsProject.instance().writeEntry(_SCOPE, _KEY, json.dumps(document))


def other_scans(layer: QgsRasterLayer | None) -> list[Neighbour]:
    """Those of the project that have picks."""
    layers = QgsProject.instance().mapLayers().values()
    scans = (scan for scan in layers if isinstance(scan, QgsRasterLayer) and scan.isValid())
    others = (scan for scan in scans if layer is None or scan.source() != layer.source())
    records = _records()
    neighbours = []
    for scan in others:
        with suppress(InputError):  # Opening that scan tells what is wrong.
            if record := _record_of(scan, records):
                neighbours.append(Neighbour(scan, _picks_in(record)))
    return sorted(neighbours, key=lambda neighbour: neighbour.layer.name())


def _picks_in(record: dict[str, Any]) -> Picks:
    try:
        return Picks.from_record(record["picks"])
    except (KeyError, TypeError, ValueError):
        raise _unreadable() from None


def _record_of(layer: QgsRasterLayer, records: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The id holds when a project is moved, and the file when a layer is removed and added again."""
    keys = (("layer", layer.id()), ("source", layer.source()))
    return next((record for key, value in keys for record in records if record.get(key) == value), None)


def _records() -> list[dict[str, Any]]:
    if not (text := QgsProject.instance().readEntry(_SCOPE, _KEY)[0]):
        return []
    try:
        document = json.loads(text)
        if document["version"] == _VERSION:
            return [dict(record) for record in document["scans"]]
    except (KeyError, TypeError, ValueError):
        pass
    raise _unreadable()


def _unreadable() -> InputError:
    return InputError(
        tr("The picks in this project are damaged, or come from a newer Planquadrat. They were left as they are.")
    )
