"""What the user has told QGIS about the text file behind a layer."""

from __future__ import annotations

import codecs
import re

from qgis.core import QgsFields, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...formats.tables.text import Layout


def is_delimited(layer: QgsVectorLayer) -> bool:
    return layer.providerType() == "delimitedtext"


def own_fields(layer: QgsVectorLayer) -> list[str]:
    """Without joined, virtual and unsaved ones."""
    fields = layer.fields()
    return [f.name() for k, f in enumerate(fields) if fields.fieldOrigin(k) == QgsFields.FieldOrigin.OriginProvider]


def layout_of(layer: QgsVectorLayer) -> Layout:
    offered = own_fields(layer)
    skipped = _setting(layer, "skipLines")
    delimiter = _setting(layer, "delimiter").replace("\\t", "\t")
    # With its geometry in a WKT column, QGIS does not offer that column, and the places of the others shift.
    return Layout(
        int(skipped) if skipped.isdigit() else 0,
        delimiter if len(delimiter) == 1 and _setting(layer, "type") in ("", "csv") else "",
        headerless=bool(offered) and all(re.fullmatch(r"(?i)field_?\d+", name) for name in offered),
        offered=[] if _setting(layer, "wktField") else offered,
    )


def encoding_of(layer: QgsVectorLayer) -> str | None:
    """The code page that was set; None if Python does not know it. UTF-8 is the default, and so proves nothing."""
    name = _setting(layer, "encoding") if is_delimited(layer) else layer.dataProvider().encoding()
    if name.lower() in ("", "system") or name.lower().startswith("utf"):
        return ""
    try:
        return codecs.lookup(re.sub(r"(?i)^(windows|ibm)[- ]?0*", "cp", name)).name
    except LookupError:
        return None


def as_text(layer: QgsVectorLayer) -> QgsVectorLayer:
    """A delimited text layer again, with the same fields and feature ids, but every cell as it was written."""
    url = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(url)
    for key in ("detectTypes", "field", "subset", "watchFile"):
        query.removeAllQueryItems(key)
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    return QgsVectorLayer(url.toEncoded().data().decode(), layer.name(), "delimitedtext", options)


def _setting(layer: QgsVectorLayer, key: str) -> str:
    if not is_delimited(layer):
        return ""
    query = QUrlQuery(QUrl.fromEncoded(layer.source().encode()))
    return query.queryItemValue(key, QUrl.ComponentFormattingOption.FullyDecoded)
