"""What differs between QGIS versions."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import Qgis, QgsField, QgsFields
from qgis.PyQt.QtCore import QMetaType, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _FIELD_TYPES = {str: QMetaType.Type.QString, int: QMetaType.Type.Int, float: QMetaType.Type.Double}
else:
    _FIELD_TYPES = {str: QVariant.String, int: QVariant.Int, float: QVariant.Double}  # noqa: QGS402 (Qt 5 only)


def new_field(name: str, kind: type) -> QgsField:
    return QgsField(name, _FIELD_TYPES[kind])


def without_nulls(cells: Iterable[object]) -> list[object]:
    """With Qt 5, an empty attribute arrives as a QVariant. With Qt 6 it is None already."""
    return [None if type(cell) is QVariant else cell for cell in cells]


def for_sink(fields: QgsFields) -> QgsFields:
    """Newer versions warn of every alias that a format cannot store. Aliases are set on loading anyway."""
    if Qgis.QGIS_VERSION_INT < 33200:
        return fields
    plain = QgsFields()
    for field in map(QgsField, fields):
        field.setAlias("")
        plain.append(field)
    return plain
