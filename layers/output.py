"""An output layer as plain columns, and how it goes into a feature sink."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsFields, QgsGeometry, QgsVectorLayer, QgsWkbTypes

from ..formats import wkb
from ..formats.frame import Frame
from ..formats.tables.table import Column
from ..geodesy.arrays import Floats
from ..messages.language import tr
from .compat import new_field

POINT, LINE, POLYGON = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.Polygon
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry
Style = Callable[[QgsVectorLayer], None]
Record = tuple[list[object], "bytes | None"]
_SINGLE_PARTS = (NO_GEOMETRY, POINT, QgsWkbTypes.Type.PointZ, LINE, POLYGON)
_NAME_LENGTH = 10
_BATCH = 5000


class Attribute(NamedTuple):
    field: QgsField
    cells: Sequence[object] | np.ndarray  # An array becomes Python's numbers only as it is written.


@dataclass(frozen=True)
class OutputLayer:
    title: str
    fields: QgsFields
    geometry_type: QgsWkbTypes.Type
    wkt: str
    records: Iterable[Record]
    count: int
    style: Style | None = None
    geometry_is_the_result: bool = False  # no field repeats it
    is_plain: bool = False  # its cells and geometries can be stored as they are, without QGIS converting any

    def features(self) -> Iterator[QgsFeature]:
        """One feature object, refilled: each must be written before the next is taken."""
        feature = QgsFeature(self.fields)
        geometry = QgsGeometry()
        for attributes, data in self.records:
            feature.setAttributes(attributes)
            if data is None:
                feature.clearGeometry()
            else:
                geometry.fromWkb(data)
                feature.setGeometry(geometry)
            yield feature


def attribute(name: str, alias: str, values: Sequence[object] | np.ndarray, kind: type | None = None) -> Attribute:
    """The type follows from an array; other sequences are text unless `kind` says otherwise. NaN becomes NULL."""
    if isinstance(values, np.ndarray):
        kind = float if values.dtype.kind == "f" else int
        values = values.astype(kind, copy=False)
    field = new_field(name, kind or str)
    field.setAlias(alias)
    return Attribute(field, values)


def common(name: str, values: Sequence[object] | np.ndarray, kind: type | None = None) -> Attribute:
    """A field that has the same alias in every layer, or none."""
    return attribute(name, _common_aliases().get(name, ""), values, kind)


def x_and_y(frame: Frame, ground: Floats) -> list[Attribute]:
    return [common(name, values) for name, values in zip("xy", frame.to_fields(ground).T)]


def _plain_cells(cells: Sequence[object] | np.ndarray) -> Sequence[object]:
    if not isinstance(cells, np.ndarray):
        return cells
    finite = np.isfinite(cells)
    return (cells if finite.all() else np.where(finite, cells.astype(object), np.array(None))).tolist()


def layer_of(
    title: str,
    geometry_type: QgsWkbTypes.Type,
    wkt: str,
    geometries: Iterable[bytes | None] | None,
    attributes: Sequence[Attribute],
    style: Style | None = None,
) -> OutputLayer:
    fields = QgsFields()
    count = len(attributes[0].cells)
    for column in attributes:
        fields.append(column.field)
    batches = (slice(start, start + _BATCH) for start in range(0, count, _BATCH))
    rows = map(list, chain.from_iterable(zip(*(_plain_cells(c.cells[batch]) for c in attributes)) for batch in batches))
    records = zip(rows, repeat(None) if geometries is None else geometries)
    is_plain = geometry_type in _SINGLE_PARTS and all(map(_is_plain, attributes))
    return OutputLayer(title, fields, geometry_type, wkt, records, count, style, is_plain=is_plain)


def point_layer(
    title: str, frame: Frame, ground: Floats, attributes: Sequence[Attribute], style: Style | None = None
) -> OutputLayer:
    return layer_of(title, POINT, frame.wkt, wkb.points(frame.to_map(ground)), attributes, style)


def segment_layer(
    title: str, frame: Frame, ends: Sequence[Floats], attributes: Sequence[Attribute], style: Style
) -> OutputLayer:
    """`ends` are where the lines start, and where they end."""
    return layer_of(title, LINE, frame.wkt, wkb.segments(*map(frame.to_map, ends)), attributes, style)


def _is_plain(column: Attribute) -> bool:
    if isinstance(column.cells, np.ndarray):
        return True
    kinds = set(map(type, column.cells)) - {type(None)}
    return all(kind in (str, int, float) and new_field("", kind).type() == column.field.type() for kind in kinds)


def _common_aliases() -> dict[str, str]:
    """Of the columns that an instrument's file is read into, and of the results that many layers have."""
    return {
        "station": tr("Station"),
        "target": tr("Target"),
        "setup": tr("Set-up"),
        "set": tr("Set"),
        "face": tr("Face"),
        "direction": tr("Direction"),
        "zenith": tr("Zenith angle"),
        "slope": tr("Slope distance [m]"),
        "hd": tr("Horizontal distance [m]"),
        "instr_h": tr("Instrument height [m]"),
        "target_h": tr("Target height [m]"),
        "line": tr("Line in the file"),
        "enabled": tr("Enabled"),
        "angle_unit": tr("Angle unit"),
        "dist_unit": tr("Distance unit"),
        "id": tr("Point"),
        "role": tr("Role"),
        "east": tr("East"),
        "north": tr("North"),
        "flagged": tr("Flagged"),
        "redundancy": tr("Redundancy number"),
        "w": tr("Standardised residual"),
        "sheet": tr("Sheet"),
        "v_ground": tr("Gap on the ground"),
    }


def with_input_columns(
    own: list[Attribute], columns: Sequence[Column], signature: Sequence[str] = ()
) -> list[Attribute]:
    """Append an input's columns, renamed where they clash with ours.

    An input that has all the fields of `signature` is an earlier output, and its stale results are replaced.
    """
    taken = {column.field.name().casefold() for column in own}
    count = len(own[0].cells)
    if signature and set(signature) <= {column.header for column in columns}:
        columns = [column for column in columns if column.header not in taken]
    # A GeoPackage keeps these two names for itself.
    taken |= {"fid", "geom"}
    wanted = taken | {column.header.casefold() for column in columns}
    result = list(own)
    for column in columns:
        name, number = column.header, 0
        while name.casefold() in (wanted if number else taken):
            number += 1
            name = f"{column.header[: _NAME_LENGTH - 1 - len(str(number))]}_{number}"
        taken.add(name.casefold())
        wanted.add(name.casefold())
        if isinstance(column.template, type):
            field = common(column.header, (), column.template).field
        else:
            field = new_field(name, str) if column.template is None else QgsField(column.template)
        field.setName(name)
        result.append(Attribute(field, [*column.cells, *repeat(None, count - len(column.cells))]))
    return result
